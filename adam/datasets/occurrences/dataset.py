"""The variables of an occurrence dataset."""

import functools

import numpy as np

from adam.datasets.common import (
    IDENTIFIERS,
    add_core_variables,
    add_treatments,
    builtin,
    keep,
    sources_of,
    take_records,
)
from adam.datasets.occurrences import placing
from adam.datasets.occurrences.emergence import add_emergence
from adam.datasets.occurrences.imputation import AnalysisDate
from adam.datasets.occurrences.table import OccurrenceTable
from adam.derive.groups import filled
from adam.engine.domain import domain_named
from adam.engine.publish import Layout
from adam.engine.registry import Standing
from adam.engine.rules import add_rule, add_variables
from adam.engine.run import Run
from adam.expr.evaluate import steps_of
from adam.expr.scope import Column
from adam.expr.values import Values
from adam.spec.occurrences import Emergence, Occurrences, Span
from adam.spec.variables import VariableRule

_LABELS = {
    "AE": "Adverse Events",
    "CM": "Concomitant Medications",
    "MH": "Medical History",
    "DV": "Protocol Deviations",
}
_NOT_COPIED = ("DOMAIN", "DY", "STDY", "ENDY")  # SDTM counts its days from another date


def occurrence_layout(run: Run, name: str, spec: Occurrences) -> Layout:
    at = ("occurrences", name)
    domain = domain_named(run, spec.source or name.removeprefix("AD"), (*at, "from"))
    mask, filters = take_records(name, domain, spec.where, at)
    table = OccurrenceTable(name, domain, np.flatnonzero(mask))
    add_core_variables(table)
    add_treatments(table)
    sequence = domain.required("SEQ")
    builtin(table, sequence, sequence, at)
    keep(table, *(v for v in domain.data.frame if v.removeprefix(domain.name) not in _NOT_COPIED))

    start = AnalysisDate(table, "start", spec.start, (*at, "start"))
    end = AnalysisDate(table, "end", spec.end, (*at, "end"))
    optional = domain.name != "AE"  # ADaM requires ADAE's dates even when they are empty
    start.register(optional)
    end.register(optional)
    table.rules.add("ADURN", functools.partial(_duration, start, end), optional=optional)
    table.rules.add("ADURU", functools.partial(_duration_unit, table), optional=optional)
    emergent = spec.emergent or (Emergence() if domain.name == "AE" else None)
    if emergent:
        add_emergence(start, emergent, (*at, "emergent"))
    if span := spec.concomitant or (Span() if domain.name == "CM" else None):
        derive = functools.partial(placing.concomitance, table, span, (*at, "concomitant"))
        table.rules.add("ACAT1", derive)
    if run.spec.periods:
        table.rules.add("APERIOD", functools.partial(placing.period, start, bool(emergent)))
    for number, (query, condition) in enumerate(spec.queries.items(), 1):
        rule = VariableRule(cases={query: condition})
        add_rule(table, f"CQ{number:02}NAM", rule, (*at, "queries", query), Standing.STATED)
    add_variables(table, spec, at)

    whose = "".join(f" where {test.words}" for test in filters)
    return Layout(
        table,
        spec.label or f"{_LABELS.get(domain.name, domain.name)} Analysis Dataset",
        "OCCDS",
        f"One record per subject and {domain.name} record",
        (*IDENTIFIERS, sequence),
        f"The records of {domain.name}{whose}, with analysis dates and flags.",
        "ADVERSE EVENT" if domain.name == "AE" else "",
    )


def _duration(start: AnalysisDate, end: AnalysisDate) -> Column:
    first, last = start.collected(), end.collected()
    return start.table.make(
        "ADURN",
        Values("number", last.values.moments.date - first.values.moments.date + 1),
        f"The days from {first.words} through {last.words}, where both are complete dates.",
        sources_of(first, last),
        lambda row: steps_of([first, last], row),
    )


def _duration_unit(table: OccurrenceTable) -> Column:
    duration = table.own("ADURN")
    values = Values("text", filled(len(table), "DAYS")).only_where(~duration.values.missing)
    method = "DAYS, where ADURN is filled."
    return table.make("ADURU", values, method, duration.sources, origin="Assigned")
