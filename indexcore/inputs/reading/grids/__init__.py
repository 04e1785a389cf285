"""Tables of raw cells, whatever the file's format, and the search for their headers."""
