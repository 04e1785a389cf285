"""Turns the text of a cell into a date, a number, a code or a canonical word."""
