"""Parses a grid's cells into a batch of typed columns, as its plan says."""
