"""Occurrence datasets, such as ADAE, ADCM, ADMH and ADDV: a record for each source record."""

import ast

import numpy as np

from adam.datasets.common import (
    add_core_variables,
    add_treatments,
    builtin,
    keep,
    take_records,
)
from adam.datasets.emergence import (
    add_concomitance,
    add_emergence,
    add_first_occurrences,
    add_period,
)
from adam.datasets.imputation import End, add_date
from adam.derive.groups import filled
from adam.engine.domain import Domain, domain_named
from adam.engine.publish import Layout
from adam.engine.rules import add_rule, add_variables
from adam.engine.run import Run
from adam.engine.table import RuleTable
from adam.expr.scope import Column
from adam.expr.syntax import parse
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
    table = RuleTable(run, name, domain.subject[mask], domain, np.flatnonzero(mask))
    add_core_variables(table)
    add_treatments(table)
    sequence = domain.required("SEQ")
    builtin(table, sequence, sequence, at=at)
    keep(table, *(v for v in domain.data.frame if v.removeprefix(domain.name) not in _NOT_COPIED))

    start, end = domain.variable("STDTC") or "None", domain.variable("ENDTC") or "None"
    add_date(table, End("start", start, end), spec.start, (*at, "start"))
    add_date(table, End("end", end, f"coalesce(ASTDT, earliest({start}))"), spec.end, (*at, "end"))
    _add_duration(table, start, end)
    emergent = spec.emergent or (Emergence() if domain.name == "AE" else None)
    if emergent:
        add_emergence(table, emergent, start, end, (*at, "emergent"))
        add_first_occurrences(table, domain)
    if concomitant := spec.concomitant or (Span() if domain.name == "CM" else None):
        add_concomitance(table, concomitant, start, end, (*at, "concomitant"))
    if run.spec.periods and not emergent and _has_own_period(domain):
        keep(table, "APERIOD")
    elif run.spec.periods:
        add_period(table, start, bool(emergent))
    for number, (query, condition) in enumerate(spec.queries.items(), 1):
        rule = VariableRule(cases={query: condition})
        add_rule(table, f"CQ{number:02}NAM", rule, (*at, "queries", query))
    add_variables(table, spec, at)

    whose = "".join(f" where {test.words}" for test in filters)
    dates = {"ASTDT", "ASTDY", "AENDT", "AENDY", "ADURN", "ADURU"}
    return Layout(
        table,
        spec.label or f"{_LABELS.get(domain.name, domain.name)} Analysis Dataset",
        "OCCDS",
        f"One record per subject and {domain.name} record",
        ("STUDYID", "USUBJID", sequence),
        f"The records of {domain.name}{whose}, with analysis dates and flags.",
        "ADVERSE EVENT" if domain.name == "AE" else "",
        frozenset() if domain.name == "AE" else frozenset(dates),
    )


def _has_own_period(domain: Domain) -> bool:
    """Whether the domain holds some variable by which the periods are given."""
    nodes = (node for period in domain.run.spec.periods for node in ast.walk(parse(period.where)))
    return any(isinstance(node, ast.Name) and node.id in domain.data.frame for node in nodes)


def _add_duration(table: RuleTable, start: str, end: str) -> None:
    days = f"date({end}) - date({start}) + 1"
    builtin(table, "ADURN", days, "AENDT - ASTDT + 1, where both were collected as complete dates.")

    @table.define("ADURU")
    def unit() -> Column:
        duration = table.own("ADURN")
        values = Values("text", filled(len(table), "DAYS")).only_where(~duration.values.missing)
        return table.make(
            "ADURU", values, "DAYS, where ADURN is filled.", duration.sources, origin="Assigned"
        )
