"""A writer for each kind of file in a package."""
