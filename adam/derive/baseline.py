"""The baseline, the change from it, and reference ranges."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from adam.derive import decimals, groups
from adam.derive.averages import average_records
from adam.derive.groups import Array
from adam.derive.records import Records, concat

# Which time points have their own baseline: those measured before treatment too, all, or none.
OwnBaselines = Literal["measured", "all", "none"]

_RANGE_INDICATORS = np.array(["LOW", "NORMAL", "HIGH"], object)


@dataclass(frozen=True)
class BaselineRule:
    pick: Literal["last", "first", "mean"]
    time_points: OwnBaselines


def baseline_candidates(records: Records, of_time_point: bool = False) -> Array:
    """A result from before all periods stands in only if its baseline's period has none."""
    candidate = records.usable & records.can_be_baseline
    stands_in = ~np.isnan(records.baseline_period) & np.isnan(records.period)
    if stands_in.any():
        time_point = records.time_point if of_time_point else records.each("")
        ids, count = groups.grouped(records.series, records.baseline_period, time_point)
        candidate &= ~(stands_in & groups.any_in_group(ids, count, candidate & ~stands_in))
    return np.asarray(candidate)


def derive_baseline(
    records: Records, rule: BaselineRule, can_average: Array, origin: int
) -> Records:
    """Mark each series' baseline and those of its time points, and link every record to its own.

    A mean gets a record of its own. Results that cannot be averaged have their last instead.
    """
    for_time_point = baseline_candidates(records, of_time_point=True)
    for_time_point &= _has_own_baseline(records, rule.time_points)
    for_series = baseline_candidates(records) & (rule.time_points != "all")
    if rule.pick == "mean":
        records, for_time_point, for_series = _with_means(
            records, for_time_point, for_series, can_average, origin
        )
    pick = records.first_of if rule.pick == "first" else records.last_of
    preferred = (records.surely_before_dose, ~np.isnan(records.moments.date))
    of_time_point = records.each(False)
    if for_time_point.any():
        ids, count = groups.grouped(records.series, records.baseline_period, records.time_point)
        chosen = pick(ids, count, for_time_point, *preferred)
        of_time_point = groups.marked(len(records), chosen)
    ids, count = groups.grouped(records.series, records.baseline_period)
    for_series = for_series & (of_time_point | ~for_time_point)
    chosen = pick(ids, count, for_series, *preferred)
    records = replace(
        records,
        is_time_point_baseline=of_time_point,
        is_series_baseline=groups.marked(len(records), chosen),
    )
    baseline_row = find_baselines(records, records) if of_time_point.any() else chosen[ids]
    precedes = records.moments.surely_before(records.moments.take(baseline_row))
    return replace(
        records,
        baseline_row=baseline_row,
        precedes_baseline=records.precedes_baseline | precedes,
        before_treatment=records.before_treatment | precedes,
        gets_change=records.gets_change & ~precedes,
    )


def _has_own_baseline(records: Records, which: OwnBaselines) -> Array:
    if which != "measured" or not groups.may_vary(records.time_point):
        return records.each(which == "all")
    # A time point that nobody has later on, such as an hour before dosing, needs none.
    ids, count = groups.grouped(records.parameter, records.time_point)
    recurs = groups.any_in_group(ids, count, records.usable & records.gets_change)
    return np.asarray(recurs & (records.time_point != ""))


def _with_means(
    records: Records, for_time_point: Array, for_series: Array, can_average: Array, origin: int
) -> tuple[Records, Array, Array]:
    """Add the means, and make them the candidates in place of their members."""
    ids, count = groups.grouped(records.series, records.baseline_period, records.time_point)
    has_own = groups.any_in_group(ids, count, for_time_point)
    own = _means(records, ids, count, for_time_point & can_average, origin)

    ids, count = groups.grouped(records.series, records.baseline_period)
    members = for_series & can_average
    # Where all the members are of one time point, its mean is the series' too.
    differs = groups.varies_in_group(ids, count, records.time_point, members) | ~for_time_point
    differs = groups.any_in_group(ids, count, members & differs)
    needed = differs & groups.any_in_group(ids, count, records.usable & ~has_own)
    shared = _means(records, ids, count, members & needed, origin)
    shared = replace(
        shared,
        time_point=shared.each(""),
        time_point_number=shared.each(np.nan),
        origin_row=shared.origin_row + len(own),
    )
    without_mean = np.flatnonzero(members & ~needed)
    asked, held = ([r.series, r.baseline_period, r.time_point] for r in (own, records))
    stands_for_series = groups.match(asked, [key[without_mean] for key in held]) >= 0
    return (
        concat(records, own, shared),
        np.concatenate([for_time_point & ~can_average, own.each(True), shared.each(False)]),
        np.concatenate([for_series & ~can_average, stands_for_series, shared.each(True)]),
    )


def _means(records: Records, ids: Array, count: int, members: Array, origin: int) -> Records:
    means = groups.group_mean(ids[members], count, records.value[members])
    return average_records(records, ids, members, means, origin)[0]


def find_baselines(records: Records, wanted: Records) -> Array:
    """Return the row of `records` that is the baseline of each of the `wanted` records."""

    def among(baselines: Array, by_time_point: bool) -> Array:
        rows = np.flatnonzero(baselines)
        if not len(rows):
            return wanted.each(-1)
        asked, offered = (
            [side.series, side.baseline_period, side.time_point if by_time_point else side.each(0)]
            for side in (wanted, records)
        )
        return groups.take(rows, groups.match(asked, [groups.take(key, rows) for key in offered]))

    own = among(records.is_time_point_baseline, by_time_point=True)
    return np.where(own >= 0, own, among(records.is_series_baseline, by_time_point=False))


def compute_base(records: Records) -> Array:
    return groups.take(records.value, records.baseline_row)


def compute_change(records: Records) -> Array:
    change = decimals.add(records.value, -compute_base(records))
    return np.where(records.gets_change, change, np.nan)


def compute_range_indicator(records: Records) -> Array:
    """Judge by the limits, of which one is enough; where they cannot, take what was collected."""
    low, high = (decimals.compare(records.value, limit) for limit in (records.low, records.high))
    level = np.where(np.isnan(low) & np.isnan(high), -1, 1 - (low < 0) + (high > 0))
    return np.where(level >= 0, _RANGE_INDICATORS[level], records.collected_indicator)
