"""Opens files, folders and archives, and reads each format into grids."""
