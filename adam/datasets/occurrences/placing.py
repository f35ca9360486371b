"""Place an occurrence against treatment: as prior or concomitant, and in a period."""

from dataclasses import replace

import numpy as np

from adam.datasets.common import holds, sources_of, trace_of
from adam.datasets.occurrences.imputation import AnalysisDate
from adam.datasets.occurrences.table import OccurrenceTable, compared
from adam.datasets.periods import first_doses, has_stated_period, period_by_date, stated_period
from adam.datasets.recorded import onset
from adam.datasets.treatment_time import first_dose
from adam.engine.codes import codelist_of
from adam.expr.evaluate import steps_of
from adam.expr.scope import Column, Place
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
    """Place each occurrence in the latest period that it is not surely before."""
    table, doses = start.table, first_doses(start.table)
    date = table.own("ASTDT")
    began = onset(start.moments.where(~date.values.missing, table.onset), table.end)
    if not only_emergent:
        dose = first_dose(table)
        is_dated = (
            np.isfinite(began.earliest) | np.isfinite(began.latest) | ("ACAT1" in table.rules)
        )
        is_earlier = table.is_before(table.start, dose) | table.is_before(table.end, dose)
        if table.domain.name == "MH":  # history is from before treatment, unless it surely is not
            is_earlier |= began.before(dose.values.moments) != 0
        began = began.where(is_dated & ~(is_earlier & date.values.missing))
    number = period_by_date(began, doses)
    rule = (
        "latest period whose first dose the start is not surely before: by time if both have one, "
        "otherwise by ASTDT, or without that by what was recorded."
    )
    traces, sentences = (
        [*(own.trace for own in table.recorded), trace_of(date), *doses],
        [f"The {rule}"],
    )
    if only_emergent:
        emergent = table.column("TRTEMFL")
        dosed = np.array([dose.values.moments.exists for dose in doses])
        first_dosed = np.where(dosed.any(axis=0), dosed.argmax(axis=0) + 1.0, np.nan)
        number = np.where(np.isnan(number), first_dosed, number)
        number[~holds(emergent, "Y")] = np.nan
        traces.append(trace_of(emergent))
        sentences.append(
            "Missing unless the event is emergent; an emergent event that none precedes is in the "
            "first period dosed."
        )
    elif has_stated_period(table.domain):
        stated, tests = stated_period(table)
        number = np.where(np.isnan(stated), number, stated)
        conditions = "; ".join(f"{n} where {test.words}" for n, test in enumerate(tests, 1))
        traces = [*tests, *traces]
        sentences = [f"The period of the source record: {conditions}. For any other, the {rule}"]
    number[table.not_occurred[0] & (not has_stated_period(table.domain))] = np.nan
    return table.make(
        "APERIOD",
        Values("number", number),
        table.run.choose(table.name, "Period", " ".join(sentences)),
        sources_of(*traces),
        lambda row: steps_of(traces, row),
    )
