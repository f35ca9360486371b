"""A build's findings as one list."""

from collections.abc import Iterable

from adam.study import Study
from sdtm_in.messages import Finding, gravest_first


def settle(study: Study, findings: Iterable[Finding], complete: bool) -> list[Finding]:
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
