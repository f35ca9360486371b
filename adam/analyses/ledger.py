"""Where an analysis writes down its numbers, and why any are absent."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from adam.analyses.keys import Contrast, Statistics, Topic
from adam.analyses.results import Gap
from adam.selection.occasions import Occasion
from adam.stats import NotEstimable


@dataclass(eq=False)
class Ledger:
    """The statistics of one analysis in one population."""

    numbers: dict[Occasion, dict[Topic, dict[str, float]]] = field(default_factory=dict)
    gaps: list[Gap] = field(default_factory=list)
    # Above 0 if the first group came out higher, by the test's own measure.
    leads: dict[tuple[Occasion, Contrast], float] = field(default_factory=dict)
    residuals: dict[Occasion, pd.DataFrame] = field(default_factory=dict)

    def add(self, occasion: Occasion, topic: Topic, statistics: Mapping[str, Any]) -> None:
        """Record statistics. One that is None does not apply to the method."""
        numbers = {name: float(value) for name, value in statistics.items() if value is not None}
        if not all(map(math.isfinite, numbers.values())):
            raise NotEstimable("a result is too large to represent")
        self.numbers.setdefault(occasion, {}).setdefault(topic, {}).update(numbers)

    def get(self, occasion: Occasion, topic: Topic) -> Statistics:
        return self.numbers.get(occasion, {}).get(topic, {})

    @contextmanager
    def attempt(
        self, occasion: Occasion, topic: Topic | None = None, what: str = ""
    ) -> Iterator[None]:
        """Go on after a statistic that cannot be computed, keeping the reason."""
        try:
            yield
        except NotEstimable as error:
            reason = f"{what} not computed: {error}." if what else f"Not computed: {error}."
            self.gaps.append(Gap(reason, occasion, topic))
