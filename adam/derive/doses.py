"""From dosing intervals to single doses, and doses against a schedule."""

import re
from dataclasses import dataclass

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array
from adam.expr.values import DAY, HOUR

MAX_DOSES_PER_RECORD = 20_000
MAX_DOSES = 10_000_000

_HOURS_APART = {
    **dict.fromkeys(("QD", "QAM", "QPM", "QHS", "QN", "DAILY"), 24.0),
    **{"BID": 12.0, "TID": 8.0, "QID": 6.0, "QH": 1.0, "QOD": 48.0, "EVERY WEEK": 168.0},
}
_EVERY = re.compile(r"Q([1-9][0-9]?)([HD])|EVERY ([1-9][0-9]?) (W)EEKS")
KNOWN_FREQUENCIES = "ONCE, QD, BID, TID, QID, QOD, QnH, QnD, EVERY WEEK and EVERY n WEEKS"


def hours_apart(frequency: str) -> float:
    """Return the hours between doses: infinite for a single dose, NaN for an unknown term."""
    if frequency == "ONCE":
        return np.inf
    if match := _EVERY.fullmatch(frequency):
        return int(match[1] or match[3]) * {"H": 1.0, "D": 24.0, "W": 168.0}[match[2] or match[4]]
    return _HOURS_APART.get(frequency, np.nan)


@dataclass(frozen=True)
class Doses:
    record: Array  # the interval that each dose comes from
    hours: Array  # since that interval's start


def count_doses(start: Array, end: Array, apart: Array) -> Array:
    """Return the doses in each interval, from its start through its end, both in seconds.

    Daily and rarer doses are counted by date, so that the last one may be earlier in its day.
    """
    daily = apart >= 24
    length = np.where(daily, (end // DAY - start // DAY) * DAY, end - start)
    return np.asarray(np.floor(length / (apart * HOUR)) + 1)


def derive_doses(counts: Array, apart: Array) -> Doses:
    record, position = groups.repeat_counting(counts.astype(np.int64))
    return Doses(record, position * np.where(np.isinf(apart), 0, apart)[record])


def find_overlaps(subject: Array, start: Array, end: Array, repeats: Array) -> Array:
    """Mark the intervals that share time with another, unless both are single doses."""
    left, right = groups.all_pairs(subject[repeats], subject)
    left = np.flatnonzero(repeats)[left]
    shared = (left != right) & (start[left] <= end[right]) & (start[right] <= end[left])
    return groups.marked(len(subject), np.concatenate([left[shared], right[shared]]))


def _dosed_days(rows: Array, dates: Array, start: Array, end: Array) -> tuple[Array, Array, Array]:
    """Return each row's dates with a dose from start to end, in order, and the doses on each."""
    within = (start[rows] <= dates) & (dates <= end[rows])
    rows, dates = rows[within], dates[within]
    order = groups.sort_order(rows, dates)
    _, first, counts = np.unique(
        groups.group_ids(rows[order], dates[order]), return_index=True, return_counts=True
    )
    return rows[order][first], dates[order][first], counts


def compute_missed_doses(
    rows: Array, dates: Array, start: Array, end: Array, per_day: Array | None = None
) -> Array:
    """Count the planned doses not taken; an extra dose on one day does not make up for another."""
    planned = np.ones(len(start)) if per_day is None else per_day
    rows, _, counts = _dosed_days(rows, dates, start, end)
    taken = np.bincount(rows, np.minimum(counts, planned[rows]), len(start))
    return np.asarray(np.maximum(end - start + 1, 0) * planned - taken)


def compute_longest_gap(rows: Array, dates: Array, start: Array, end: Array) -> Array:
    """Return the longest run of dates without a dose from start to end."""
    rows, dates, _ = _dosed_days(rows, dates, start, end)
    begins_row = np.diff(rows, prepend=-1) != 0
    previous = np.where(begins_row, start[rows] - 1, np.roll(dates, 1))
    last_dose = start - 1
    np.maximum.at(last_dose, rows, dates)
    longest = np.maximum(end - last_dose, 0)
    np.maximum.at(longest, rows, dates - previous - 1)
    return np.asarray(longest)
