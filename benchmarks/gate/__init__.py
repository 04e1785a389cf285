"""How often the checks hold a sound day, and how many planted errors they catch."""
