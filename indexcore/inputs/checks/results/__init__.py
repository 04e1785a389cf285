"""Checks of an index's calculated days, and of how the suspect rows bear on them."""
