"""TRTEMFL, and the flags of each subject's first emergent event."""

import functools

import numpy as np

from adam import standards
from adam.datasets.common import sources_of, trace_of
from adam.datasets.occurrences.imputation import AnalysisDate
from adam.datasets.occurrences.table import OccurrenceTable, compared
from adam.datasets.occurrences.worsening import only_if_worse
from adam.derive import groups, moments
from adam.derive.groups import Array
from adam.derive.moments import DAY, Moments
from adam.expr import wording
from adam.expr.evaluate import located, steps_of
from adam.expr.scope import Column, Place, Steps, Trace
from adam.expr.values import condition, flag
from adam.metadata import Step
from adam.spec.occurrences import Emergence


def add_emergence(start: AnalysisDate, spec: Emergence, at: Place) -> None:
    table = start.table
    table.rules.add("TRTEMFL", functools.partial(_emergent, start, spec, at))
    system, term = table.domain.variable("BODSYS"), table.domain.variable("DECOD")
    levels = {"AOCCFL": [], "AOCCSFL": [system], "AOCCPFL": [system, term] if system else [term]}
    for name, keys in levels.items():
        if all(keys):
            table.rules.add(name, functools.partial(_first, start, name, list(filter(None, keys))))


def _emergent(start: AnalysisDate, spec: Emergence, at: Place) -> Column:
    table = start.table
    since, until = table.time_on_treatment(spec, at, "TRTEMFL")
    imputed = None
    if spec.dates == "imputed":
        onset, imputed = _analysis_start(start, since, spec.since is not None)
        test = _by_analysis_date(table, onset, imputed, since, until, at)
    else:
        test = _by_collected_dates(table, since, until)
    sentences = [f"Y if {test.words}; otherwise empty."]
    if spec.dates == "collected":
        sentences.append(
            "A date is surely before another if the last moment it could stand for is earlier; "
            "times count only if both have one, and a missing date is never surely before."
        )
    if spec.worsening:
        with located(table.run, (*at, "worsening"), table.name, "TRTEMFL"):
            test = only_if_worse(table, test, since, imputed, spec.worsening, (*at, "worsening"))
        sentences.append(test.words)
    not_occurred, reasons = table.not_occurred
    sentences += [f"Empty if {reason.words}." for reason in reasons]
    return table.make(
        "TRTEMFL",
        flag(test.values.true & ~not_occurred),
        table.run.choose(table.name, "Treatment emergence", " ".join(sentences)),
        sources_of(test, *reasons),
        lambda row: steps_of([test, *reasons], row),
        codelist=standards.yes_no(),
    )


def _by_collected_dates(table: OccurrenceTable, since: Trace, until: Trace | None) -> Trace:
    against = [
        compared(date.trace, "surely before", since, table.is_before(date, since))
        for date in table.recorded
    ]
    words = f"the subject has {since.words}" if " " in since.words else f"{since.words} is given"
    if table.recorded:
        dates = wording.listed([date.trace.words for date in table.recorded], "or")
        words += f", unless {dates} is surely before it"
    if until and (start := table.start):
        late = start.moments.surely_after(until.values.moments)
        against.append(compared(start.trace, "surely after", until, late))
        words += f", or {start.trace.words} is surely after {until.words}"
    return _unless_any(words, since.values.moments.exists, [since], against)


def _analysis_start(start: AnalysisDate, since: Trace, is_stated: bool) -> tuple[Trace, Moments]:
    """Return ASTDT or ASTDTM, and the moment that it stands for."""
    table, began = start.table, since.values.moments
    onset = trace_of(table.own("ASTDT"))
    span = onset.values.moments
    by_time = (began.exists & (began.precision < DAY)).any()
    if by_time and "ASTDTM" in table.rules and not table.own("ASTDTM").values.missing.all():
        onset = trace_of(table.own("ASTDTM"))
        # Against the default, a time that was merely imputed to midnight decides nothing.
        span = onset.values.moments if is_stated else start.moments
    elif by_time:
        table.warn(
            "order-undecided",
            start.moments.surely_before(began) & ~span.surely_before(began),
            f"These events began before {since.words}, but on its date. With `dates: imputed` and "
            "no ASTDTM, only the date counts.",
            "If that is meant, write `since: TRTSDT`; to go by time, `dates: collected`.",
            variable="TRTEMFL",
        )
    return onset, span


def _by_analysis_date(
    table: OccurrenceTable,
    onset: Trace,
    span: Moments,
    since: Trace,
    until: Trace | None,
    at: Place,
) -> Trace:
    began = since.values.moments
    table.warn(
        "no-onset",
        onset.values.missing & began.exists & ~table.not_occurred[0],
        f"These events have no {onset.words}, so they do not count as treatment-emergent.",
        "Impute more with `start.up_to`, or judge by what is known with `dates: collected`.",
        variable="TRTEMFL",
        at=at,
    )
    against = [compared(onset, "before", since, span.surely_before(began))]
    words = f"{onset.words} is on or after {since.words}"
    if until:
        against.append(compared(onset, "after", until, span.surely_after(until.values.moments)))
        words += f" and not after {until.words}"
    if (began.exists & np.isnan(began.date)).any():
        words += ", or may be, where that date is incomplete"
    return _unless_any(words, began.exists & ~onset.values.missing, [onset, since], against)


def _unless_any(words: str, possible: Array, given: list[Trace], against: list[Trace]) -> Trace:
    ruled_out = np.any([np.zeros_like(possible), *(test.values.true for test in against)], axis=0)

    def steps(row: int) -> Steps:
        return steps_of(against if possible[row] and against else given, row)

    return Trace(condition(possible & ~ruled_out), words, steps, (*given, *against))


def _first(start: AnalysisDate, name: str, keys: list[str]) -> Column:
    table = start.table
    sequence = table.column(table.domain.required("SEQ"))
    emergent, date, *terms = map(table.column, ("TRTEMFL", "ASTDT", *keys))
    counts = emergent.values.data == "Y"
    if terms:
        uncoded = counts & terms[-1].values.missing
        table.warn(
            "event-not-coded",
            uncoded,
            f"These emergent events have no {keys[-1]}, so they get no {name}.",
            "Code them.",
            variable=keys[-1],
        )
        counts &= ~uncoded
    ids, count = groups.grouped(table.subject, *(term.values.key for term in terms))
    span = start.moments.where(~date.values.missing, table.onset)
    chosen = moments.first_in_time(
        ids, count, counts, span, date.values.missing, sequence.values.data
    )

    def explain(row: int) -> Steps:
        if (first := chosen[ids[row]]) < 0:
            return (emergent.step(row),)
        record = table.record(first, [date])
        return (emergent.step(row), Step("note", "The first such event", children=(record,)))

    method = (
        f"Y on the first treatment-emergent record for each {wording.listed(['subject', *keys])}: "
        f"by its start, then one with ASTDT before one without, then by {sequence.about.name}."
    )
    values, sources = flag(groups.marked(len(table), chosen)), sources_of(emergent, date, *terms)
    return table.make(name, values, method, sources, explain, codelist=standards.yes_no())
