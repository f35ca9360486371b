"""A column of values, with its kind and with what its values mean.

Text has "" for missing. Every other kind is float64 with NaN for missing:
dates count days and datetimes seconds from 1970, and a condition is 1, 0 or NaN for unknown.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from adam.derive.groups import Array, filled, take
from adam.derive.moments import DAY, Moments
from adam.expr.coded import Coded
from adam.expr.showing import EPOCH, show, show_span
from adam.metadata import Codelist, Empty
from adam.spec.syntax import ExpressionError
from sdtm_in.iso8601 import IsoDates

# "iso" is SDTM's --DTC text. A "moment" has whatever precision each of its rows has.
Kind = Literal["text", "iso", "number", "date", "datetime", "moment", "time", "condition", "none"]

KIND_NAMES: dict[Kind, str] = {
    "text": "text",
    "iso": "an ISO 8601 date",
    "number": "a number",
    "date": "a date",
    "datetime": "a date and time",
    "moment": "a date",
    "time": "a time",
    "condition": "a condition",
    "none": "nothing",
}
TEXTS: tuple[Kind, ...] = ("text", "iso")
MOMENTS: tuple[Kind, ...] = ("iso", "date", "datetime", "moment")
_EMPTY: tuple[Empty, ...] = get_args(Empty)


@dataclass(frozen=True, eq=False)
class Values:
    kind: Kind
    stored: Array | Coded
    codelist: Codelist | None = None  # text can be ranked only by its codes
    empty: Empty = "missing"  # what an empty text says
    exceptions: Array | None = None  # rows on which it says otherwise: places in _EMPTY, or -1
    span: Moments | None = None  # what is known of dates, where `stored` says less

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

    @property
    def order(self) -> tuple[str, ...]:
        return tuple(term.code for term in self.codelist.terms) if self.codelist else ()

    @property
    def _says(self) -> Array:
        usual = filled(len(self), _EMPTY.index(self.empty))
        return (
            usual
            if self.exceptions is None
            else np.where(self.exceptions < 0, usual, self.exceptions)
        )

    def is_empty_for(self, meaning: Empty) -> Array:
        """Mark the rows that are empty, and say `meaning` by that."""
        return np.asarray(self.missing & (self._says == _EMPTY.index(meaning)))

    def with_empty(self, meaning: Empty, rows: Array) -> "Values":
        """Give an empty value another meaning on some rows."""
        if not rows.any():
            return self
        return replace(self, exceptions=np.where(rows, _EMPTY.index(meaning), self._says))

    def meaning_as(self, other: "Values") -> "Values":
        return replace(self, empty=other.empty, exceptions=other.exceptions)

    @property
    def overall_empty(self) -> Empty:
        """What an empty value says in the column as a whole."""
        if self.exceptions is None:
            return self.empty
        if self.is_empty_for("undecided").any():
            return "undecided"
        return "missing" if self.is_empty_for("missing").any() else self.empty

    @property
    def moments(self) -> Moments:
        """The span that each date could be, even one that is missing for being incomplete."""
        if self.span is not None:
            return self.span
        if self.kind == "date":
            return Moments.of_dates(self.data)
        if self.kind in ("datetime", "none"):
            return Moments(self.data, self.data)
        if self.kind not in TEXTS:
            raise ExpressionError(f"This is {KIND_NAMES[self.kind]} where a date is needed.")
        parsed, places = self.coded.distinct.iso, self.coded.places
        if not parsed.valid.all() and not (valid := parsed.valid[places]).all():
            wrong = self.data[~valid][0]
            raise ExpressionError(f'"{wrong}" is not a date.', 'Write a date as "2020-03-20".')
        return Moments(parsed.earliest[places], parsed.latest[places])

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
        stored: Array | Coded
        if self.kind in TEXTS:
            stored = Coded(take(self.coded.places, rows), self.coded.distinct)
        else:
            stored = take(self.data, rows)
        span = None if self.span is None else self.span.take(rows)
        exceptions = None if self.exceptions is None else take(self.exceptions, rows)
        return Values(self.kind, stored, self.codelist, self.empty, exceptions, span)

    def only_where(self, keep: Array) -> "Values":
        return self.take(np.where(keep, np.arange(len(self)), -1))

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
        value = self.stored.item(row)
        if self.span is None or (self.kind != "moment" and value == value):
            return show(self.kind, value)
        known = show_span(self.span.earliest.item(row), self.span.latest.item(row))
        return known if self.kind == "moment" or known == "missing" else f"missing ({known})"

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


def from_pandas(series: pd.Series, name: str = "") -> Values:
    """Take a column of a DataFrame; its name tells ISO dates from text and dates from datetimes."""
    if pd.api.types.is_bool_dtype(series):
        return Values("condition", series.to_numpy(float, na_value=np.nan))
    if pd.api.types.is_numeric_dtype(series):
        return Values("number", series.to_numpy(float, na_value=np.nan))
    if pd.api.types.is_datetime64_dtype(series):
        seconds = ((series - EPOCH) / pd.Timedelta(seconds=1)).to_numpy(float)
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
    return replace(texts([otherwise, "Y"], true.astype(np.int8)), empty="no")


def from_moments(kind: Kind, moments: Moments) -> Values:
    """Make dates or datetimes. An incomplete one is missing, but what is known of it stays."""
    if kind == "moment":
        return Values(kind, moments.earliest, span=moments)
    if kind == "date":
        incomplete = moments.exists & np.isnan(moments.date)
        return Values(kind, moments.date, span=moments.whole_days() if incomplete.any() else None)
    if kind == "datetime":
        return Values(kind, moments.datetime, span=moments)
    return Values("time", moments.datetime % DAY)


def complete(values: Values, kind: Kind) -> Values:
    """Convert to dates or datetimes, and forget the incomplete ones."""
    converted = as_kind(values, kind)
    if converted.span is None:
        return converted
    return replace(converted, span=converted.span.where(~converted.missing))


def as_kind(values: Values, kind: Kind) -> Values:
    """Convert without guessing: an incomplete date or time becomes missing."""
    if values.kind == kind:
        return values
    if kind in ("date", "datetime", "moment", "time") and values.kind in (*MOMENTS, "text", "none"):
        return from_moments(kind, values.moments)
    if values.kind == "none":
        return Values(kind, filled(len(values), "") if kind in TEXTS else values.data)
    if values.kind in TEXTS and kind in TEXTS:
        return replace(values, kind=kind)
    raise ExpressionError(f"This is {KIND_NAMES[values.kind]} where {KIND_NAMES[kind]} is needed.")


def alike(*columns: Values) -> list[Values]:
    """Bring the alternatives for one result to one kind, without loss of precision."""
    kinds = {column.kind for column in columns} - {"none"}
    order: tuple[Kind, ...] = (*MOMENTS, "text", "number", "time", "condition")
    kind: Kind = next((kind for kind in order if kind in kinds), "none")
    if len(kinds) > 1 and kinds & {"date", "datetime", "moment"}:
        kind = "moment"
    return [as_kind(column, kind) for column in columns]


def either(takes_first: Array, first: Values, second: Values) -> Values:
    """Take each row from one of two columns of one kind, with the meaning that both have."""
    span = None
    if first.span is not None or second.span is not None:
        span = first.moments.where(takes_first, second.moments)
    exceptions = None
    if first.empty != second.empty or first.exceptions is not None or second.exceptions is not None:
        exceptions = np.where(takes_first, first._says, second._says)
    return Values(
        first.kind,
        np.where(takes_first, first.data, second.data),
        _common_codelist(first, second),
        first.empty if first.empty == second.empty else "missing",
        exceptions,
        span,
    )


def _common_codelist(first: Values, second: Values) -> Codelist | None:
    for one, other in ((first, second), (second, first)):
        fits = other.codelist is None and one.codelist and set(other.held) <= set(one.order)
        if fits or one.codelist == other.codelist:
            return one.codelist
    return None


def rank(values: Values) -> Array:
    """Return numbers in the order of the values. A code such as UNKNOWN has none."""
    if values.kind in MOMENTS:
        return values.moments.earliest
    if values.kind != "text":
        return values.data
    if not values.codelist or not values.order:
        raise ExpressionError(
            "Text has no order of its own, and the alphabet's is rarely the right one.",
            "Give the variable its `codes`, from lowest to highest.",
        )
    if unlisted := [text for text in values.held if text not in values.order]:
        raise ExpressionError(
            f'"{unlisted[0]}" has no place in the order {", ".join(values.order)}.',
            "Derive a variable whose `codes` list every value, from lowest to highest.",
        )
    position = {code: float(index) for index, code in enumerate(values.codelist.scale)}
    return values.map(lambda text: position.get(text, np.nan), float)
