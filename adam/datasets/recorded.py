"""What a record says of when it began and ended, and of whether it happened at all."""

import itertools
from dataclasses import dataclass
from typing import Literal

import numpy as np

from adam.datasets.common import holds, trace_of
from adam.derive.groups import Array
from adam.derive.moments import DAY, Moments
from adam.engine.domain import Domain
from adam.engine.table import RuleTable, table_named
from adam.expr import wording
from adam.expr.evaluate import steps_of
from adam.expr.scope import Column, Trace
from adam.expr.values import as_kind, from_moments

_RELATIONS = ("BEFORE", "COINCIDENT", "AFTER")


def _of_dm(table: RuleTable, name: str, rows: Array) -> Moments:
    """Return the subject's reference start or end, on the rows that refer to it."""
    if not rows.any() or name not in table_named(table.run, "DM").rules:
        return Moments.none(len(table))
    return table.column(name).values.moments.where(rows)


def _column(table: RuleTable, domain: Domain, root: str) -> Column | None:
    name = domain.variable(root)
    return table.column(name) if name else None


@dataclass(frozen=True, eq=False)
class RecordedDate:
    """A record's start or end, narrowed by what its relative timing says."""

    trace: Trace
    is_before: Moments  # a point that it is said to be before
    is_before_dosing: Array  # it is said to be before the study, whose start is not given

    @property
    def moments(self) -> Moments:
        return self.trace.values.moments

    def surely_before(self, other: Moments, first_dose: Moments) -> Array:
        """What is before a point is before any moment that is not earlier than that point."""
        surely = self.moments.surely_before(other)
        if self.is_before.exists.any():
            surely = surely | (other.before(self.is_before) == 0)
        before_dosing = self.is_before_dosing & ~self.moments.surely_after(first_dose)
        return surely | (before_dosing & other.exists & ~other.surely_before(first_dose))


def recorded_date(
    table: RuleTable, domain: Domain, side: Literal["ST", "EN"]
) -> RecordedDate | None:
    date, relative = _column(table, domain, f"{side}DTC"), _column(table, domain, f"{side}RF")
    relation, named = _column(table, domain, f"{side}RTPT"), _column(table, domain, f"{side}TPT")
    span = date.values.moments if date else Moments.none(len(table))
    incomplete, day = np.isnan(span.date), span.date
    said: dict[str, Moments] = dict.fromkeys(_RELATIONS, Moments.none(len(table)))
    before_dosing, remarks = np.zeros(len(table), bool), []

    def note(term: str, rows: Array, point: Moments) -> bool:
        """A complete date is narrowed only by a time of that day, and only if it has none."""
        adds_time = (point.date == day) & (point.precision < DAY) & (span.precision == DAY)
        rows = rows & (incomplete | adds_time)
        said[term] = point.where(rows & point.exists, said[term])
        return bool(rows.any())

    if relative:
        before, after = holds(relative, "BEFORE"), holds(relative, "AFTER")
        first, last = _of_dm(table, "RFSTDTC", before), _of_dm(table, "RFENDTC", after)
        before_dosing = before & incomplete & np.isnan(first.date)
        if any([note("BEFORE", before, first), note("AFTER", after & last.exists, last)]):
            remarks.append([relative])
    if relation and named and holds(relation, *_RELATIONS).any():
        dates = as_kind(named.values, "text").iso  # a description such as SCREENING is no date
        given = Moments(dates.earliest, dates.latest)
        noted = [note(term, holds(relation, term), given) for term in _RELATIONS]
        remarks += [[relation, named]] if any(noted) else []
    used = [trace_of(column) for column in (date, *itertools.chain(*remarks)) if column]
    if not used:
        return None
    point, same, passed = (said[term] for term in _RELATIONS)
    if remarks:
        point = point.where(~span.surely_after(point))  # the date itself counts, if they disagree
        narrowed = span.or_unknown().between(same.earliest, same.latest)
        narrowed = narrowed.between(highest=point.latest - point.precision)
        narrowed = narrowed.between(lowest=passed.earliest + passed.precision)
        span = narrowed.where(point.exists | same.exists | passed.exists, span)
        point = point.where(incomplete)
    words = date.about.name if date else f"the {'start' if side == 'ST' else 'end'}"
    names = [" with ".join(column.about.name for column in columns) for columns in remarks]
    words += f" (or, where incomplete, what {wording.listed(names)} says)" if names else ""
    trace = Trace(from_moments("moment", span), words, lambda row: steps_of(used, row), tuple(used))
    return RecordedDate(trace, point, before_dosing)


def onset(start: Moments, end: RecordedDate | None) -> Moments:
    """Return when each occurrence could have begun: within its start, and by its end."""
    return start.or_unknown().between(highest=end.moments.latest if end else np.nan)


def not_occurred(table: RuleTable, domain: Domain) -> tuple[Array, list[Trace]]:
    """Mark the records of what was asked about or planned, and did not happen."""
    rows, used = np.zeros(len(table), bool), []
    for root, term in (("OCCUR", "N"), ("MOOD", "SCHEDULED"), ("STAT", "NOT DONE")):
        column = _column(table, domain, root)
        if column and (found := holds(column, term)).any():
            rows |= found
            used.append(trace_of(column, f'{column.about.name} is "{term}"'))
    return rows, used
