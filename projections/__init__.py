"""Queries: each is one function from an index's record to a table."""
