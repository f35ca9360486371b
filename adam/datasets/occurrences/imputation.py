"""An occurrence's analysis dates, with their imputation flags."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from adam.datasets.common import add_study_day, sources_of
from adam.datasets.occurrences.table import OccurrenceTable
from adam.derive.dates import Imputed, derive_imputed
from adam.derive.groups import Array
from adam.derive.moments import Moments, to_days
from adam.expr import wording
from adam.expr.evaluate import evaluate, located, steps_of
from adam.expr.scope import Column, Place, Trace
from adam.expr.values import Values, as_kind, complete
from adam.spec.occurrences import Imputation

_PARTS = {
    "time": "a missing time, but no part of the date,",
    "day": "a missing day, but not a missing month,",
    "month": "a missing day or month",
    "year": "a missing day, month or year",
}


@dataclass(frozen=True, eq=False)
class _Completed:
    imputed: Imputed
    traces: list[Trace]
    method: str
    is_timed: bool  # the time is imputed too, so there is a datetime


@dataclass(frozen=True, eq=False)
class AnalysisDate:
    """The start or the end of an occurrence, with the rule that completes it."""

    table: OccurrenceTable
    side: Literal["start", "end"]
    rule: Imputation | None
    at: Place

    @property
    def stem(self) -> str:
        return "AST" if self.side == "start" else "AEN"

    def register(self, optional: bool) -> None:
        """Add the date and its day; if imputed, its flag, and where times matter, the datetime."""
        rules = self.table.rules
        rules.add(f"{self.stem}DT", self._date, optional=optional)
        if self.rule:
            rules.add(f"{self.stem}DTF", self._date_flag)
            rules.add(f"{self.stem}DTM", self._datetime)
            rules.add(f"{self.stem}TMF", self._time_flag)
        add_study_day(self.table, f"{self.stem}DY", f"{self.stem}DT", optional)

    def collected(self, side: str = "") -> Trace:
        root = "STDTC" if (side or self.side) == "start" else "ENDTC"
        trace = evaluate(self.table, self.table.domain.variable(root) or "None", self.at, "iso")
        return replace(trace, words=self.table.domain.required(root))

    @property
    def moments(self) -> Moments:
        """The analysis date, with a time only if that was recorded or a floor or cap gave it."""
        date = self.table.own(f"{self.stem}DT").values.moments
        timed = as_kind(self.collected().values, "datetime")
        span = timed.moments.where(~timed.missing & (timed.moments.date == date.date), date)
        if not self.rule or not self._completed.is_timed:
            return span
        seconds = self._completed.imputed.seconds
        is_bounded = self._completed.imputed.bounded & (to_days(seconds) == date.date)
        return Moments(seconds, seconds).where(is_bounded & (seconds != date.earliest), span)

    def _date(self) -> Column:
        name = f"{self.stem}DT"
        if self.rule:
            return self._made(name, Values("date", to_days(self._completed.imputed.seconds)))
        collected = self.collected()
        method = f"The date of {collected.words} if it is complete; no part is imputed."
        if not collected.column:
            method = f"Missing, since {self.table.domain.name} has no {collected.words}."
        date = complete(collected.values, "date")
        return self.table.make(name, date, method, collected.sources, collected.steps)

    def _datetime(self) -> Column:
        values = Values("datetime", self._completed.imputed.seconds)
        return self._if_timed(self._made(f"{self.stem}DTM", values))

    def _date_flag(self) -> Column:
        method = (
            f"The largest part of {self.stem}DT that was imputed: D the day, M the month, "
            "Y the year."
        )
        return self._made(
            f"{self.stem}DTF", Values("text", self._completed.imputed.date_flag), method
        )

    def _time_flag(self) -> Column:
        method = (
            f"The largest part of {self.stem}DTM's time that was imputed: H the hour, M the minute."
        )
        values = Values("text", self._completed.imputed.time_flag)
        return self._if_timed(self._made(f"{self.stem}TMF", values, method))

    def _if_timed(self, column: Column) -> Column:
        """Without a time to impute it is a working value, which is not submitted."""
        if self._completed.is_timed:
            return column
        return replace(column, table="", values=column.values.take(np.full(len(self.table), -1)))

    def _made(self, name: str, values: Values, flag_method: str = "") -> Column:
        traces = self._completed.traces
        return self.table.make(
            name,
            values,
            flag_method or self._completed.method,
            sources_of(*traces),
            lambda row: steps_of(traces, row),
            imputes=not flag_method,
        )

    @property
    def _completed(self) -> _Completed:
        title = f"the imputation of {self.table.name}.{self.stem}DT"
        with located(self.table.run, self.at, self.table.name):
            return self.table.run.once(title, self._complete)

    def _complete(self) -> _Completed:
        table, rule, is_start = self.table, self.rule, self.side == "start"
        assert rule
        pick = rule.pick or ("first" if is_start else "last")
        dates, floors, caps = self.collected(), self._bounds("floor"), self._bounds("cap")
        not_before, not_after, opposite = self._order()
        imputed = derive_imputed(
            dates.values.iso,
            pick,
            rule.up_to,
            [floor.values.moments.earliest for floor in floors],
            [_last_moment(cap.values.moments) for cap in caps],
            not_before=not_before,
            not_after=not_after,
        )
        traces = [dates, *floors, *caps, *opposite]
        table.warn(
            "bounds-conflict",
            imputed.conflict,
            "The floor is after the cap, so no date is imputed.",
            "Correct the dates.",
            showing=[column for trace in traces for column in trace.columns()],
            variable=f"{self.stem}DT",
            at=self.at,
        )
        bounds = floors if pick == "first" else caps
        if not bounds and (floors or caps):
            key = "floor" if floors else "cap"
            table.run.report_unused((*self.at, key), table.name, f"the {pick} moment is picked")
        method = table.run.choose(
            table.name, f"Partial {self.side} dates", self._words(pick, bounds)
        )
        has_time = (bound.values.kind in ("datetime", "moment") for bound in (*floors, *caps))
        return _Completed(imputed, traces, method, rule.up_to == "time" or any(has_time))

    def _bounds(self, key: Literal["floor", "cap"]) -> list[Trace]:
        texts = getattr(self.rule, key)
        return [evaluate(self.table, text, (*self.at, key, i)) for i, text in enumerate(texts)]

    def _order(self) -> tuple[Array | float, Array | float, list[Trace]]:
        """Return the bounds that keep a start at or before its end, and what gives them."""
        if not self.rule or not self.rule.keep_order:
            return np.nan, np.nan, []
        if self.side == "start":
            end = self.collected("end")
            return np.nan, end.values.moments.latest, [end]
        start, collected = evaluate(self.table, "ASTDT", self.at), self.collected("start")
        earliest = np.fmax(start.values.moments.earliest, collected.values.moments.earliest)
        return earliest, np.nan, [start, collected]

    def _words(self, pick: str, bounds: list[Trace]) -> str:
        assert self.rule
        sentences = [
            f"{self.stem}DT is {self.collected().words}; {_PARTS[self.rule.up_to]} is imputed to "
            f"the {pick} moment possible."
        ]
        if bounds:
            words = wording.listed([bound.words for bound in bounds])
            one, taken = (f"one of {words}", "the earliest such") if bounds[1:] else (words, "it")
            sentences.append(f"If {one} lies within what was recorded, {taken} is taken instead.")
        spans = [bound.values.moments for bound in bounds]
        if any((span.exists & np.isnan(span.date)).any() for span in spans):
            sentences.append(f"Where such a date is incomplete, its {pick} possible day counts.")
        if self.rule.keep_order and (bounds or (self.side == "start") == (pick == "last")):
            sentences.append("Imputing never puts the start after the end.")
        return " ".join(sentences)


def _last_moment(moments: Moments) -> Array:
    """A time caps at itself, and a date at its end."""
    return np.where(np.isnan(moments.datetime), moments.latest, moments.datetime)
