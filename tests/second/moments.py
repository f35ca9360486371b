"""Time, as docs/study-file.md defines it: a date is every moment that it could be."""

import calendar
from datetime import datetime, time, timedelta
from typing import NamedTuple

LAST_MINUTE = time(23, 59)


class Moment(NamedTuple):
    first: datetime = datetime.min
    last: datetime = datetime.combine(datetime.max, LAST_MINUTE)

    @property
    def date(self):
        return self.first.date() if self.first.date() == self.last.date() else None

    @property
    def datetime(self):
        return self.first if self.first == self.last else None

    def before(self, other):
        """Whether it is surely before the other."""
        return self.last < other.first

    def after(self, other):
        return other.before(self)

    def whole_days(self):
        return days(self.first.date(), self.last.date())

    def later_by(self, number_of_days):
        ends = (datetime.min, self.first), (UNKNOWN.last, self.last)
        return Moment(
            *(end if end == never else end + timedelta(number_of_days) for never, end in ends)
        )


UNKNOWN = Moment()


def days(first, last):
    return Moment(datetime.combine(first, time.min), datetime.combine(last, LAST_MINUTE))


def on(date):
    return days(date, date) if date else UNKNOWN


def moment(text):
    if not text:
        return UNKNOWN
    if "T" in text:
        return Moment(datetime.fromisoformat(text), datetime.fromisoformat(text))
    year, month, day = [*map(int, text.split("-")), None, None][:3]
    last_month = month or 12
    last_day = day or calendar.monthrange(year, last_month)[1]
    return days(datetime(year, month or 1, day or 1), datetime(year, last_month, last_day))


def earliest(moments):
    return Moment(min(m.first for m in moments), min(m.last for m in moments))


def latest(moments):
    return Moment(max(m.first for m in moments), max(m.last for m in moments))


def plus(date, number_of_days):
    return date + timedelta(number_of_days) if date else None


def study_day(date, day1):
    if not date or not day1:
        return None
    return (date - day1).days + 1 if date >= day1 else (date - day1).days


def could_be_last(records):
    return [r for r in records if not any(r.when.before(other.when) for other in records)]


def could_be_first(records):
    return [r for r in records if not any(r.when.after(other.when) for other in records)]


def last(records):
    """Records have a moment, `when`, and an `order` for what time leaves open."""
    return max(could_be_last(records), key=lambda record: record.order)


def first(records):
    return min(could_be_first(records), key=lambda record: record.order)
