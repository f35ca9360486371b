"""Metadata in, documents out: define.xml, the code PDF and the reviewer's guide."""
