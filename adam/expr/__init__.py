"""The expression language: a listed subset of Python's syntax, evaluated on whole columns."""
