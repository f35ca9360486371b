"""What one display gathers while it is made: result rows, footnotes and findings."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from adam.analyses.results import Row
from adam.displays.numbers import Statistics
from sdtm_in.messages import Finding, InputError, Severity, nearest

if TYPE_CHECKING:
    from adam.study import Study

At = tuple[str | int, ...]  # a place within the display's declaration

NAMES_SHOWN = 12


class Context:
    """One display at work."""

    def __init__(self, study: "Study", number: str, population: str) -> None:
        self.study, self.number, self.population = study, number, population
        self.rows: list[Row] = []
        self.footnotes: list[str] = []
        self.findings: list[Finding] = []
        self._lines: set[tuple[str, str]] = set()

    def line(self, parameter: str = "", timepoint: str = "") -> "Recorder":
        """Open a line of results; one whose name is taken gets a number after it."""
        name, repeat = parameter, 1
        while (name, timepoint) in self._lines:
            repeat += 1
            name = f"{parameter} ({repeat})"
        self._lines.add((name, timepoint))
        return Recorder(self.rows, (self.number, self.population, name, timepoint))

    def note(self, text: str) -> None:
        """Add a footnote, once."""
        if text and text not in self.footnotes:
            self.footnotes.append(text)

    def warn(self, code: str, message: str, remedy: str, at: At) -> None:
        """Report something that the display leaves out, in the findings and under the display."""
        if message not in self.footnotes:
            self.note(message)
            self.findings.append(self._finding(code, "warning", message, remedy, at))

    def error(self, code: str, message: str, remedy: str, at: At) -> InputError:
        """Return the error to raise for a place in the declaration."""
        return InputError(self._finding(code, "error", message, remedy, at))

    def require(self, name: str, valid: Iterable[str], what: str, at: At) -> None:
        """Stop unless `name` is among the valid ones; `what` completes "X is not"."""
        names = list(valid)
        if name in names:
            return
        if close := nearest(name, names):
            remedy = f"Did you mean {' or '.join(close)}?"
        elif names:
            more = " ..." if len(names) > NAMES_SHOWN else "."
            remedy = f"Use one of {', '.join(names[:NAMES_SHOWN])}{more}"
        else:
            remedy = "Remove it: there are none."
        raise self.error("display-unknown-name", f"{name} is not {what}.", remedy, at)

    def place(self, at: At) -> At:
        """Return the place in the whole study file."""
        return ("displays", self.number, *at)

    def _finding(self, code: str, severity: Severity, message: str, remedy: str, at: At) -> Finding:
        file = self.study.locate(*self.place(at))
        return Finding(code, severity, f"Display {self.number}: {message}", remedy, file)


class Recorder:
    """Cells are written from what `record` returns, so each number is also a result row."""

    def __init__(self, rows: list[Row], key: tuple[str, str, str, str]) -> None:
        self._rows, self._key = rows, key

    def record(self, group: str, **statistics: float) -> Statistics:
        """Keep the statistics that have a value."""
        kept = {name: float(value) for name, value in statistics.items() if math.isfinite(value)}
        self._rows.extend((*self._key, group, name, value) for name, value in kept.items())
        return kept

    def share(self, group: str, count: float, n: float | None, **more: float) -> Statistics:
        """Keep a count with its denominator and their ratio, if it has a denominator."""
        if n is None:
            return self.record(group, count=count, **more)
        return self.record(group, n=n, count=count, proportion=count / n if n else math.nan, **more)
