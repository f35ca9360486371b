"""Imputed records: the last observation carried forward, and a worst case."""

from collections.abc import Sequence

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.rows import SERIES, Rows, concat
from adam.spec.findings import Locf, Window


def derive_locf(
    rows: Rows, windows: Sequence[Window], numbers: Sequence[float], locf: Locf
) -> Rows:
    """Fill each empty visit with a copy of an earlier record, which keeps its date and source."""
    ids, count = rows.group(*SERIES)
    later = ~rows["before_treatment"] & (rows["analysed"] | (locf.carry == "last_observed"))
    can_carry = rows["usable"] & rows["can_carry"]
    can_carry &= later | (rows["is_baseline"] & locf.carry_baseline)
    added = []
    for index, (window, number) in enumerate(zip(windows, numbers, strict=True)):
        if locf.visits and window.visit not in locf.visits:
            continue
        filled = groups.marked(count, ids[rows["analysed"] & (rows["window"] == index)])
        candidate = can_carry & _comes_before(rows, window, number) & ~filled[ids]
        latest = groups.last_in_group(ids, count, candidate, rows["moment"])
        found = np.flatnonzero(latest >= 0)
        added.append(
            _imputed(rows.take(latest[found]), "LOCF", index, window, number).assign(
                carried_row=latest[found],
                carried_among=groups.Members(np.where(candidate, ids, -1)),
                carried_group=found,
            )
        )
    return concat(rows, *added)


def _comes_before(rows: Rows, window: Window, number: float) -> Array:
    """A record in no visit is placed by its day, against the window's first day or its target."""
    limit = window.first_day if window.first_day is not None else window.target
    by_day = np.isnan(rows["AVISITN"]) & (rows["day"] < (-np.inf if limit is None else limit))
    return np.asarray((rows["AVISITN"] < number) | by_day)


def derive_worst_case(rows: Rows, cases: Rows, index: int, window: Window, number: float) -> Rows:
    """Add `cases` to a visit, where they are analysed in place of what was observed."""
    there = (rows["window"] == index) & np.isin(rows["subject"], cases["subject"])
    baselines = np.flatnonzero(rows["is_baseline"])
    left, right = groups.all_pairs(cases["subject"], rows["subject"][baselines])
    baseline_row = np.full(len(cases), -1)
    baseline_row[left] = baselines[right]
    cases = _imputed(cases, "WC", index, window, number).assign(baseline_row=baseline_row)
    return concat(rows.assign(analysed=rows["analysed"] & ~there, overruled=there), cases)


def _imputed(rows: Rows, kind: str, index: int, window: Window, number: float) -> Rows:
    return rows.assign(
        DTYPE=kind,
        AVISIT=window.visit,
        AVISITN=number,
        window=index,
        analysed=True,
        before_treatment=False,
        after_baseline=True,
        is_baseline=False,
        contest=-1,
        baseline_contest=-1,
        distance=np.nan,
    )
