"""Analysis visits: which records fall in each, and which of them is analysed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.records import Records
from adam.spec.findings import Window


def compute_fit(day: Array, window: Window, condition: Array | None) -> Array:
    """Mark the records that fit a window: its days, and its condition if it has one."""
    first, last = window.days
    in_days = (first <= day) & (day <= last)
    if condition is None:
        return np.asarray(in_days)
    return np.asarray(condition & in_days if window.has_days else condition)


def of_window(window: Array, values: Sequence[float | None]) -> Array:
    """Give each record its window's entry in `values`."""
    return groups.take(np.array(values, float), window)


def derive_analysis_visit(records: Records, windows: Sequence[Window]) -> Records:
    """Give the baseline a visit of its own, and start a window without a first day at treatment."""
    if not windows:
        return records
    open_start = of_window(records.window, [w.starts_with_treatment for w in windows]) == 1
    inside = ~(open_start & records.before_treatment)
    return replace(
        records,
        window=np.where(inside, records.window, -1),
        visit=np.where(inside, records.visit, ""),
        visit_number=np.where(inside, records.visit_number, np.nan),
        in_baseline_visit=records.is_baseline,
    )


def compute_distance(records: Records, windows: Sequence[Window]) -> Array:
    """Return the days between each observed record and its window's target."""
    target = of_window(records.analysis_window, [window.target for window in windows])
    return np.where(records.is_imputed, np.nan, np.abs(records.window_day - target))


def visit_candidates(records: Records) -> Array:
    return np.asarray(records.usable & ~np.isnan(records.analysis_visit_number))


def derive_analysed(records: Records, windows: Sequence[Window]) -> tuple[Records, Array]:
    """Choose one record in each cell; also mark the candidates that the date did not tell apart."""
    ids, count = groups.grouped(*records.cell_key)
    candidate = visit_candidates(records)
    several = candidate & (np.bincount(ids[candidate], minlength=count)[ids] > 1)
    left = several & (records.is_baseline | ~groups.any_in_group(ids, count, records.is_baseline))
    takes_first = records.each(False)
    if windows:
        closeness = -np.nan_to_num(compute_distance(records, windows), nan=np.inf, posinf=np.inf)
        left &= closeness == groups.group_max(ids[left], count, closeness[left])[ids]
        earlier = [window.ties == "earlier" for window in windows]
        takes_first = of_window(records.analysis_window, earlier) == 1
    winner = np.maximum(
        records.first_of(ids, count, left & takes_first),
        records.last_of(ids, count, left & ~takes_first),
    )
    analysed = (candidate & ~several) | groups.marked(len(records), winner)
    # A mean baseline has the date of its latest member, and is meant to differ from it.
    is_mean_baseline = records.is_baseline & (records.origin != 0)
    competing = several & ~groups.any_in_group(ids, count, is_mean_baseline)
    return replace(records, analysed=analysed), find_same_date(records, competing, winner[ids])


def find_same_date(records: Records, candidate: Array, winner: Array) -> Array:
    """Mark the candidates that differ in result though they share their `winner`'s date."""
    rows = np.flatnonzero(candidate & (winner >= 0))
    date, chosen = records.moments.date, winner[rows]
    together = date[rows] == date[chosen]
    rows, chosen = rows[together], chosen[together]
    same_value = (records.value[rows] == records.value[chosen]) | np.isnan(records.value[rows])
    differs = ~same_value | (records.text[rows] != records.text[chosen])
    return groups.marked(len(records), rows[np.isin(chosen, chosen[differs])])
