"""Dates, partial dates and datetimes, each held as the span that it could be."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array

MINUTE, HOUR, DAY = 60.0, 3600.0, 86400.0


def to_days(seconds: Array) -> Array:
    return np.asarray(np.floor(seconds / DAY))


@dataclass(frozen=True, eq=False)
class Moments:
    """The first and the last second since 1970 that each moment could be.

    Both are NaN where there is no moment. One that happened at an unknown time has infinite bounds.
    """

    earliest: Array
    latest: Array

    @classmethod
    def none(cls, size: int) -> "Moments":
        return cls(groups.filled(size, np.nan), groups.filled(size, np.nan))

    @classmethod
    def of_dates(cls, days: Array) -> "Moments":
        start = np.floor(days) * DAY
        return cls(start, start + DAY - 1)

    @classmethod
    def concat(cls, parts: Sequence["Moments"]) -> "Moments":
        return cls(
            groups.concat([part.earliest for part in parts]),
            groups.concat([part.latest for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.earliest)

    @property
    def exists(self) -> Array:
        return np.asarray(~np.isnan(self.earliest))

    @functools.cached_property
    def date(self) -> Array:
        """The day, where it is certain."""
        first = to_days(self.earliest)
        return np.where(first == to_days(self.latest), first, np.nan)

    @property
    def datetime(self) -> Array:
        """The second, where the minute is certain."""
        return np.where(self.latest - self.earliest < MINUTE, self.earliest, np.nan)

    def take(self, rows: Array) -> "Moments":
        return Moments(groups.take(self.earliest, rows), groups.take(self.latest, rows))

    def where(self, keep: Array, otherwise: "Moments | None" = None) -> "Moments":
        other = Moments.none(len(self)) if otherwise is None else otherwise
        return Moments(
            np.where(keep, self.earliest, other.earliest), np.where(keep, self.latest, other.latest)
        )

    def or_unknown(self) -> "Moments":
        """Take what has no moment to have happened at an unknown time."""
        return self.where(self.exists, Moments(np.array(-np.inf), np.array(np.inf)))

    def whole_days(self) -> "Moments":
        return Moments(to_days(self.earliest) * DAY, to_days(self.latest) * DAY + DAY - 1)

    def plus_days(self, days: Array) -> "Moments":
        return Moments(self.earliest + days * DAY, self.latest + days * DAY)

    def between(self, lowest: Array | float = np.nan, highest: Array | float = np.nan) -> "Moments":
        """Narrow each span to two bounds, unless they contradict it."""
        narrowed = Moments(np.fmax(self.earliest, lowest), np.fmin(self.latest, highest))
        return narrowed.where(self.exists & (narrowed.earliest <= narrowed.latest), self)

    @property
    def precision(self) -> Array:
        """The seconds in the smallest part that was recorded; a partial date is a span of days."""
        precision = np.ones(len(self))
        first, beyond = (
            np.where(np.isinf(edge), 0, edge) for edge in (self.earliest, self.latest + 1)
        )
        for unit in (MINUTE, HOUR, DAY):
            precision[(first % unit == 0) & (beyond % unit == 0)] = unit
        return precision

    def surely_before(self, other: "Moments") -> Array:
        return np.asarray(self.latest < other.earliest)

    def surely_after(self, other: "Moments") -> Array:
        return other.surely_before(self)

    def before(self, other: "Moments") -> Array:
        """Return 1 if surely before `other`, 0 if surely not, and NaN if that is undecided.

        Only the precision that both have counts, so a date is not before a time of that day.
        """
        unit = np.maximum(self.precision, other.precision)
        surely_not = np.floor(self.earliest / unit) >= np.floor(other.latest / unit)
        return np.where(self.surely_before(other), 1.0, np.where(surely_not, 0.0, np.nan))

    def reversed(self) -> "Moments":
        """Turn time round, so that what finds the last finds the first."""
        return Moments(-1 - self.latest, -1 - self.earliest)


def latest_in_group(ids: Array, count: int, eligible: Array, moments: Moments) -> Moments:
    """Return the span of each group's latest moment, whichever row that is."""
    ids, moments = ids[eligible], moments.take(np.flatnonzero(eligible))
    return Moments(
        groups.group_max(ids, count, moments.earliest), groups.group_max(ids, count, moments.latest)
    )


def could_be_last(ids: Array, count: int, eligible: Array, moments: Moments) -> Array:
    """Mark the eligible rows that are not surely before another of their group."""
    last = groups.group_max(ids[eligible], count, moments.earliest[eligible])[ids]
    return eligible & ~moments.surely_before(Moments(last, last))


def last_in_time(ids: Array, count: int, eligible: Array, moments: Moments, *ties: Array) -> Array:
    """Return each group's last row. Where time leaves it open, `ties` decide, then the row."""
    return groups.last_in_group(ids, count, could_be_last(ids, count, eligible, moments), *ties)


def first_in_time(ids: Array, count: int, eligible: Array, moments: Moments, *ties: Array) -> Array:
    """Return each group's first row. Where time leaves it open, `ties` decide, then the row."""
    could_be_first = could_be_last(ids, count, eligible, moments.reversed())
    return groups.first_in_group(ids, count, could_be_first, *ties)


def time_order(ids: Array, moments: Moments) -> Array:
    """Sort by group and time. A day's times count only if all its rows have one."""
    day = to_days(moments.earliest)
    days = groups.group_ids(ids, day)
    untimed = np.bincount(days, moments.precision == DAY)[days] > 0
    return groups.sort_order(ids, np.where(untimed, day * DAY, moments.earliest))


def place_among(moments: Moments, beginnings: Sequence[Moments]) -> Array:
    """Return the number, from 1, of the latest beginning that each moment is not surely before."""
    found, latest = np.full(len(moments), np.nan), Moments.none(len(moments))
    for number, beginning in enumerate(beginnings, 1):
        begun = moments.exists & beginning.exists & ~moments.surely_before(beginning)
        later = begun & ~beginning.surely_before(latest)
        found[later] = number
        latest = beginning.where(later, latest)
    return found


def could_be_in(moments: Moments, beginnings: Sequence[Moments], number: Array) -> Array:
    """Whether each moment could lie from the beginning of that number, from 1, up to the next."""
    own = Moments.none(len(moments))
    for place, beginning in enumerate(beginnings, 1):
        own = beginning.where(number == place, own)
    possible = own.exists & ~moments.surely_before(own)
    for beginning in beginnings:
        possible &= ~(beginning.surely_after(own) & (moments.earliest >= beginning.latest))
    return np.asarray(possible)
