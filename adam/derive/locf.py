"""Fill the grid's cells: with the last observation carried forward, or with a worst case."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adam.derive import groups
from adam.derive.baseline import find_baselines
from adam.derive.grid import Cells, find_empty
from adam.derive.groups import Array
from adam.derive.records import LOCF, WORST_CASE, Records, concat
from adam.spec.findings import Locf


@dataclass(frozen=True, eq=False)
class Carried:
    """The copies for one visit's empty cells, and what else could have been copied."""

    copies: Records
    copy_of_candidate: Array  # for each candidate, the row among `copies` that it competed for
    candidates: Array
    late: Array  # in no visit, and later than this one usually is


def derive_locf(records: Records, cells: Cells, locf: Locf) -> Carried:
    """Copy an earlier record into each empty cell. The copy keeps its date and its source."""
    empty = np.flatnonzero(find_empty(cells, records) & cells.reached)
    wanted = cells.records.take(empty)
    can_carry = records.usable & records.can_carry & ~records.before_treatment
    can_carry &= ~records.is_baseline & (records.analysed | (locf.carry == "last_observed"))
    can_carry &= ~_is_overruled(records)
    rows = np.flatnonzero(can_carry)
    cell, position = groups.all_pairs(wanted.series, records.series[rows])
    row = rows[position]

    own, asked = records.time_point[row], wanted.time_point[cell]
    fits = (own == asked) | (cells.only_time_point[empty][cell] & ((own == "") | (asked == "")))
    fits &= _equal(records.period[row], wanted.period[cell])
    comes_before, is_late = _place(records, cells)
    late = row[fits & is_late[row]]
    cell, row = cell[fits & comes_before[row]], row[fits & comes_before[row]]
    source = groups.take(row, _last(records.take(row), cell, len(wanted)))

    baseline = find_baselines(records, wanted)
    if locf.carry_baseline and not cells.before_treatment:
        period = groups.take(records.period, baseline)
        usable = (np.isnan(period) & cells.in_first_period[empty]) | (period == wanted.period)
        usable &= groups.take(records.can_carry, baseline)
        usable &= ~(groups.take(records.window_day, baseline) >= cells.visit.window.days[1])
        source = np.where((source < 0) & usable, baseline, source)
        cell = np.concatenate([np.flatnonzero(usable), cell])
        row = np.concatenate([baseline[usable], row])

    filled = np.flatnonzero(source >= 0)
    copies = _copies(records, source[filled], wanted.take(filled), baseline[filled])
    return Carried(copies, np.searchsorted(filled, cell), row, late)


def _equal(left: Array, right: Array) -> Array:
    return np.asarray((left == right) | (np.isnan(left) & np.isnan(right)))


def _is_overruled(records: Records) -> Array:
    """Mark the records that a worst case is analysed in place of."""
    worst = records.derivation == WORST_CASE
    if not worst.any():
        return worst
    ids, count = groups.grouped(records.series, records.analysis_window)
    return groups.any_in_group(ids, count, worst) & ~worst


def _place(records: Records, cells: Cells) -> tuple[Array, Array]:
    """Mark the records that come before a visit, and those in no visit that may be after it."""
    visit, window = cells.visit, cells.visit.window
    number, day = records.analysis_visit_number, records.window_day
    in_no_visit = np.isnan(number)
    if window.where is None:
        earlier = day < window.days[0]
        return (number < visit.number) | (in_no_visit & earlier), records.each(False)

    # A visit given by a condition has no day of its own, so the data must show when it is.
    observed = records.usable & ~records.is_imputed
    period = records.period if cells.recurs else records.each(0)
    ids, count = groups.grouped(records.series, period)
    later = observed & (number > visit.number)
    went_on = day > groups.group_min(ids[later], count, day[later])[ids]
    unplaced = in_no_visit & ~np.isnan(day) & ~went_on
    if window.last_day is not None:
        return (number < visit.number) | (unplaced & (day <= window.last_day)), records.each(False)
    ids, count = groups.grouped(period)
    seen = observed & (records.analysis_window == visit.index)
    last_day = groups.group_max(ids[seen], count, day[seen])[ids]
    usual_day = pd.Series(np.where(seen, day, np.nan)).groupby(ids).transform("median").to_numpy()
    for stated in (window.target, window.first_day):
        if stated is not None:
            last_day, usual_day = np.fmax(last_day, stated), np.fmax(usual_day, stated)
    next_visit = groups.group_min(ids[later], count, day[later])[ids]
    last_day = np.where(np.isnan(last_day), next_visit - 1, last_day)
    first_number = groups.group_min(ids[seen], count, records.collected_visit[seen])[ids]
    could_be_later = unplaced & ~(records.collected_visit < first_number)
    too_late = could_be_later & (day > last_day)
    return (number < visit.number) | (unplaced & ~too_late), too_late | (
        could_be_later & (day > usual_day)
    )


def _last(candidates: Records, cell: Array, count: int) -> Array:
    """A worst case has no date. It is the last unless a later visit has a result."""
    worst = candidates.derivation == WORST_CASE
    number = candidates.analysis_visit_number
    last_visit = groups.group_max(cell, count, number)[cell]
    wins = groups.last_in_group(cell, count, worst & (number == last_visit))
    return np.where(wins >= 0, wins, candidates.last_of(cell, count, ~worst))


def _copies(records: Records, source: Array, cells: Records, baseline: Array) -> Records:
    original = records.take(source)
    return replace(
        cells,
        qualifiers=original.qualifiers,
        moments=original.moments,
        study_day=original.study_day,
        window_day=original.window_day,
        collected_visit=original.collected_visit,
        replicates=original.replicates,
        value=original.value,
        text=original.text,
        low=original.low,
        high=original.high,
        collected_indicator=original.collected_indicator,
        derivation=cells.each(LOCF),
        origin=original.origin,
        origin_row=original.origin_row,
        source_row=original.source_row,
        carried_from=source,
        baseline_row=baseline,
    )


def worst_case_records(cells: Cells, records: Records) -> Records:
    """Start a worst case in each cell; one in place of a result is in that result's period."""
    cases = replace(cells.records, derivation=cells.records.each(WORST_CASE))
    if cells.recurs:
        return cases
    held = np.flatnonzero(records.analysed & (records.analysis_window == cells.visit.index))
    own = groups.take(held, groups.match([cases.series], [records.series[held]]))
    return replace(
        cases,
        period=np.where(own >= 0, groups.take(records.period, own), cases.period),
        baseline_period=np.where(
            own >= 0, groups.take(records.baseline_period, own), cases.baseline_period
        ),
    )


def with_added(records: Records, added: Records, overruled: Array) -> Records:
    """Add records with their baselines, to be analysed in place of those that are `overruled`."""
    kept = replace(records, analysed=records.analysed & ~overruled)
    return concat(kept, replace(added, baseline_row=find_baselines(records, added)))
