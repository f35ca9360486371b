"""One variable on both sides, brought to a form in which its values can be compared."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sdtm_in import Table
from sdtm_in.columns import as_text, blank, cleared, distinct, mask
from sdtm_in.values.numbers import Notation, parse_numbers
from submission.checks.formats import DAY, SAS_EPOCH, Temporal, show_number, temporal

_CLOCK = r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
_MOMENT = rf"^(?:(\d{{4}}-\d\d-\d\d)|(\d\d?[A-Za-z]{{3}}\d{{4}}))(?:[T :]{_CLOCK}Z?)?$"
_MATCHING_DECIMALS = 9


@dataclass(frozen=True)
class Tolerance:
    absolute: float
    relative: float


@dataclass(frozen=True, eq=False)
class PairedColumn:
    """BASE's values, then OTHER's. A value is a number, or else it is text."""

    numbers: np.ndarray
    texts: pa.Array
    kind: Temporal | None = None

    @classmethod
    def align(cls, name: str, base: Table, other: Table) -> "PairedColumn":
        """Read text as the numbers or dates that the other side has, wherever it can be."""
        columns = [(table.frame[name], table.columns[name].format) for table in (base, other)]
        sides = [
            (values, temporal(form) if values.dtype == float else None) for values, form in columns
        ]
        kinds = {kind for _, kind in sides if kind}
        kind = "datetime" if "datetime" in kinds else min(kinds, default=None)
        any_numeric = any(values.dtype == float for values, _ in sides)
        numbers, texts = [], []
        for values, own in sides:
            if values.dtype == float:
                number = values.to_numpy() * (DAY if (own, kind) == ("date", "datetime") else 1)
                text = blank(text=True, length=len(values))
            elif any_numeric:
                number, text = _read_numbers(_text(values), kind)
            else:  # a transport file cannot keep trailing spaces
                number, text = np.full(len(values), np.nan), pc.ascii_rtrim(_text(values), " ")
            numbers.append(number)
            texts.append(text)
        return cls(np.concatenate(numbers), pa.concat_arrays(texts), kind)

    @cached_property
    def codes(self) -> np.ndarray:
        """A number for each value, shared by values that are the same but for rounding noise."""
        values, texts = distinct(self.texts)
        with np.errstate(over="ignore"):
            numbers = pd.factorize(self.numbers.round(_MATCHING_DECIMALS) + 0.0)[0]
        return np.where(numbers < 0, texts, len(values) + numbers)

    def differs(self, left: np.ndarray, right: np.ndarray, tolerance: Tolerance) -> np.ndarray:
        """Compare the values at two lists of places. Dates and times get no tolerance."""
        a, b = self.numbers[left], self.numbers[right]
        with np.errstate(invalid="ignore", over="ignore"):
            allowed = np.maximum(tolerance.absolute, tolerance.relative * np.fmax(abs(a), abs(b)))
            # Decimals are not exact: 1.1 - 1.0 must not exceed a tolerance of 0.1.
            allowed = 1e-6 if self.kind else allowed * (1 + 1e-9)
            close = np.isfinite(b - a) & (abs(b - a) <= allowed)
        same = close | (a == b) | (np.isnan(a) & np.isnan(b))
        return ~same | mask(pc.not_equal(self.texts.take(left), self.texts.take(right)))

    def show(self, places: np.ndarray) -> pd.Series:
        codes, numbers = pd.factorize(self.numbers[places], use_na_sentinel=False)
        shown = pd.array(
            [show_number(number, self.kind) for number in numbers.tolist()], dtype="str"
        )
        return pd.Series(shown[codes] + pd.array(self.texts.take(places), dtype="str"))


def _text(values: pd.Series) -> pa.Array:
    return as_text(pa.array(values.array))


def _read_numbers(values: pa.Array, kind: Temporal | None) -> tuple[np.ndarray, pa.Array]:
    """Return the numbers in text, and the text that is none."""
    unique, codes = distinct(values)
    texts = pd.Series(unique, dtype="str").str.strip().replace("NA", "")
    numbers, unread = parse_numbers(as_text(texts), Notation())
    if kind and len(texts):
        numbers = np.where(unread, _read_moments(texts, kind), numbers)
    return numbers[codes], cleared(values, (~unread | ~np.isnan(numbers))[codes])


def _read_moments(texts: pd.Series, kind: Temporal) -> np.ndarray:
    """Read ISO 8601 and SAS's 02JAN2014:08:00:00 as SAS numbers; a partial date is none."""
    if kind == "time":
        return _seconds(texts.str.extract(f"^{_CLOCK}$"))
    parts = texts.str.extract(_MOMENT)
    iso = pd.to_datetime(parts[0], format="%Y-%m-%d", errors="coerce")
    sas = pd.to_datetime(parts[1], format="%d%b%Y", errors="coerce")
    days = np.fmax(*((dates - SAS_EPOCH).dt.days.to_numpy(float) for dates in (iso, sas)))
    seconds = days * DAY + np.nan_to_num(_seconds(parts[[2, 3, 4]]))
    return seconds / DAY if kind == "date" else seconds


def _seconds(clock: pd.DataFrame) -> np.ndarray:
    hours, minutes, seconds = clock.astype(float).to_numpy().T
    return hours * 3600 + minutes * 60 + np.nan_to_num(seconds)
