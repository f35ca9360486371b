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
    later = ~rows["before_treatment"] & ~rows["precedes_baseline"]
    later &= rows["analysed"] | (locf.carry == "last_observed")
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


def derive_worst_case(
    rows: Rows, cases: Rows, index: int, window: Window, number: float, baseline_by: Sequence[str]
) -> Rows:
    """Add `cases` at each of a visit's time points, to be analysed in place of any other."""
    in_visit = rows["window"] == index
    occasions = groups.first_in_group(*rows.group("APERIOD", "ATPTN"), in_visit)
    occasions = occasions[occasions >= 0] if in_visit.any() else np.array([-1])
    timing = rows.take(np.tile(occasions, len(cases)), ("APERIOD", "ATPT", "ATPTN"))
    cases = cases.take(np.repeat(np.arange(len(cases)), len(occasions))).assign(**timing.columns)
    baselines, keys = np.flatnonzero(rows["is_baseline"]), ("subject", *baseline_by)
    found = groups.match([cases[key] for key in keys], [rows[key][baselines] for key in keys])
    cases = _imputed(cases, "WC", index, window, number)
    overruled = in_visit & np.isin(rows["subject"], cases["subject"])
    return concat(
        rows.assign(analysed=rows["analysed"] & ~overruled),
        cases.assign(baseline_row=groups.take(baselines, found)),
    )


def _imputed(rows: Rows, kind: str, index: int, window: Window, number: float) -> Rows:
    return rows.assign(
        DTYPE=kind,
        AVISIT=window.visit,
        AVISITN=number,
        window=index,
        analysed=True,
        before_treatment=False,
        precedes_baseline=False,
        after_baseline=True,
        is_baseline=False,
        contest=-1,
        baseline_contest=-1,
        distance=np.nan,
    )
