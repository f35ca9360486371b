"""Place an occurrence against treatment: as prior or concomitant, and in a period."""

from dataclasses import replace

import numpy as np

from adam.datasets.common import holds, sources_of, trace_of
from adam.datasets.occurrences.imputation import AnalysisDate
from adam.datasets.occurrences.table import OccurrenceTable, compared
from adam.datasets.periods import first_doses, has_stated_period, period_by_date, stated_period
from adam.engine.codes import codelist_of
from adam.expr.evaluate import steps_of
from adam.expr.scope import Column, Place
from adam.expr.values import Values, texts
from adam.spec.occurrences import Span


def concomitance(table: OccurrenceTable, spec: Span, at: Place) -> Column:
    since, until = table.time_on_treatment(spec, at, "ACAT1")
    tests = {}
    if end := table.end:
        ended = end.values.moments.surely_before(since.values.moments)
        tests["PRIOR"] = compared(end, "surely before", since, ended)
    if until and (start := table.start):
        late = start.values.moments.surely_after(until.values.moments)
        tests["AFTER"] = compared(start, "surely after", until, late)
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
    onset = start.moments.where(~date.values.missing, table.onset)
    if not only_emergent and "ACAT1" not in table.rules:  # such as undated medical history
        onset = onset.where(np.isfinite(onset.earliest) | np.isfinite(onset.latest))
    number = period_by_date(onset, doses)
    rule = (
        "latest period whose first dose the start is not surely before: by time if both have one, "
        "otherwise by ASTDT, or without that by what was recorded."
    )
    traces, sentences = [*table.recorded, trace_of(date), *doses], [f"The {rule}"]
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
