"""A column of values with its kind.

Text has "" for missing. Every other kind is float64 with NaN for missing:
dates count days and datetimes seconds from 1970, and a condition is 1, 0 or NaN for unknown.
"""

import datetime as dt
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from adam.derive.groups import Array, filled, may_vary, take
from adam.expr.syntax import ExpressionError
from sdtm_in.iso8601 import IsoDates, parse_iso

Kind = Literal["text", "iso", "number", "date", "datetime", "time", "condition", "none"]

DAY = 86400.0
HOUR = 3600.0
DAY_KNOWN, MINUTE_KNOWN = 3, 5  # values of IsoDates.precision

KIND_NAMES: dict[Kind, str] = {
    "text": "text",
    "iso": "an ISO 8601 date",
    "number": "a number",
    "date": "a date",
    "datetime": "a date and time",
    "time": "a time",
    "condition": "a condition",
    "none": "nothing",
}
TEXTS: tuple[Kind, ...] = ("text", "iso")
MOMENTS: tuple[Kind, ...] = ("iso", "date", "datetime")

_EPOCH = dt.datetime(1970, 1, 1)
_FIRST_SECOND, _LAST_SECOND = (
    (end - _EPOCH).total_seconds() for end in (dt.datetime.min, dt.datetime.max)
)


@dataclass(frozen=True, eq=False)
class Distinct:
    """The different texts of a variable, shared by every copy and selection of it."""

    texts: Array  # the last is "", which is where the place -1 points

    @functools.cached_property
    def iso(self) -> IsoDates:
        return parse_iso(self.texts)

    @functools.cached_property
    def dtype(self) -> pd.CategoricalDtype:
        return pd.CategoricalDtype(pd.Index(self.texts, dtype="str"))


@dataclass(frozen=True, eq=False)
class Coded:
    """Text as places among its distinct values, so that work on it is done once for each."""

    places: Array
    distinct: Distinct

    @classmethod
    def of(cls, texts: Array | ExtensionArray) -> "Coded":
        if isinstance(texts, np.ndarray) and not may_vary(texts):
            return cls.among(texts[:1], np.zeros(len(texts), np.int8))
        places, found = pd.factorize(texts)
        return cls.among(np.asarray(found, object), places)

    @classmethod
    def among(cls, texts: Array, places: Array) -> "Coded":
        """Take `texts[places]`, where `texts` may repeat itself and -1 is missing."""
        distinct, renumbered = [*dict.fromkeys(filter(None, texts)), ""], {"": -1}
        renumbered |= {text: place for place, text in enumerate(distinct[:-1])}
        numbers = np.array(
            [*map(renumbered.get, texts), -1], np.min_scalar_type(-len(distinct) - 1)
        )
        return cls(numbers[places], Distinct(np.array(distinct, object)))

    def __len__(self) -> int:
        return len(self.places)


@dataclass(frozen=True, eq=False)
class Values:
    kind: Kind  # "iso" is SDTM's --DTC text, which may be a partial date
    stored: Array | Coded
    order: tuple[str, ...] = ()  # text can be ranked only by its codelist

    def __len__(self) -> int:
        return len(self.stored)

    def __bool__(self) -> bool:
        return True  # also without rows

    @functools.cached_property
    def data(self) -> Array:
        stored = self.stored
        return stored.distinct.texts[stored.places] if isinstance(stored, Coded) else stored

    @functools.cached_property
    def coded(self) -> Coded:
        return self.stored if isinstance(self.stored, Coded) else Coded.of(self.stored)

    @functools.cached_property
    def missing(self) -> Array:
        return np.asarray(self.coded.places < 0 if self.kind in TEXTS else np.isnan(self.data))

    @functools.cached_property
    def iso(self) -> IsoDates:
        parsed = vars(self.coded.distinct.iso)
        return IsoDates(**{name: part[self.coded.places] for name, part in parsed.items()})

    @functools.cached_property
    def held(self) -> list[str]:
        """The texts that some row has."""
        used = np.zeros(len(self.coded.distinct.texts), bool)
        used[self.coded.places] = True
        return list(filter(None, self.coded.distinct.texts[used]))

    @property
    def key(self) -> Array:
        """Numbers that are equal where the values are."""
        return self.coded.places if self.kind in TEXTS else self.data

    @property
    def true(self) -> Array:
        return np.asarray(self.data == 1)

    def take(self, rows: Array) -> "Values":
        if self.kind in TEXTS:
            return Values(
                self.kind, Coded(take(self.coded.places, rows), self.coded.distinct), self.order
            )
        return Values(self.kind, take(self.data, rows))

    def only_where(self, keep: Array) -> "Values":
        if self.kind in TEXTS:
            return self.take(np.where(keep, np.arange(len(self)), -1))
        return replace(self, stored=np.where(keep, self.data, np.nan))

    def map(self, function: Callable[[str], object], dtype: type) -> Array:
        """Apply `function` to each distinct text, and give each row its result."""
        coded = as_kind(self, "text").coded
        return np.array([function(text) for text in coded.distinct.texts], dtype)[coded.places]

    def map_text(self, function: Callable[[str], str]) -> "Values":
        coded = as_kind(self, "text").coded
        results = np.array([function(text) for text in coded.distinct.texts], object)
        return Values("text", Coded.among(results, coded.places % len(results)))

    def show(self, row: int) -> str:
        """Write one value for a reader."""
        if isinstance(self.stored, Coded):
            return self.stored.distinct.texts[self.stored.places.item(row)] or "missing"
        return show(self.kind, self.stored.item(row))

    def to_pandas(self) -> pd.Series:
        return pd.Series(self.to_array(), copy=False)

    def to_array(self, compact: bool = False) -> Any:
        """Return the values as a DataFrame holds them; `compact` text is categorical."""
        if self.kind in TEXTS:
            coded = self.coded
            places = np.where(coded.places < 0, len(coded.distinct.texts) - 1, coded.places)
            if compact:
                return pd.Categorical.from_codes(places, dtype=coded.distinct.dtype, validate=False)
            return coded.distinct.dtype.categories.array.take(places)
        if self.kind == "condition":
            return pd.arrays.BooleanArray(self.true, self.missing)
        if self.kind in ("date", "datetime"):
            seconds = np.round(self.data * (DAY if self.kind == "date" else 1))
            return seconds.astype("datetime64[s]")
        return self.data


