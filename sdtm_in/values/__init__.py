"""Dates, numbers and missing values, from whatever form a file gave them."""
