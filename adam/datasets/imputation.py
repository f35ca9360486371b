"""An occurrence's analysis dates, with their imputation flags."""

import functools
from dataclasses import dataclass
from typing import Literal

from adam.datasets.common import add_study_day, builtin
from adam.derive.dates import Imputed, derive_imputed
from adam.engine.table import RuleTable
from adam.expr import wording
from adam.expr.evaluate import evaluate, steps_of
from adam.expr.scope import Column, Place, Trace
from adam.expr.values import Values, as_kind, span
from adam.spec.occurrences import Imputation

_PARTS = {
    "time": "a missing time, but no part of the date,",
    "day": "a missing day, but not a missing month,",
    "month": "a missing day or month",
    "year": "a missing day, month or year",
}
_FLAG_METHODS = {
    "DTF": "The largest part of {}DT that was imputed: D the day, M the month, Y the year.",
    "TMF": "The largest part of {}DTM's time that was imputed: H the hour, M the minute.",
}


@dataclass(frozen=True)
class End:
    """The start or the end of an occurrence."""

    side: Literal["start", "end"]
    collected: str
    opposite: str  # an expression for the other one

    @property
    def stem(self) -> str:
        return "AST" if self.side == "start" else "AEN"


def add_date(table: RuleTable, end: End, rule: Imputation | None, at: Place) -> None:
    """Add a date and its day; if imputed, its flag, and where times matter, the datetime too."""
    if rule is None:
        method = f"The date of {end.collected} if it is complete; no part is imputed."
        builtin(table, f"{end.stem}DT", f"date({end.collected})", method, at)
    else:
        timed = rule.up_to == "time" or any(t.endswith("DTM") for t in (*rule.floor, *rule.cap))
        for suffix in ("DT", "DTF", "DTM", "TMF")[: 4 if timed else 2]:
            table.rules[end.stem + suffix] = functools.partial(
                _variable, table, end, rule, at, suffix
            )
    add_study_day(table, f"{end.stem}DY", f"{end.stem}DT")


def _variable(table: RuleTable, end: End, rule: Imputation, at: Place, suffix: str) -> Column:
    impute = functools.partial(_impute, table, end, rule, at)
    imputed, traces, method = table.run.once(f"the imputation of {table.name}.{end.stem}DT", impute)
    if suffix in _FLAG_METHODS:
        values = Values("text", imputed.date_flag if suffix == "DTF" else imputed.time_flag)
        method = _FLAG_METHODS[suffix].format(end.stem)
    else:
        values = as_kind(
            Values("datetime", imputed.seconds), "date" if suffix == "DT" else "datetime"
        )
    return table.make(
        end.stem + suffix,
        values,
        method,
        (source for trace in traces for source in trace.sources),
        lambda row: steps_of(traces, row),
        imputes=suffix not in _FLAG_METHODS,
    )


def _impute(
    table: RuleTable, end: End, rule: Imputation, at: Place
) -> tuple[Imputed, list[Trace], str]:
    is_start = end.side == "start"
    pick = rule.pick or ("first" if is_start else "last")
    dates = evaluate(table, end.collected, at, "iso")
    floors = [evaluate(table, text, (*at, "floor", i)) for i, text in enumerate(rule.floor)]
    caps = [evaluate(table, text, (*at, "cap", i)) for i, text in enumerate(rule.cap)]
    opposite = evaluate(table, end.opposite if rule.keep_order else "None", at)
    earliest, latest = span(opposite.values)
    imputed = derive_imputed(
        dates.values.iso,
        pick,
        rule.up_to,
        [span(floor.values)[0] for floor in floors],
        [span(cap.values)[1] for cap in caps],
        **({"not_after": latest} if is_start else {"not_before": earliest}),
    )
    traces = [dates, *floors, *caps, opposite]
    table.warn(
        "bounds-conflict",
        imputed.conflict,
        "The floor is after the cap, so no date is imputed.",
        "Correct the dates.",
        showing=[column for trace in traces for column in trace.columns()],
        variable=f"{end.stem}DT",
        at=at,
    )
    sentences = [
        f"{end.stem}DT is {end.collected}; {_PARTS[rule.up_to]} is imputed to the {pick} moment "
        "possible."
    ]
    if bounds := floors if pick == "first" else caps:
        words = wording.listed([bound.words for bound in bounds])
        one, taken = (f"one of {words}", "the earliest such") if bounds[1:] else (words, "it")
        sentences.append(f"If {one} lies within what was recorded, {taken} is taken instead.")
    if rule.keep_order and (bounds or is_start == (pick == "last")):
        sentences.append("Imputing never puts the start after the end.")
    return (
        imputed,
        traces,
        table.run.choose(table.name, f"Partial {end.side} dates", " ".join(sentences)),
    )
