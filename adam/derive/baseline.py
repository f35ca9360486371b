"""Averaged records, the baseline, the change from it, and reference ranges."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from adam.derive import decimals, groups
from adam.derive.groups import Array
from adam.derive.rows import SERIES, TIMING, Rows, concat
from adam.derive.windows import find_same_date

_RANGE_INDICATORS = np.array(["LOW", "NORMAL", "HIGH"], object)
_KEPT_BY_AVERAGE = (*TIMING, "parameter", "ANRLO", "ANRHI")


def derive_averages(rows: Rows, replicates: Sequence[str]) -> Rows:
    """Add each occasion's nested mean, which is analysed in place of its readings."""
    ids, count = rows.group(*SERIES, "visit_number", "occasion_date")
    usable = rows["usable"] & ~np.isnan(rows["AVAL"])
    # Start from the readings, and take the mean over one more level at each turn.
    members, values = np.flatnonzero(usable), rows["AVAL"][usable]
    for depth in range(len(replicates) - 1, 0, -1):
        level = groups.group_ids(
            ids[members], *(rows[name][members] for name in replicates[:depth])
        )
        size = groups.group_count(level)
        values = groups.group_mean(level, size, values)
        members = members[groups.last_in_group(level, size, np.ones(len(level), bool))]
    means = groups.group_mean(ids[members], count, values)
    averages = _average_rows(rows, ids, usable, means)
    return concat(rows.assign(usable=rows["usable"] & ~usable), averages)


def _average_rows(rows: Rows, ids: Array, usable: Array, means: Array) -> Rows:
    """Make a record of each mean, timed as the latest record in it."""
    latest = groups.last_in_group(ids, len(means), usable, rows["moment"])
    found = np.flatnonzero(latest >= 0)
    kept = tuple(name for name in _KEPT_BY_AVERAGE if name in rows)
    return rows.take(latest[found], kept).assign(
        AVAL=decimals.without_noise(means[found], means[found]),
        DTYPE="AVERAGE",
        usable=True,
        averaged=groups.Members(np.where(usable, ids, -1)),
        averaged_group=found,
    )


def derive_baseline(
    rows: Rows, pick: Literal["last", "first", "mean", "none"], by: Sequence[str]
) -> Rows:
    """Add `is_baseline`, and `baseline_row` on every record that has one."""
    keys = ("subject", "parameter", *by)
    ids, count = rows.group(*keys)
    candidate = rows["usable"] & rows["before_treatment"] & (pick != "none")
    if pick == "mean":
        numeric = candidate & ~np.isnan(rows["AVAL"])
        means = groups.group_mean(ids[numeric], count, rows["AVAL"][numeric])
        averages = _average_rows(rows, ids, numeric, means)
        if "ATPTN" not in by:
            averages = averages.assign(ATPT="", ATPTN=np.nan)
        first_average, rows = len(rows), concat(rows, averages)
        ids, count = rows.group(*keys)
        candidate = np.arange(len(rows)) >= first_average
    choose = groups.first_in_group if pick == "first" else groups.last_in_group
    chosen = choose(ids, count, candidate, rows["moment"])
    return rows.assign(
        is_baseline=groups.marked(len(rows), chosen),
        baseline_row=chosen[ids],
        baseline_contest=np.where(candidate, ids, -1),
        baseline_same_date=find_same_date(rows, ids, candidate, chosen),
    )


def derive_precedence(rows: Rows) -> Rows:
    """A record earlier than the baseline is not after it, even if it could not have been it."""
    precedes = rows["moment"] < groups.take(rows["moment"], rows["baseline_row"])
    return rows.assign(
        precedes_baseline=precedes, after_baseline=rows["after_baseline"] & ~precedes
    )


def derive_change(rows: Rows) -> Rows:
    """Add BASE and BASEC to all records, and CHG and PCHG to those after the baseline."""
    base = groups.take(rows["AVAL"], rows["baseline_row"])
    change = np.where(rows["after_baseline"], decimals.add(rows["AVAL"], -base), np.nan)
    return rows.assign(
        BASE=base,
        BASEC=groups.take(rows["AVALC"], rows["baseline_row"]),
        CHG=change,
        PCHG=decimals.percent_of(change, base),
    )


def derive_range_indicators(rows: Rows) -> Rows:
    """Add ANRIND, BNRIND and SHIFT1. One limit is enough to judge by."""
    if "ANRLO" not in rows:
        return rows
    low, high = (decimals.compare(rows["AVAL"], rows[limit]) for limit in ("ANRLO", "ANRHI"))
    level = np.where(np.isnan(low) & np.isnan(high), -1, 1 - (low < 0) + (high > 0))
    at_baseline = groups.take(level, rows["baseline_row"])
    shifts = np.array([f"{a} to {b}" for a in _RANGE_INDICATORS for b in _RANGE_INDICATORS], object)
    shifted = rows["after_baseline"] & (level >= 0) & (at_baseline >= 0)
    return rows.assign(
        ANRIND=groups.take(_RANGE_INDICATORS, level),
        BNRIND=groups.take(_RANGE_INDICATORS, at_baseline),
        SHIFT1=groups.take(shifts, np.where(shifted, 3 * at_baseline + level, -1)),
    )
