"""A stored run as tables: for files that other programs read, and for numpy."""
