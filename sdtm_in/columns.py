"""Operations on Arrow columns: text is large_string, "" for missing; numbers are float64, NaN."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

TEXT = pa.large_string()
_EMPTY = pa.scalar("", TEXT)


def as_text(values: Any) -> pa.Array:
    """Return any sequence of strings as one text column."""
    column = values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values, TEXT)
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    column = column.cast(TEXT)
    return column.fill_null("") if column.null_count else column


def is_text(column: pa.Array) -> bool:
    return bool(column.type == TEXT)


def blank(text: bool, length: int) -> pa.Array:
    """Return a column of missing values."""
    return pa.repeat(_EMPTY if text else pa.scalar(np.nan), length)


def mask(condition: pa.Array) -> np.ndarray:
    known = condition.fill_null(False) if condition.null_count else condition
    return np.asarray(known.to_numpy(zero_copy_only=False))


def is_missing(column: pa.Array) -> np.ndarray:
    return mask(pc.equal(column, _EMPTY) if is_text(column) else pc.is_nan(column))


def is_among(column: pa.Array, values: Iterable[str]) -> np.ndarray:
    return mask(pc.is_in(column, pa.array(list(values), TEXT)))


def matches(column: pa.Array, pattern: str) -> np.ndarray:
    """Tell which values match `pattern` as a whole."""
    return mask(pc.match_substring_regex(column, f"^(?:{pattern})$"))


def cleared(column: pa.Array, where: np.ndarray) -> pa.Array:
    """Return text with the chosen values made missing."""
    return pc.if_else(where, _EMPTY, column) if where.any() else column


def distinct(column: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """Return the distinct values and each row's place among them, to do costly work once."""
    encoded = column.dictionary_encode()
    return encoded.dictionary, encoded.indices.to_numpy()


def text_bytes(column: pa.Array) -> np.ndarray:
    """Return the bytes of all values, end to end, without copying."""
    _, offsets, data = column.buffers()
    if not len(column) or data is None:
        return np.empty(0, np.uint8)
    bounds = np.frombuffer(offsets, np.int64)
    return np.frombuffer(data, np.uint8)[
        bounds[column.offset] : bounds[column.offset + len(column)]
    ]


def trimmed(column: pa.Array) -> pa.Array:
    """Remove the spaces around values, the no-break and zero-width ones included."""
    data = text_bytes(column)
    if data.max(initial=0) < 128:
        return pc.ascii_trim_whitespace(column) if data.min(initial=33) <= 32 else column
    return pc.utf8_trim(column, " \t\n\v\f\r\u00a0\u2007\u2009\u200b\u202f\u3000\ufeff")


def number_text(number: float) -> str:
    """Write a number as it would have been typed: 3, not 3.0."""
    if number != number:
        return ""
    return np.format_float_positional(number + 0.0, precision=15, fractional=False, trim="-")


def numbers_as_text(column: pa.Array) -> pa.Array:
    values, places = distinct(column)
    return as_text([number_text(value) for value in values.to_pylist()]).take(places)


def group_numbers(columns: Iterable[pa.Array]) -> np.ndarray:
    """Number the rows so that rows equal in all of at least one column share a number."""
    groups = None
    for column in columns:
        values, places = distinct(column)
        if groups is not None:
            _, places = distinct(pa.array(groups * len(values) + places))
        groups = places.astype(np.int64)
    assert groups is not None
    return groups
