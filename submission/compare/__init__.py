"""Compare two datasets or two folders, for double programming and between data cuts."""

from submission.compare.comparison import compare
from submission.compare.report import Comparison

__all__ = ["Comparison", "compare"]
