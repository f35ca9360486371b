"""A build's findings as one list."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from sdtm_in.messages import SEVERITIES, Finding

if TYPE_CHECKING:  # every command imports this file, and `init` should not wait for pandas
    from adam.study import Study


def settle(study: "Study", findings: Iterable[Finding], complete: bool) -> list[Finding]:
    """Apply the study file's acceptances, and put the gravest first.

    Only when the findings are `complete` is an acceptance that matches none worth a warning.
    """
    found = list(dict.fromkeys(findings))
    if study.spec.accept:
        from submission.checks import accept

        found = [
            finding
            for finding in accept(found, study.spec.accept)
            if complete or finding.code != "acceptance-unused"
        ]
    return gravest_first(found)


def status(finding: Finding) -> str:
    return "accepted" if finding.accepted else finding.severity


def gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda f: (bool(f.accepted), SEVERITIES.index(f.severity)))
