"""General derivations on whole columns."""
