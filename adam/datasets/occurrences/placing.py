"""Place an occurrence against treatment: as prior or concomitant, and in a period."""

from dataclasses import replace

import numpy as np

from adam.datasets.common import holds, sources_of, trace_of
from adam.datasets.occurrences.imputation import AnalysisDate
from adam.datasets.occurrences.table import OccurrenceTable, compared
from adam.datasets.periods import (
    first_doses,
    has_stated_period,
    lacks_period_variable,
    period_by_date,
    placeable,
    stated_period,
    unplaceable_words,
)
from adam.datasets.recorded import onset
from adam.derive.moments import could_be_in
from adam.engine.codes import codelist_of
from adam.expr.evaluate import steps_of
from adam.expr.scope import Column, Place, Trace
from adam.expr.values import Values, texts
from adam.spec.occurrences import Span


def concomitance(table: OccurrenceTable, spec: Span, at: Place) -> Column:
    since, until = table.time_on_treatment(spec, at, "ACAT1")
    tests = {}
    if end := table.end:
        tests["PRIOR"] = compared(end.trace, "surely before", since, table.is_before(end, since))
    if until and (start := table.start):
        late = start.moments.surely_after(until.values.moments)
        tests["AFTER"] = compared(start.trace, "surely after", until, late)
    not_taken, reasons = table.not_occurred
    codes = ["PRIOR", "AFTER", "CONCOMITANT"] if until else ["PRIOR", "CONCOMITANT"]
    places = np.full(len(table), codes.index("CONCOMITANT"))
    for code, test in reversed(tests.items()):
        places[test.values.true] = codes.index(code)
    places[not_taken | ~since.values.moments.exists] = -1

    cases = [f"{code} if {test.words}" for code, test in tests.items()]
    cases.append("otherwise CONCOMITANT" if tests else "CONCOMITANT")
    sentences = [f"{'; '.join(cases)}, also when dates are partial or missing."]
    sentences += [f"Empty without {since.words}.", *(f"Empty if {r.words}." for r in reasons)]
    traces = [*(tests.values() or [since]), *reasons]
    return table.make(
        "ACAT1",
        replace(texts(codes, places), empty="no"),
        table.run.choose(table.name, "Prior and concomitant", " ".join(sentences)),
        sources_of(*traces),
        lambda row: steps_of(traces, row),
        codelist=codelist_of("ACAT1", dict.fromkeys(codes, "")),
    )


def period(start: AnalysisDate, only_emergent: bool) -> Column:
    """Place each occurrence by its date and by the period that its record states."""
    table, doses = start.table, first_doses(start.table)
    date, known = table.own("ASTDT"), table.onset
    is_dated = ~date.values.missing
    began = onset(
        start.moments.between(known.earliest, known.latest).where(is_dated, known), table.end
    )
    rule = (
        "latest period whose first dose the start is not surely before: by time if both have one, "
        "otherwise by ASTDT, or without that by what was recorded."
    )
    traces = [*(own.trace for own in table.recorded), trace_of(date), *doses]
    stated, tests = np.full(len(table), np.nan), list[Trace]()
    if has_stated_period(table.domain) and not (
        only_emergent and lacks_period_variable(table.domain)
    ):
        stated, tests = stated_period(table)
    conditions = "; ".join(f"{n} where {test.words}" for n, test in enumerate(tests, 1))
    sentences = [f"The {rule}"]
    if only_emergent:
        emergent, beginnings = table.column("TRTEMFL"), [dose.values.moments for dose in doses]
        dosed = np.array([beginning.exists for beginning in beginnings])
        first_dosed = np.where(dosed.any(axis=0), dosed.argmax(axis=0) + 1.0, np.nan)
        number = period_by_date(began, doses)
        number = np.where(np.isnan(number), first_dosed, number)
        number = np.where(could_be_in(began, beginnings, stated), stated, number)
        number[~holds(emergent, "Y")] = np.nan
        traces += [*tests, trace_of(emergent)]
        if tests:
            sentences.append(f"Where the dates leave it open, the record's own: {conditions}.")
        sentences.append(
            "Missing unless the event is emergent; an emergent event that none precedes is in the "
            "first period dosed."
        )
    else:
        is_elsewhere = np.zeros(len(table), bool)
        if tests:
            is_elsewhere = np.all([test.values.data == 0 for test in tests], axis=0)
            traces = [*tests, *traces]
            sentences = [
                f"The period of the source record: {conditions}. For any other, the {rule}",
                "One that meets none of these and has no ASTDT has none, unless it is surely not "
                "before the first dose.",
            ]
        sentences.append(unplaceable_words(table.domain))
        began = placeable(table, table.domain, began, is_dated, is_elsewhere)
        number = np.where(np.isnan(stated), period_by_date(began, doses), stated)
    return table.make(
        "APERIOD",
        Values("number", number),
        table.run.choose(table.name, "Period", " ".join(sentences)),
        sources_of(*traces),
        lambda row: steps_of(traces, row),
    )
