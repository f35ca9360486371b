"""Which subjects and records an analysis, a display or a count is of, and how they are grouped."""
