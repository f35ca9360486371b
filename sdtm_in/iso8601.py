"""ISO 8601 dates and durations in the forms that SDTM allows."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sdtm_in.columns import TEXT, as_text, distinct, mask, matches

ZONE = r"(?:Z|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)"
# A hyphen stands for an unknown part before a known one: 2003---15, -----T07:15.
_DATE = (
    r"^(?P<year>\d{4}|-)(?:-(?P<month>\d\d|-)(?:-(?P<day>\d\d|-)"
    r"(?:T(?P<hour>\d\d|-)(?::(?P<minute>\d\d|-)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    rf"{ZONE}?)?)?)?$"
)
_AMOUNT = r"\d+(?:\.\d+)?|\.\d+"
_DURATION = (
    rf"^(?P<sign>-?)P(?:(?P<weeks>{_AMOUNT})W|(?:0+Y)?(?:0+M)?(?:(?P<days>{_AMOUNT})D)?"
    rf"(?:T(?:(?P<hours>{_AMOUNT})H)?(?:(?P<minutes>{_AMOUNT})M)?(?:(?P<seconds>{_AMOUNT})S)?)?)$"
)
_LEAP_YEAR = 2000
_UNKNOWN = as_text(["", "-"])
_NULL = pa.scalar(None, TEXT)


@dataclass(frozen=True, eq=False)
class IsoDates:
    """What each value says about a moment. A time zone is ignored: times are the local clock's."""

    earliest: np.ndarray  # the first second it can stand for, since 1970; NaN without a year
    latest: np.ndarray
    precision: np.ndarray  # leading parts known: 0 none, 1 year, 2 month, 3 day ... 6 second
    valid: np.ndarray  # an empty value is valid


def parse_iso(values: Any) -> IsoDates:
    """Parse complete and partial dates, and intervals of uncertainty (2003-12-01/2003-12-10)."""
    texts, places = distinct(as_text(values))
    dates = _parse_moments(texts)
    intervals = np.flatnonzero(mask(pc.match_substring(texts, "/")))
    if len(intervals):
        spans = _parse_intervals(texts.take(intervals))
        for name, part in vars(spans).items():
            getattr(dates, name)[intervals] = part
    return IsoDates(**{name: part[places] for name, part in vars(dates).items()})


def parse_duration(values: Any) -> np.ndarray:
    """Return durations in hours; NaN if empty, invalid, or in months or years, which vary."""
    texts, places = distinct(as_text(values))
    found = pc.extract_regex(texts, _DURATION)
    seconds = sum(
        np.nan_to_num(_numbers(found, unit)) * size
        for unit, size in zip(
            ("weeks", "days", "hours", "minutes", "seconds"),
            (604800, 86400, 3600, 60, 1),
            strict=True,
        )
    )
    sign = np.where(mask(pc.starts_with(texts, "-")), -1, 1)
    valid = mask(found.is_valid()) & ~matches(texts, ".*[PT]")
    return np.where(valid, sign * seconds / 3600 + 0.0, np.nan)[places]


def without_idle_zeros(texts: list[str]) -> list[str]:
    """Drop seconds, and then times, that are zero throughout: a program added them."""
    for idle in (r"(T\d\d:\d\d):00(?:\.0+)?", "()T00:00"):
        timed = [text for text in texts if "T" in text]
        if all(re.search(f"{idle}$", text) for text in timed):
            texts = [re.sub(f"{idle}$", r"\1", text) for text in texts]
    return texts


def _numbers(found: pa.StructArray, group: str) -> np.ndarray:
    text = pc.struct_field(found, group)
    known = pc.if_else(pc.is_in(text, _UNKNOWN), _NULL, text)
    return np.asarray(known.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _first_day(year: np.ndarray, month: np.ndarray) -> np.ndarray:
    months = ((year - 1970) * 12 + month - 1).astype(np.int64)
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.float64)


def _parse_moments(texts: pa.Array) -> IsoDates:
    found = pc.extract_regex(texts, _DATE)
    parts = np.array([_numbers(found, group.name) for group in found.type])
    known = ~np.isnan(parts)
    low = np.where(known, parts, np.array([[_LEAP_YEAR], [1], [1], [0], [0], [0]]))
    high = np.where(known, parts, np.array([[_LEAP_YEAR], [12], [31], [23], [59], [59]]))
    month_length = _first_day(high[0], high[1] + 1) - _first_day(high[0], high[1])
    in_range = (low[:3] >= 1).all(axis=0) & (low[1] <= 12) & (low[2] <= month_length)
    in_range &= (low[3] <= 23) & (low[4] <= 59) & (low[5] <= 59)
    high[2] = np.minimum(high[2], month_length)
    valid = mask(found.is_valid()) & in_range & ~mask(pc.ends_with(texts, "-"))

    def seconds(moment: np.ndarray) -> np.ndarray:
        days = _first_day(moment[0], moment[1]) + moment[2] - 1
        total = ((days * 24 + moment[3]) * 60 + moment[4]) * 60 + moment[5]
        return np.where(valid & known[0], total, np.nan)

    precision = (known.cumprod(axis=0).sum(axis=0) * valid).astype(np.int8)
    return IsoDates(seconds(low), seconds(high), precision, valid | mask(pc.equal(texts, "")))


def _parse_intervals(texts: pa.Array) -> IsoDates:
    halves = pc.split_pattern(texts, "/", max_splits=1)
    first, second = (pc.list_element(halves, index) for index in (0, 1))
    start, end = _parse_moments(first), _parse_moments(second)
    # Either end may be given as a duration from the other.
    before, after = (np.round(parse_duration(half) * 3600) for half in (first, second))
    earliest = np.where(before >= 0, end.earliest - before, start.earliest)
    latest = np.where(after >= 0, start.latest + after, end.latest)
    valid = (earliest <= latest) & (latest - earliest < 1e12)
    bounds = np.where(valid, [earliest, latest], 0).astype(np.int64).astype("datetime64[s]")
    shared = sum(np.equal(*bounds.astype(f"datetime64[{unit}]")) for unit in "YMDhms")
    return IsoDates(
        np.where(valid, earliest, np.nan),
        np.where(valid, latest, np.nan),
        (shared * valid).astype(np.int8),
        valid,
    )
