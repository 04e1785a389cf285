"""Layouts: descriptions, as data, of how a vendor's or a user's kind of file is read."""
