"""What a record says of when it began and ended, and of whether it happened at all."""

from typing import Literal

import numpy as np

from adam.datasets.common import holds, trace_of
from adam.derive.groups import Array
from adam.derive.moments import Moments
from adam.engine.domain import Domain
from adam.engine.table import RuleTable, table_named
from adam.expr import wording
from adam.expr.evaluate import steps_of
from adam.expr.scope import Column, Trace
from adam.expr.values import as_kind, from_moments


def _column(table: RuleTable, domain: Domain, root: str) -> Column | None:
    name = domain.variable(root)
    return table.column(name) if name else None


def recorded_start(table: RuleTable, domain: Domain) -> Trace | None:
    """Return the start of an occurrence, or the date of a result, if the domain has it."""
    is_result = domain.variable("TESTCD") is not None
    name = domain.variable("DTC", "STDTC") if is_result else domain.variable("STDTC")
    return trace_of(table.column(name)) if name else None


def recorded_date(
    table: RuleTable, domain: Domain, side: Literal["ST", "EN"], reference: Trace
) -> Trace | None:
    """Return a record's start or end, narrowed by what its relative timing says.

    `reference` stands in for the start of the study's reference period where DM has none.
    """
    date, relative = _column(table, domain, f"{side}DTC"), _column(table, domain, f"{side}RF")
    relation, point = _column(table, domain, f"{side}RTPT"), _column(table, domain, f"{side}TPT")
    span = date.values.moments if date else Moments.none(len(table))
    incomplete = np.isnan(span.date)
    used, remarks = [trace_of(date)] if date else [], []

    if relative and (before := incomplete & holds(relative, "BEFORE")).any():
        period_start = reference.values.moments
        if "RFSTDTC" in table_named(table.run, "DM").rules:
            stated = table.column("RFSTDTC").values.moments
            period_start = stated.where(stated.exists, period_start)
        span = _before(span, period_start, before)
        used.append(trace_of(relative))
        remarks.append(relative.about.name)
    if (
        relation
        and point
        and (related := incomplete & holds(relation, "BEFORE", "COINCIDENT")).any()
    ):
        dates = as_kind(point.values, "text").iso  # a description such as SCREENING is no date
        moments = Moments(dates.earliest, dates.latest)
        span = _before(span, moments, related & holds(relation, "BEFORE"))
        same = related & holds(relation, "COINCIDENT") & moments.exists
        span = span.or_unknown().between(moments.earliest, moments.latest).where(same, span)
        used += [trace_of(relation), trace_of(point)]
        remarks.append(f"{relation.about.name} with {point.about.name}")
    if not used:
        return None
    words = date.about.name if date else f"the {'start' if side == 'ST' else 'end'}"
    words += f" (or, where incomplete, what {wording.listed(remarks)} says)" if remarks else ""
    return Trace(from_moments("moment", span), words, lambda row: steps_of(used, row), tuple(used))


def _before(span: Moments, point: Moments, rows: Array) -> Moments:
    """Narrow `span` to before a point: before its day, if it has no time."""
    narrowed = span.or_unknown().between(highest=point.latest - point.precision)
    return narrowed.where(rows & point.exists, span)


def not_occurred(table: RuleTable, domain: Domain) -> tuple[Array, list[Trace]]:
    """Mark the records of what was asked about or planned, and did not happen."""
    rows, used = np.zeros(len(table), bool), []
    for root, term in (("OCCUR", "N"), ("MOOD", "SCHEDULED"), ("STAT", "NOT DONE")):
        column = _column(table, domain, root)
        if column and (found := holds(column, term)).any():
            rows |= found
            used.append(trace_of(column, f'{column.about.name} is "{term}"'))
    return rows, used
