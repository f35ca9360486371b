"""The rules: each one's code, severity and remedy."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sdtm_in.messages import EXAMPLES_SHOWN, Finding, Severity


@dataclass(frozen=True)
class Rule:
    """One thing that must hold. `title` names the cases that get a lesser severity."""

    group: str
    severity: Severity
    reference: str  # Pinnacle 21's or FDA's nearest rules
    title: str
    remedy: str


def _load() -> dict[str, Rule]:
    groups = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="ascii"))
    return {
        code: Rule(group, *fields)
        for group, rules in groups.items()
        for code, fields in rules.items()
    }


RULES = _load()


def finding(
    code: str,
    message: str,
    *,
    file: str = "",
    dataset: str = "",
    variable: str = "",
    records: Sequence[str] = (),
    count: int = 0,
    mild: bool = False,
) -> Finding:
    """Report a breach of a rule; a `mild` one is only a warning."""
    rule = RULES[code]
    return Finding(
        code,
        "warning" if mild else rule.severity,
        message,
        rule.remedy,
        file,
        dataset,
        variable,
        tuple(records[:EXAMPLES_SHOWN]),
        count or len(records),
    )
