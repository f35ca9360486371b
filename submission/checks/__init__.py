"""Conformance checks of ADaM datasets, define.xml and the package, as they are on disk."""

from submission.checks.acceptance import accept, has_errors
from submission.checks.catalog import RULES, Rule
from submission.checks.validation import validate

__all__ = ["RULES", "Rule", "accept", "has_errors", "validate"]
