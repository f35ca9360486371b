"""Datasets and documents in, the submission folder out."""
