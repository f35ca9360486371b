"""One subject's exposure: the first and last dose, each period's, and the single doses."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import pairwise

from tests.second.moments import UNKNOWN, Moment, earliest, latest, moment, plus

DAY = timedelta(days=1)
SINGLE = ("", "ONCE")
DAYS_APART = {"QD": 1, "QOD": 2, "Q3D": 3, "EVERY WEEK": 7}
TIMES_A_DAY = {"BID": 2, "TID": 3, "QID": 4}
HOURS_APART = {"Q8H": 8, "Q12H": 12, "Q36H": 36}


@dataclass
class Exposure:
    treatment: str
    frequency: str
    visit_number: float
    start: Moment
    end: Moment
    has_end: bool
    recorded_start: Moment
    period: int = None
    fills_its_day: bool = False


def period_by_rule(record, spec):
    periods = enumerate(spec.get("periods", []), 1)
    return next((number for number, period in periods if period["where"](record)), None)


def exposure(rows, spec):
    records = []
    for row in rows:
        if row["EXOCCUR"] == "N":
            continue
        start, end = row["EXSTDTC"], row["EXENDTC"]
        record = Exposure(
            row["EXTRT"],
            row["EXDOSFRQ"],
            row["VISITNUM"],
            moment(start),
            moment(end),
            bool(end),
            moment(row["EXSTDTC"]),
        )
        record.period = period_by_rule(record, spec)
        records.append(record)
    starts = [_narrowed_start(record, records) for record in records]
    for record, start in zip(records, starts, strict=True):
        record.start = _at_usual_time(start, record, spec["doses"].get("time"))
    for record in records:
        if record.has_end and not record.end.date:
            record.end = Moment(max(record.start.first, record.end.first), record.end.last)
        elif not record.has_end:
            _settle_end(record, records)
    return records


def _in_earlier_period(record, other):
    return bool(record.period and other.period and record.period < other.period)


def _narrowed_start(record, records):
    floors, caps = [record.start.first], [record.start.last, record.end.last]
    for other in [] if Moment(floors[0], min(caps)).date else records:
        if other.visit_number < record.visit_number:
            floors.append(other.start.first)
        if _in_earlier_period(other, record):
            floors.append(other.end.first)
        if other.visit_number > record.visit_number:
            caps += [other.start.last, other.end.last]
    return Moment(max(floors), min(caps))


def _at_usual_time(start, record, usual_time):
    if not usual_time or not start.date or record.recorded_start.datetime:
        return start
    timed = moment(f"{start.date}T{usual_time}")
    return start if timed.before(start) or timed.after(start) else timed


def _turn(frequency):
    if frequency in TIMES_A_DAY:
        return DAY / TIMES_A_DAY[frequency]
    return timedelta(days=DAYS_APART.get(frequency, 0), hours=HOURS_APART.get(frequency, 0))


def _one_turn_apart(start, later, turn):
    could_be_half_a_step = later.after(start) and later.last - start.first >= turn / 2
    return could_be_half_a_step and (later.date - start.date).days <= max(1, 1.5 * turn // DAY)


def _settle_end(record, records):
    """A record without an end is a single dose, a line of a dosing log, or open."""
    if record.frequency in SINGLE:
        record.end = record.start
        return
    turn = _turn(record.frequency)
    starts = sorted(
        other.recorded_start
        for other in records
        if (other.treatment, other.frequency) == (record.treatment, record.frequency)
        and other.start.date
        and not other.has_end
    )
    if any(_one_turn_apart(start, later, turn) for start, later in pairwise(starts)):
        record.end = record.start.whole_days()
        record.fills_its_day = turn < DAY and len({start.date for start in starts}) == len(starts)
        return
    closing = [
        other.start.last
        for other in records
        if other.start.after(record.start.whole_days())
        and (
            (other.treatment == record.treatment and other.frequency not in SINGLE)
            or _in_earlier_period(record, other)
        )
    ]
    record.end = Moment(record.start.first, min(closing, default=UNKNOWN.last))


def first_dose(records):
    """None for a subject who was never dosed."""
    return earliest([record.start for record in records]) if records else None


def last_dose(records):
    return latest([record.end for record in records]).whole_days() if records else UNKNOWN


def dose_dates(record):
    """The date of each single dose."""
    start, end = record.start, record.end
    if record.frequency in SINGLE or not (record.has_end or record.fills_its_day):
        return [start.date]
    dates = [plus(start.date, n) for n in range((end.date - start.date).days + 1)]
    if record.frequency in DAYS_APART:
        return dates[:: DAYS_APART[record.frequency]]
    if record.frequency in HOURS_APART:
        step = _turn(record.frequency)
        early = (
            min(timedelta(hours=2), step / 4) if start.datetime and end.datetime else timedelta()
        )
        turns = (end.last + early - start.first) // step + 1
        return [min(start.first + turn * step, end.last).date() for turn in range(turns)]
    start = record.recorded_start
    half_a_turn = _turn(record.frequency) / 2
    if start.datetime and end.datetime and end.datetime - start.datetime < half_a_turn:
        return [start.date]
    doses = dict.fromkeys(dates, TIMES_A_DAY[record.frequency])
    if start.datetime and start.datetime.time() >= time(17):
        doses[start.date] = 1
    if end.datetime and end.datetime < datetime.combine(end.date, time(11)):
        doses[end.date] = 1
    return [date for date, count in doses.items() for _ in range(count)]


def missed_doses(taken, planned_dates, per_day):
    return sum(max(0, per_day - taken.count(date)) for date in planned_dates)


def longest_gap(taken, planned_dates):
    longest = run = 0
    for date in planned_dates:
        run = 0 if date in taken else run + 1
        longest = max(longest, run)
    return longest
