"""How every package reports something wrong or worth a look."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal, get_args

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)  # the gravest first

EXAMPLES_SHOWN = 5


@dataclass(frozen=True)
class Finding:
    """One problem, with where it is and what to do about it."""

    code: str
    severity: Severity
    message: str
    remedy: str = ""
    file: str = ""  # a file's name, with ":line" when the line is known
    dataset: str = ""
    variable: str = ""
    records: tuple[str, ...] = ()  # at most EXAMPLES_SHOWN of the `count` records concerned
    count: int = 0
    accepted: str = ""  # the study file's reason for living with it

    def __str__(self) -> str:
        subject = ".".join(part for part in (self.dataset, self.variable) if part)
        place = "".join(f"{part}: " for part in (self.file, subject) if part)
        lines = [f"{place}{self.message} [{self.code}]"]
        lines += [f"    {record}" for record in self.records]
        if self.records and self.count > len(self.records):
            lines.append(f"    and {self.count - len(self.records)} more")
        if self.remedy:
            lines.append(f"  What to do: {self.remedy}")
        return "\n".join(lines)


class InputError(Exception):
    """The data, the study file or the target cannot be used; the command line exits with 2."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__(*findings)
        self.findings = findings

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


def status(finding: Finding) -> str:
    return "accepted" if finding.accepted else finding.severity


def gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda f: (bool(f.accepted), SEVERITIES.index(f.severity)))


def nearest(word: str, candidates: Iterable[str], most: int = 3) -> list[str]:
    """Return the candidates that `word` most resembles, whatever their case."""
    by_folded = {candidate.casefold(): candidate for candidate in candidates}
    return [by_folded[match] for match in get_close_matches(word.casefold(), by_folded, most)]
