"""The grid: the cells that each series should have at a visit, by period and time point."""

from dataclasses import dataclass, replace

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.records import UNIT, Records
from adam.spec.findings import Window


@dataclass(frozen=True)
class Visit:
    """An analysis visit that every series is expected to have."""

    index: int  # among the windows
    number: float
    window: Window
    periods: tuple[float, ...] = ()  # those that the study file puts it in, if it says


@dataclass(frozen=True, eq=False)
class PeriodDays:
    """When each subject's periods begin, in the days that windows count."""

    starts: Array  # a row for each subject and a column for each period; NaN if not dosed
    restart: bool = False  # the days are counted anew in each period


@dataclass(frozen=True, eq=False)
class Cells:
    """What the grid expects at one visit."""

    visit: Visit
    records: Records  # one for each cell, as yet without a result
    recurs: bool  # every period has the visit
    before_treatment: bool  # as a screening visit is
    reached: Array  # the subject was dosed in the cell's period, and in it at the visit
    in_first_period: Array  # of those that the subject was dosed in
    only_time_point: Array  # the visit has no other


def expected_cells(
    records: Records, series: Records, visit: Visit, periods: PeriodDays, by_period: bool
) -> Cells:
    """Lay out the cells of `series`, which has a record for each, from what `records` show."""
    seen = records.usable & ~records.is_imputed & (records.analysis_window == visit.index)
    owner, example, only = _time_points(records, series, visit, seen)
    allowed, recurs = _periods(records, visit, periods, seen)
    if recurs:
        period = np.tile(allowed, len(owner))
        owner, example, only = (
            np.repeat(column, len(allowed)) for column in (owner, example, only)
        )
        reached = np.ones(len(owner), bool)
    else:
        period, reached = _period_at(visit, allowed, periods.starts[series.subject[owner]])
    dosed = ~np.isnan(periods.starts[series.subject[owner]])
    numbers = np.arange(dosed.shape[1]) + 1
    reached &= (dosed & (numbers == period[:, None])).any(axis=1) | np.isnan(period)
    in_first_period = np.asarray(~(dosed & (numbers < period[:, None])).any(axis=1))
    before_treatment = bool(seen.any() and records.before_treatment[seen].all())
    cells = Records(
        subject=series.subject[owner],
        parameter=series.parameter[owner],
        qualifiers={name: values[owner] for name, values in series.qualifiers.items()},
        splits={name: values[owner] for name, values in series.splits.items()},
        series=series.series[owner],
        period=period,
        time_point=groups.take(records.time_point, example),
        time_point_number=groups.take(records.time_point_number, example),
    )
    cells = replace(
        cells,
        baseline_period=period if by_period else cells.baseline_period,
        window=cells.each(visit.index),
        visit=cells.each(visit.window.visit),
        visit_number=cells.each(float(visit.number)),
        gets_change=cells.each(True),
        analysed=cells.each(True),
    )
    return Cells(visit, cells, recurs, before_treatment, reached, in_first_period, only)


def find_empty(cells: Cells, records: Records) -> Array:
    """Mark the cells without an analysed record. One without a time point fills its whole visit."""
    rows = np.flatnonzero(records.analysed & (records.analysis_window == cells.visit.index))
    wanted = cells.records
    asked, held = (
        [side.series, side.period if cells.recurs else side.each(0)] for side in (wanted, records)
    )
    held = [groups.take(key, rows) for key in (*held, records.time_point)]
    own, whole_visit = (
        groups.match([*asked, at], held) for at in (wanted.time_point, wanted.each(""))
    )
    return np.asarray((own < 0) & (whole_visit < 0))


def _time_points(
    records: Records, series: Records, visit: Visit, seen: Array
) -> tuple[Array, Array, Array]:
    """Return each cell's series, a record with its time point, and whether it is the only one.

    A visit has the time points that somebody has there. One that nobody has at all is taken to
    have those of the last visit before it.
    """
    qualifiers = sorted(set(records.splits) - {UNIT})
    kind, wanted_kind = groups.joint_ids(
        *([side.parameter, *map(side.key_value, qualifiers)] for side in (records, series))
    )
    count = len(kind) + len(wanted_kind)
    number = records.analysis_visit_number
    earlier = np.where((number > 0) & (number < visit.number), number, 0)
    nearness = np.select([seen, records.before_treatment], [np.inf, -1], earlier)
    telling = records.usable & ~records.is_imputed
    telling &= seen | ~records.before_treatment | records.is_time_point_baseline
    telling &= nearness == groups.group_max(kind[telling], count, nearness[telling])[kind]
    examples = groups.distinct_rows(telling & (records.time_point != ""), kind, records.time_point)

    owner, example = groups.all_pairs(wanted_kind, kind[examples])
    without = np.setdiff1d(np.arange(len(series)), owner)
    owner = np.concatenate([owner, without])
    example = np.concatenate([examples[example], np.full(len(without), -1)])
    return owner, example, np.bincount(owner, minlength=1)[owner] == 1


def _periods(
    records: Records, visit: Visit, periods: PeriodDays, seen: Array
) -> tuple[Array, bool]:
    """Return the periods that a visit can be in, none if unknown, and whether each has it."""
    every = np.arange(periods.starts.shape[1]) + 1.0
    if visit.periods:
        return np.array(visit.periods), len(visit.periods) > 1
    held = np.unique(records.period[seen & ~np.isnan(records.period)])
    if periods.restart and visit.window.where is None:
        return every, True
    count = groups.group_count(records.series)
    twice = groups.varies_in_group(records.series, count, records.period, seen).any()
    return held, bool(twice) and visit.window.where is not None


def _period_at(visit: Visit, allowed: Array, starts: Array) -> tuple[Array, Array]:
    """Return the one period in which each subject has the visit, and whether they reached it."""
    size, count = starts.shape
    window = visit.window
    if not count or (len(allowed) == 1 and window.where is not None):
        return np.full(size, allowed[0] if count else np.nan), np.ones(size, bool)
    first_day, day = window.days
    if not len(allowed):  # nothing shows where it belongs, so go by its own day
        day = next((d for d in (window.target, window.first_day) if d is not None), day)
    period = np.full(size, np.nan)
    for number, start in enumerate(starts.T, 1):
        if number in allowed or not len(allowed):
            period[start <= day] = number
        else:
            period[start <= first_day] = np.nan  # an earlier period was over by then
    never_dosed = np.isnan(starts).all(axis=1)
    reached = ~np.isnan(period) | never_dosed
    return np.where(reached, period, allowed.max(initial=1)), reached