@functools.lru_cache(maxsize=65536)
def show(kind: Kind, value: float | str) -> str:
    if isinstance(value, str):
        return value or "missing"
    if value != value:
        return "unknown" if kind == "condition" else "missing"
    if kind == "condition":
        return "true" if value else "false"
    seconds = value * DAY if kind == "date" else value
    if kind == "number" or not _FIRST_SECOND < seconds < _LAST_SECOND:
        return f"{value:.12g}"
    moment = (_EPOCH + dt.timedelta(seconds=seconds)).isoformat()
    return {"date": moment[:10], "time": moment[11:]}.get(kind, moment)


def from_pandas(series: pd.Series, name: str = "") -> Values:
    """Take a column of a DataFrame; its name tells ISO dates from text and dates from datetimes."""
    if pd.api.types.is_bool_dtype(series):
        return Values("condition", series.to_numpy(float, na_value=np.nan))
    if pd.api.types.is_numeric_dtype(series):
        return Values("number", series.to_numpy(float, na_value=np.nan))
    if pd.api.types.is_datetime64_dtype(series):
        seconds = ((series - _EPOCH) / pd.Timedelta(seconds=1)).to_numpy(float)
        return as_kind(Values("datetime", seconds), "date" if name.endswith("DT") else "datetime")
    return Values("iso" if name.endswith("DTC") else "text", Coded.of(series.astype("str").array))


def constant(value: object, size: int) -> Values:
    if isinstance(value, str):
        return texts([value], np.zeros(size, np.int8))
    if isinstance(value, int | float):
        return Values(
            "condition" if isinstance(value, bool) else "number", filled(size, float(value))
        )
    return Values("none", filled(size, np.nan))


def texts(choices: Sequence[str], places: Array) -> Values:
    """Give each row one of some texts, or none where its place is -1."""
    return Values("text", Coded.among(np.array(choices, object), places))


def condition(true: Array, unknown: Array | None = None) -> Values:
    data = true.astype(float)
    if unknown is not None:
        data[unknown] = np.nan
    return Values("condition", data)


def flag(true: Array, otherwise: str = "") -> Values:
    return texts([otherwise, "Y"], true.astype(np.int8))


def as_kind(values: Values, kind: Kind) -> Values:
    """Convert without guessing: an incomplete date or time becomes missing."""
    if values.kind == kind:
        return values
    if values.kind == "none":
        return Values(kind, filled(len(values), "") if kind in TEXTS else values.data)
    if values.kind in TEXTS and kind in TEXTS:
        return replace(values, kind=kind)
    if values.kind in TEXTS and kind in ("date", "datetime", "time"):
        if not values.iso.valid.all():
            wrong = values.data[~values.iso.valid][0]
            raise ExpressionError(f'"{wrong}" is not a date.', 'Write a date as "2020-03-20".')
        needed = DAY_KNOWN if kind == "date" else MINUTE_KNOWN
        seconds = np.where(values.iso.precision >= needed, values.iso.earliest, np.nan)
        return as_kind(Values("datetime", seconds), kind)
    if values.kind == "datetime" and kind in ("date", "time"):
        return Values(kind, np.floor(values.data / DAY) if kind == "date" else values.data % DAY)
    raise ExpressionError(f"This is {KIND_NAMES[values.kind]} where {KIND_NAMES[kind]} is needed.")


def alike(*columns: Values) -> list[Values]:
    """Bring the alternatives for one result to one kind."""
    kinds = {column.kind for column in columns} - {"none"}
    order: tuple[Kind, ...] = ("date", "datetime", "iso", "text", "number", "time", "condition")
    kind: Kind = next((kind for kind in order if kind in kinds), "none")
    return [as_kind(column, kind) for column in columns]


def span(values: Values) -> tuple[Array, Array]:
    """Return the first and the last second that each date could stand for."""
    if values.kind == "date":
        return values.data * DAY, values.data * DAY + DAY - 1
    if values.kind == "datetime":
        return values.data, values.data
    dates = as_kind(values, "iso").iso
    return dates.earliest, dates.latest


def has_time(values: Values) -> Array:
    if values.kind in TEXTS:
        return np.asarray(values.iso.precision >= MINUTE_KNOWN)
    return ~values.missing & (values.kind == "datetime")


def rank(values: Values) -> Array:
    """Return numbers in the order of the values."""
    if values.kind == "iso":
        return values.iso.earliest
    if values.kind != "text":
        return values.data
    if not values.order:
        raise ExpressionError(
            "Text has no order of its own, and the alphabet's is rarely the right one.",
            "Give the variable its `codes`, from lowest to highest.",
        )
    position = {code: float(index) for index, code in enumerate(values.order)}
    ranks = values.map(lambda text: position.get(text, np.nan), float)
    unlisted = np.isnan(ranks) & ~values.missing
    if unlisted.any():
        raise ExpressionError(
            f'"{values.data[unlisted][0]}" has no place in the order {", ".join(values.order)}.',
            "Derive a variable whose `codes` list every value, from lowest to highest.",
        )
    return ranks
