"""Analysis visits: which records fall in each, and which of them is analysed."""

from collections.abc import Sequence

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.rows import SERIES, Rows
from adam.spec.findings import BASELINE_VISIT, Window


def compute_window(
    day: Array, windows: Sequence[Window], conditions: Sequence[Array | None]
) -> Array:
    """Return the first window that each record fits, or -1."""
    found = np.full(len(day), -1)
    for index, window in reversed(list(enumerate(windows))):
        first, last = window.days
        fits = (first <= day) & (day <= last)
        if (condition := conditions[index]) is not None:
            fits = condition & (fits | (window.first_day is None and window.last_day is None))
        found[fits] = index
    return found


def of_window(rows: Rows, values: Sequence[float | None]) -> Array:
    """Give each row its window's entry in `values`."""
    return groups.take(np.array(values, float), rows["window"])


def derive_analysis_visit(rows: Rows, has_windows: bool) -> Rows:
    """Name the visits. Among windows, the baseline record is a visit of its own."""
    moved = rows["is_baseline"] & has_windows
    return rows.assign(
        AVISIT=np.where(moved, BASELINE_VISIT, rows["visit"]),
        AVISITN=np.where(moved, 0.0, rows["visit_number"]),
        window=np.where(moved, -1, rows["window"]),
    )


def derive_analysed(rows: Rows, windows: Sequence[Window]) -> Rows:
    """Choose one record for each series and visit.

    Adds `analysed`; `contest`, which the candidates for one place share; `tied`, where the
    target did not decide; and `same_date`, where the date did not either.
    """
    ids, count = rows.group(*SERIES, "AVISITN")
    candidate = rows["usable"] & ~np.isnan(rows["AVISITN"])
    distance = np.abs(rows["day"] - of_window(rows, [window.target for window in windows]))
    direction = np.nan_to_num(
        of_window(rows, [1 if w.ties == "later" else -1 for w in windows]), nan=1
    )
    order = (
        rows["is_baseline"],
        -distance,
        direction * rows["moment"],
        direction * np.arange(len(rows)),
    )
    winner = groups.last_in_group(ids, count, candidate, *order)
    rivals = candidate & ~(distance > groups.take(distance, winner)[ids])
    return rows.assign(
        analysed=groups.marked(len(rows), winner),
        contest=np.where(candidate, ids, -1),
        distance=distance,
        tied=np.bincount(ids[rivals], minlength=count)[ids] > 1,
        same_date=find_same_date(rows, ids, candidate, winner),
    )


def find_same_date(rows: Rows, ids: Array, candidate: Array, winner: Array) -> Array:
    """Mark the candidates that differ in result though they share the winner's date."""
    together = candidate & (rows["ADT"] == groups.take(rows["ADT"], winner)[ids])
    together &= np.bincount(ids[together], minlength=len(winner))[ids] > 1
    numbers, texts = (
        groups.varies_in_group(ids, len(winner), rows[name], together) for name in ("AVAL", "AVALC")
    )
    return np.asarray(numbers | texts)
