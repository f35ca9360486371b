"""Study days, ages and the imputation of partial dates. Dates count days from 1970."""

import functools
from dataclasses import dataclass
from typing import Literal

import numpy as np

from adam.derive.groups import Array, take
from sdtm_in.iso8601 import IsoDates

Part = Literal["time", "day", "month", "year"]

DAY_KNOWN, MINUTE_KNOWN = 3, 5  # values of IsoDates.precision

_NEEDS_PRECISION: dict[Part, int] = {"time": 3, "day": 2, "month": 1, "year": 0}
_DATE_FLAGS = np.array(["Y", "M", "D", "", "", "", ""], object)
_TIME_FLAGS = np.array(["H", "H", "H", "H", "M", "", ""], object)


def compute_study_day(date: Array, day1: Array) -> Array:
    return np.asarray(date - day1 + (date >= day1))


def date_part(date: Array, unit: Literal["Y", "M"]) -> Array:
    """Return the whole years or months since 1970."""
    days = np.clip(np.nan_to_num(date), -1e7, 1e7).astype(np.int64).astype("datetime64[D]")
    return np.where(np.isnan(date), np.nan, days.astype(f"datetime64[{unit}]").astype(np.int64))


def compute_age(birth: Array, date: Array) -> Array:
    """Return whole years; the birthday completes one, and 29 February's is 1 March."""
    months = date_part(date, "M") - date_part(birth, "M")
    return np.asarray((months - (_day_of_month(date) < _day_of_month(birth))) // 12)


def _day_of_month(date: Array) -> Array:
    first = np.nan_to_num(date_part(date, "M")).astype(np.int64).astype("datetime64[M]")
    return np.asarray(date - first.astype("datetime64[D]").astype(np.int64))


@dataclass(frozen=True)
class Imputed:
    """Completed dates, in seconds, with the flags that must go with them."""

    seconds: Array
    date_flag: Array
    time_flag: Array
    conflict: Array
    bounded: Array  # where a floor or a cap gave the moment


def derive_imputed(
    dates: IsoDates,
    pick: Literal["first", "last"],
    up_to: Part,
    floors: list[Array],
    caps: list[Array],
    *,
    not_before: Array | float = np.nan,
    not_after: Array | float = np.nan,
) -> Imputed:
    """Complete partial dates, never to a moment outside what was recorded.

    A floor or cap counts only where it lies within the partial date, and within the record's own
    start and end, `not_before` and `not_after`: the earliest such floor and the earliest such cap.
    """
    partial = (dates.precision >= _NEEDS_PRECISION[up_to]) & (dates.precision < MINUTE_KNOWN)
    first = np.where(np.isnan(dates.earliest), -np.inf, dates.earliest)
    last = np.where(np.isnan(dates.latest), np.inf, dates.latest)
    low, high = np.fmax(first, not_before), np.fmin(last, not_after)
    floor, cap = _earliest_within(floors, low, high), _earliest_within(caps, low, high)
    # The record's own dates narrow a recorded date, but do not stand in for a missing one.
    narrowed = (low <= high) & (dates.precision > 0)
    if pick == "first":
        seconds = np.fmax(np.where(narrowed, low, first), floor)
    else:
        seconds = np.fmin(np.where(narrowed, high, last), cap)
    conflict = partial & (floor > cap)
    seconds = np.where(partial, seconds, np.where(dates.precision >= DAY_KNOWN, first, np.nan))
    seconds[conflict | np.isinf(seconds)] = np.nan
    precision = np.where(np.isnan(seconds), -1, dates.precision)
    return Imputed(
        seconds,
        take(_DATE_FLAGS, precision),
        take(_TIME_FLAGS, precision),
        conflict,
        partial & ((seconds == floor) | (seconds == cap)),
    )


def _earliest_within(bounds: list[Array], first: Array, last: Array) -> Array:
    within = (
        np.where(np.isfinite(bound) & (first <= bound) & (bound <= last), bound, np.nan)
        for bound in bounds
    )
    return functools.reduce(np.fmin, within, np.full(len(first), np.nan))
