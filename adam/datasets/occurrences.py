"""Occurrence datasets, such as ADAE, ADCM, ADMH and ADDV: a record for each source record."""

import ast

import numpy as np

from adam.datasets.common import (
    add_core_variables,
    add_study_day,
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
from adam.derive.dates import Imputed, derive_imputed
from adam.derive.groups import filled
from adam.engine.domain import Domain, domain_named
from adam.engine.publish import Layout
from adam.engine.rules import add_rule, add_variables
from adam.engine.run import Run
from adam.engine.table import Table
from adam.expr import wording
from adam.expr.evaluate import evaluate, steps_of
from adam.expr.scope import Column, Place, Trace
from adam.expr.syntax import parse
from adam.expr.values import Values, as_kind, span
from adam.spec.occurrences import Emergence, Imputation, Occurrences, Span
from adam.spec.variables import VariableRule

_LABELS = {
    "AE": "Adverse Events",
    "CM": "Concomitant Medications",
    "MH": "Medical History",
    "DV": "Protocol Deviations",
}
_NOT_COPIED = ("DOMAIN", "DY", "STDY", "ENDY")  # SDTM counts its days from another date
_PARTS = {
    "time": "a missing time, but no part of the date,",
    "day": "a missing day, but not a missing month,",
    "month": "a missing day or month",
    "year": "a missing day, month or year",
}


def occurrence_layout(run: Run, name: str, spec: Occurrences) -> Layout:
    at = ("occurrences", name)
    domain = domain_named(run, spec.source or name.removeprefix("AD"), (*at, "from"))
    mask, filters = take_records(name, domain, spec.where, at)
    table = Table(run, name, domain.subject[mask], domain, np.flatnonzero(mask))
    add_core_variables(table)
    add_treatments(table)
    sequence = domain.required("SEQ")
    builtin(table, sequence, sequence, at=at)
    keep(table, *(v for v in domain.data.frame if v.removeprefix(domain.name) not in _NOT_COPIED))

    start, end = domain.variable("STDTC") or "None", domain.variable("ENDTC") or "None"
    _add_date(table, "AST", start, spec.start, end, (*at, "start"))
    _add_date(table, "AEN", end, spec.end, None, (*at, "end"))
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


def _add_date(
    table: Table, stem: str, collected: str, rule: Imputation | None, own_end: str | None, at: Place
) -> None:
    if rule is None:
        builtin(
            table,
            f"{stem}DT",
            f"date({collected})",
            f"The date of {collected} if it is complete; no part is imputed.",
            at,
        )
    else:
        _add_imputed(table, stem, collected, rule, own_end, at)
    add_study_day(table, f"{stem}DY", f"{stem}DT")


def _add_imputed(
    table: Table, stem: str, collected: str, rule: Imputation, own_end: str | None, at: Place
) -> None:
    """Add a date and its flag, and where times matter, the datetime and its flag."""
    to = rule.to or ("first" if stem == "AST" else "last")

    def impute() -> tuple[Imputed, list[Trace], str]:
        dates = evaluate(table, collected, at, "iso")
        floors = [evaluate(table, text, (*at, "floor", i)) for i, text in enumerate(rule.floor)]
        caps = [evaluate(table, text, (*at, "cap", i)) for i, text in enumerate(rule.cap)]
        ended = [evaluate(table, own_end, at, "iso")] if own_end and rule.heed_end else []
        imputed = derive_imputed(
            dates.values.iso,
            to,
            rule.up_to,
            [span(floor.values)[0] for floor in floors],
            [span(cap.values)[1] for cap in caps],
            span(ended[0].values)[1] if ended else None,
        )
        traces = [dates, *floors, *caps, *ended]
        table.warn(
            "bounds-conflict",
            imputed.conflict,
            "The floor is after the cap, so no date is imputed.",
            "Correct the dates.",
            showing=[column for trace in traces for column in trace.columns()],
            variable=f"{stem}DT",
            at=at,
        )
        method = (
            f"{stem}DT is {collected}; {_PARTS[rule.up_to]} is imputed to the {to} moment possible."
        )
        if bounds := floors if to == "first" else caps:
            words = wording.listed([bound.words for bound in bounds])
            one = f"one of {words}" if bounds[1:] else words
            taken = "the earliest such" if bounds[1:] else "it"
            method += f" If {one} lies within what was recorded, {taken} is taken instead"
            method += f", unless {own_end} is before it." if ended and to == "first" else "."
        return (
            imputed,
            traces,
            table.run.choose(
                table.name, f"Partial {'start' if stem == 'AST' else 'end'} dates", method
            ),
        )

    def add(name: str, text: str = "") -> None:
        def derive() -> Column:
            imputed, traces, method = table.run.once(
                f"the imputation of {table.name}.{stem}DT", impute
            )
            moment = Values("datetime", imputed.seconds)
            flags = {"DTF": imputed.date_flag, "TMF": imputed.time_flag}
            values = (
                Values("text", flags[name])
                if text
                else as_kind(moment, "date" if name == "DT" else "datetime")
            )
            sources = (source for trace in traces for source in trace.sources)
            return table.make(
                stem + name,
                values,
                text or method,
                sources,
                lambda row: steps_of(traces, row),
                imputes=not text,
            )

        table.rules[stem + name] = derive

    add("DT")
    add(
        "DTF", f"The largest part of {stem}DT that was imputed: D the day, M the month, Y the year."
    )
    if (
        any(text.strip().endswith("DTM") for text in (*rule.floor, *rule.cap))
        or rule.up_to == "time"
    ):
        add("DTM")
        add(
            "TMF",
            f"The largest part of {stem}DTM's time that was imputed: H the hour, M the minute.",
        )


def _add_duration(table: Table, start: str, end: str) -> None:
    days = f"date({end}) - date({start}) + 1"
    builtin(table, "ADURN", days, "AENDT - ASTDT + 1, where both were collected as complete dates.")

    @table.define("ADURU")
    def unit() -> Column:
        duration = table.own("ADURN")
        values = Values("text", filled(len(table), "DAYS")).only_where(~duration.values.missing)
        return table.make(
            "ADURU", values, "DAYS, where ADURN is filled.", duration.sources, origin="Assigned"
        )
