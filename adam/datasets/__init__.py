"""A recipe for each kind of dataset."""
