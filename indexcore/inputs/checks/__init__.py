"""Finds what makes an index wrong although each row is valid."""
