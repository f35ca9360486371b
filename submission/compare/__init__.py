"""Compare two datasets or two folders, for double programming and between data cuts."""

from submission.compare.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]
