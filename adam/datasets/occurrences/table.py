"""The table of an occurrence dataset, and what its records say of their dates."""

import functools

import numpy as np

from adam.datasets.recorded import RecordedDate, not_occurred, onset, recorded_date
from adam.datasets.treatment_time import first_dose
from adam.derive.groups import Array
from adam.derive.moments import Moments
from adam.engine.domain import Domain
from adam.engine.table import RuleTable
from adam.expr.evaluate import evaluate, steps_of
from adam.expr.scope import Place, Steps, Trace
from adam.expr.values import condition
from adam.metadata import Step
from adam.spec.occurrences import Span


class OccurrenceTable(RuleTable):
    def __init__(self, name: str, domain: Domain, rows: Array) -> None:
        super().__init__(domain.run, name, domain.subject[rows], domain, rows)
        self.domain = domain

    @functools.cached_property
    def start(self) -> RecordedDate | None:
        return recorded_date(self, self.domain, "ST")

    @functools.cached_property
    def end(self) -> RecordedDate | None:
        return recorded_date(self, self.domain, "EN")

    @property
    def recorded(self) -> list[RecordedDate]:
        return [date for date in (self.start, self.end) if date]

    @functools.cached_property
    def onset(self) -> Moments:
        return onset(self.start.moments if self.start else Moments.none(len(self)), self.end)

    def is_before(self, date: RecordedDate | None, moment: Trace) -> Array:
        """Mark the records whose start or end is surely before a moment."""
        if date is None:
            return np.zeros(len(self), bool)
        return date.surely_before(moment.values.moments, first_dose(self).values.moments)

    @functools.cached_property
    def not_occurred(self) -> tuple[Array, list[Trace]]:
        return not_occurred(self, self.domain)

    def time_on_treatment(self, span: Span, at: Place, variable: str) -> tuple[Trace, Trace | None]:
        """Return its first and its last moment, for deriving `variable`."""
        since = evaluate(self, span.since, (*at, "since"), "moment") if span.since else None
        since = since or first_dose(self)
        dosed = np.isin(self.subject, self.run.table("EXPOSURE").subject)
        self.warn(
            "no-first-dose",
            dosed & ~since.values.moments.exists,
            f"These subjects were dosed, but {since.words} is missing, so {variable} is empty.",
            "Complete it, or say what stands in for it with coalesce().",
            variable=variable,
            at=at,
        )
        return since, evaluate(self, span.until, (*at, "until"), "moment") if span.until else None


def compared(left: Trace, relation: str, right: Trace, outcome: Array) -> Trace:
    """Make a comparison of two moments that has a line of its own in an explanation."""
    values, text = condition(outcome), f"{left.words} is {relation} {right.words}"

    def steps(row: int) -> Steps:
        return (Step("condition", text, values.show(row), steps_of([left, right], row)),)

    return Trace(values, text, steps, (left, right))
