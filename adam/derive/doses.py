"""From dosing intervals to single doses, and doses against a schedule."""

import re
from dataclasses import dataclass

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.moments import DAY, HOUR, Moments, to_days

MAX_DOSES_PER_RECORD = 20_000
MAX_DOSES = 10_000_000

# Dosing that starts in the evening, or ends in the morning, has just one dose on that day.
MORNING_ENDS, EVENING_BEGINS = 11 * HOUR, 17 * HOUR

_LEEWAY = 2 * HOUR  # by which the last dose of a step can be early, up to a quarter of the step

_HOURS_APART = {
    **dict.fromkeys(("QD", "QAM", "QPM", "QHS", "QN", "DAILY"), 24.0),
    **{"QH": 1.0, "QOD": 48.0, "EVERY WEEK": 168.0},
}
_TIMES_A_DAY = {"BID": 2, "TID": 3, "QID": 4, "5 TIMES PER DAY": 5, "6 TIMES PER DAY": 6}
_EVERY = re.compile(r"Q([1-9][0-9]?)([HD])|EVERY ([1-9][0-9]?) (W)EEKS")
_CALENDAR = re.compile(
    r"(?:Q|EVERY )(?P<every>[1-9][0-9]?)? ?(?P<unit>W|M)(?:EEKS?|ONTHS?)?"
    r"|(?P<times>[1-9]) TIMES? PER (?P<per>W|M)(?:EEK|ONTH)"
)
_HOURS_IN = {"W": 7 * 24, "M": 30 * 24}
_SINGLE = re.compile(r"^(ONCE|STAT|ONE TIME|SINGLE( DOSE)?)$")
KNOWN_FREQUENCIES = "ONCE, QD, BID, TID, QID, QOD, QnH, QnD, EVERY WEEK and EVERY n WEEKS"


def times_a_day(frequency: str) -> int:
    """Return the doses of each day for a frequency such as TID, and 0 for one that is a step."""
    return _TIMES_A_DAY.get(frequency, 0)


def is_step_of_hours(frequency: str) -> bool:
    return frequency == "QH" or bool((match := _EVERY.fullmatch(frequency)) and match[2] == "H")


def is_single(frequency: str) -> bool:
    return not frequency or bool(_SINGLE.search(frequency))


def hours_apart(frequency: str) -> float:
    """Return the planned hours between doses: infinite for a single one, NaN if unknown."""
    if frequency and is_single(frequency):
        return np.inf
    if frequency in _TIMES_A_DAY:
        return 24 / _TIMES_A_DAY[frequency]
    if match := _EVERY.fullmatch(frequency):
        return int(match[1] or match[3]) * {"H": 1.0, "D": 24.0, "W": 168.0}[match[2] or match[4]]
    return _HOURS_APART.get(frequency, np.nan)


def usual_hours_apart(frequency: str) -> float:
    """Return about how long a turn is, also where no dose can be dated, as with QM. Else a day."""
    if not np.isnan(hours := hours_apart(frequency)):
        return hours
    if match := _CALENDAR.fullmatch(frequency):
        period = _HOURS_IN[match["unit"] or match["per"]]
        return period * int(match["every"] or 1) / int(match["times"] or 1)
    return 24


