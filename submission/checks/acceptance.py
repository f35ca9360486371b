"""Findings that the sponsor has decided to live with."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from adam.spec.package import Acceptance
from sdtm_in.messages import Finding, nearest
from submission.checks.catalog import RULES, finding


def accept(findings: Iterable[Finding], acceptances: Sequence[Acceptance]) -> list[Finding]:
    """Give accepted findings their reason, and report each acceptance that matches nothing."""
    marked = mark(findings, acceptances)
    unused = [a for a in acceptances if not any(_covers(a, found) for found in marked)]
    codes = {*RULES, *(found.code for found in marked)}
    return marked + [_unused(acceptance, codes) for acceptance in unused]


def mark(findings: Iterable[Finding], acceptances: Sequence[Acceptance]) -> list[Finding]:
    """Give each finding the reason of the narrowest acceptance that covers it."""
    ranked = sorted(acceptances, key=lambda a: (not a.variable, not a.dataset))
    return [
        next((replace(found, accepted=a.reason) for a in ranked if _covers(a, found)), found)
        for found in findings
    ]


def has_errors(findings: Iterable[Finding]) -> bool:
    """Say whether any error remains that nobody has accepted."""
    return any(found.severity == "error" and not found.accepted for found in findings)


def _covers(acceptance: Acceptance, found: Finding) -> bool:
    return (
        acceptance.code == found.code
        and acceptance.dataset.upper() in ("", found.dataset.upper())
        and acceptance.variable.upper() in ("", found.variable.upper())
    )


def _unused(acceptance: Acceptance, codes: set[str]) -> Finding:
    message = f"The study file accepts {acceptance.code}, but there is no such finding."
    if acceptance.code not in codes and (near := nearest(acceptance.code, sorted(codes), 1)):
        message += f" Did you mean {near[0]}?"
    return finding(
        "acceptance-unused", message, dataset=acceptance.dataset, variable=acceptance.variable
    )
