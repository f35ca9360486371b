"""Build the shipped studies and cases, and hold what is written against their expected values."""