def find_turns(series: Array, start: Moments, apart: Array) -> tuple[Array, Array]:
    """Mark the records that the next of their series follows after one turn, and on their date.

    The records are in the order of time. A turn is from half to one and a half of the `apart`
    hours, in whole days and at least one.
    """
    order = np.argsort(series, kind="stable")
    following = np.full(len(series), -1)
    following[order[:-1]] = np.where(np.diff(series[order]) == 0, order[1:], -1)
    then = start.take(following)
    days, hours = then.date - start.date, (then.latest - start.earliest) / HOUR
    is_turn = then.surely_after(start) & (hours >= apart / 2)
    return is_turn & (days <= np.maximum(apart * 1.5 // 24, 1)), days == 0


@dataclass(frozen=True, eq=False)
class Intervals:
    """Dosing records. Moments are in seconds."""

    start: Array
    end: Array
    start_time: Array  # of day, where it was recorded
    end_time: Array
    apart: Array  # the planned hours between doses; infinite for a single dose
    per_day: Array  # 0 unless the frequency is so many a day
    by_hours: Array  # the frequency is a step of hours

    @property
    def days(self) -> Array:
        return to_days(self.end) - to_days(self.start) + 1

    @property
    def is_one_application(self) -> Array:
        """Whether its times leave no room for a second dose, as when each dose has a record."""
        timed = ~np.isnan(self.start_time + self.end_time)
        return (self.per_day > 0) & timed & (self.end - self.start < self.apart * HOUR / 2)

    @property
    def starts_in_evening(self) -> Array:
        return (self.per_day > 0) & (self.start_time >= EVENING_BEGINS)

    @property
    def ends_in_morning(self) -> Array:
        return (self.per_day > 0) & (self.end_time < MORNING_ENDS)

    @property
    def has_doubtful_day(self) -> Array:
        """Whether the times leave it open how many doses the first or the last day had."""
        late = (self.start_time >= MORNING_ENDS) & ~(self.starts_in_evening & (self.per_day == 2))
        early = (self.end_time < EVENING_BEGINS) & ~(self.ends_in_morning & (self.per_day == 2))
        return (self.per_day > 0) & ~self.is_one_application & (late | early)


@dataclass(frozen=True)
class Doses:
    record: Array  # the interval that each dose comes from
    hours: Array  # planned, since that interval's start
    seconds: Array


def count_doses(intervals: Intervals) -> Array:
    """Return the doses in each interval, from its start through its end.

    Daily and rarer doses are counted by date, so that the last one may be earlier in its day.
    """
    days, per_day, apart = intervals.days, intervals.per_day, intervals.apart
    has_start_time = ~np.isnan(intervals.start_time) | (intervals.start % DAY > 0)
    timed = has_start_time & ~np.isnan(intervals.end_time)
    leeway = np.where(timed, np.minimum(_LEEWAY, apart * HOUR / 4), 0)
    length = np.where(
        intervals.by_hours, intervals.end + leeway - intervals.start, (days - 1) * DAY
    )
    by_step = np.floor(length / (apart * HOUR)) + 1
    short_days = np.minimum(
        intervals.starts_in_evening.astype(int) + intervals.ends_in_morning, days
    )
    by_day = days * per_day - short_days * (per_day - 1)
    is_one = np.isinf(apart) | intervals.is_one_application
    return np.where(is_one, 1, np.where(per_day, by_day, by_step))


def ends_before_due(intervals: Intervals) -> Array:
    """Mark the steps of a day or more that end on a dose's date, but too early for that dose."""
    step = np.where(intervals.by_hours & (intervals.apart >= 24), intervals.apart, np.nan)
    due = intervals.start + count_doses(intervals) * step * HOUR
    return np.asarray(to_days(due) == to_days(intervals.end))


def derive_doses(intervals: Intervals) -> Doses:
    record, position = groups.repeat_counting(count_doses(intervals).astype(np.int64))
    hours = position * np.where(np.isinf(intervals.apart), 0, intervals.apart)[record]
    by_step = intervals.start[record] + hours * HOUR
    end = (to_days(intervals.end) * DAY + intervals.end_time)[record]
    by_step = np.where(intervals.by_hours[record] & (position > 0) & (by_step > end), end, by_step)

    per_day = np.maximum(intervals.per_day, 1)[record]
    day, turn = np.divmod(position + intervals.starts_in_evening[record] * (per_day - 1), per_day)
    first, last = (time[record] for time in _times_of_day(intervals))
    time = first + (last - first) * turn / np.maximum(per_day - 1, 1)
    by_day = (to_days(intervals.start)[record] + day) * DAY + np.round(time)
    by_day = np.fmin(by_day, end)
    return Doses(record, hours, np.where((per_day > 1) & (position > 0), by_day, by_step))


def _times_of_day(intervals: Intervals) -> tuple[Array, Array]:
    """Return when each day's first and last dose are taken to be; any others lie evenly between."""
    start, per_day = intervals.start % DAY, np.maximum(intervals.per_day, 1)
    spread = DAY * (per_day - 1) / per_day
    unstated_last = np.where(start + spread < DAY, start + spread, start + (DAY - start) * 0.75)
    ends_later = (intervals.end_time > start) & ~intervals.ends_in_morning
    last = np.where(ends_later, intervals.end_time, unstated_last)
    morning = np.where(intervals.ends_in_morning, intervals.end_time, start - DAY / 2)
    evening = intervals.starts_in_evening
    return np.where(evening, morning, start), np.where(evening, start, last)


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
