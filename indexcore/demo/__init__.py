"""A generated market, and the demonstration that runs on it."""
