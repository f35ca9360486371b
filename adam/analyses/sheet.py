"""Where an analysis writes down its numbers, and why any are absent."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from adam.analyses.records import Cell
from adam.analyses.results import Gap
from adam.stats import NotEstimable

Key = tuple[str, str, str]  # parameter, time point, group


@dataclass(eq=False)
class Sheet:
    """The statistics of one analysis in one population."""

    numbers: dict[Key, dict[str, float]] = field(default_factory=dict)
    gaps: list[Gap] = field(default_factory=list)
    # For each comparison: above 0 if the first group came out higher, by the test's own measure.
    leads: dict[Key, float] = field(default_factory=dict)
    residuals: list[pd.DataFrame] = field(default_factory=list)

    def add(self, cell: Cell, group: str, statistics: Mapping[str, Any]) -> None:
        """Record statistics. One that is None does not apply to the method."""
        numbers = {name: float(value) for name, value in statistics.items() if value is not None}
        if not all(map(math.isfinite, numbers.values())):
            raise NotEstimable("a result is too large to represent")
        self.numbers.setdefault((cell.parameter, cell.timepoint, group), {}).update(numbers)

    def add_share(self, cell: Cell, group: str, count: int, n: int) -> None:
        self.add(cell, group, {"n": n, "count": count, "proportion": count / n if n else None})

    def add_lead(self, cell: Cell, comparison: str, lead: float) -> None:
        self.leads[cell.parameter, cell.timepoint, comparison] = lead

    @contextmanager
    def attempt(self, cell: Cell, group: str = "", what: str = "") -> Iterator[None]:
        """Go on after a statistic that cannot be computed, keeping the reason."""
        try:
            yield
        except NotEstimable as error:
            reason = f"{what} not computed: {error}." if what else f"Not computed: {error}."
            self.gaps.append(Gap(reason, cell.parameter, cell.timepoint, group))


def require_values(cell: Cell, *groups: str) -> None:
    for group in groups:
        if not (cell.frame.group == group).any():
            raise NotEstimable(f"{group} has no values")
