"""Conformance checks of ADaM datasets, define.xml and the package, as they are on disk."""

from collections.abc import Sequence
from pathlib import Path

from adam.spec.package import Acceptance
from sdtm_in.messages import Finding
from submission.checks.acceptance import accept, has_errors
from submission.checks.catalog import RULES, Rule

__all__ = ["RULES", "Rule", "accept", "has_errors", "validate"]


def validate(
    folder: Path | str, accept: Sequence[Acceptance] = (), terminology: Sequence[Path | str] = ()
) -> list[Finding]:
    """Check a package, a folder of ADaM files or one such file; errors come first.

    What the package's manifest accepts is marked as accepted, and so is what `accept` does.
    `terminology` names NCI's text files, to use in place of the built-in codelists.
    """
    from submission.checks.validation import run  # a build of datasets alone needs only `accept`

    return run(folder, accept, terminology)
