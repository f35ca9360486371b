"""One variable on both sides, brought to a form in which its values can be compared."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sdtm_in import Table
from sdtm_in.columns import as_text
from sdtm_in.numbers import Notation, parse_numbers
from submission.checks.formats import DAY, SAS_EPOCH, Temporal, show_number, temporal

_CLOCK = r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
_MOMENT = rf"^(?:(\d{{4}}-\d\d-\d\d)|(\d\d?[A-Za-z]{{3}}\d{{4}}))(?:[T :]{_CLOCK}Z?)?$"
_MATCHING_DECIMALS = 9


@dataclass(frozen=True)
class Tolerance:
    absolute: float
    relative: float


@dataclass(frozen=True, eq=False)
class Column:
    """BASE's values, then OTHER's. A value is a number, or else it is text."""

    numbers: np.ndarray
    texts: pd.Series
    kind: Temporal | None = None

    @classmethod
    def align(cls, name: str, base: Table, other: Table) -> "Column":
        """Read text as the numbers or dates that the other side has, wherever it can be."""
        sides = [(table.frame[name], _kind(table, name)) for table in (base, other)]
        kinds = {kind for _, kind in sides if kind}
        kind = "datetime" if "datetime" in kinds else min(kinds, default=None)
        any_numeric = any(values.dtype == float for values, _ in sides)
        numbers, texts = [], []
        for values, own in sides:
            if values.dtype == float:
                number = values.to_numpy() * (DAY if (own, kind) == ("date", "datetime") else 1)
                text = pd.Series("", index=values.index, dtype="str")
            elif any_numeric:
                number, text = _read_numbers(values.str.strip(), kind)
            else:  # a transport file cannot keep trailing spaces
                number, text = np.full(len(values), np.nan), values.str.rstrip(" ")
            numbers.append(number)
            texts.append(text)
        return cls(np.concatenate(numbers), pd.concat(texts, ignore_index=True), kind)

    @cached_property
    def codes(self) -> np.ndarray:
        """A number for each value, shared by values that are the same but for rounding noise."""
        texts, distinct = pd.factorize(self.texts)
        with np.errstate(over="ignore"):
            numbers = pd.factorize(self.numbers.round(_MATCHING_DECIMALS) + 0.0)[0]
        return np.where(numbers < 0, texts, len(distinct) + numbers)

    def differs(self, left: np.ndarray, right: np.ndarray, tolerance: Tolerance) -> np.ndarray:
        """Compare the values at two lists of places. Dates and times get no tolerance."""
        a, b = self.numbers[left], self.numbers[right]
        with np.errstate(invalid="ignore", over="ignore"):
            allowed = np.maximum(tolerance.absolute, tolerance.relative * np.fmax(abs(a), abs(b)))
            # Decimals are not exact: 1.1 - 1.0 must not exceed a tolerance of 0.1.
            allowed = 1e-6 if self.kind else allowed * (1 + 1e-9)
            close = np.isfinite(b - a) & (abs(b - a) <= allowed)
        same = close | (a == b) | (np.isnan(a) & np.isnan(b))
        return ~same | np.asarray(self.texts.array[left] != self.texts.array[right])

    def show(self, places: np.ndarray) -> pd.Series:
        codes, distinct = pd.factorize(self.numbers[places], use_na_sentinel=False)
        shown = pd.array([show_number(number, self.kind) for number in distinct], dtype="str")
        return pd.Series(shown[codes] + self.texts.array[places])


def _kind(table: Table, name: str) -> Temporal | None:
    return temporal(table.columns[name].format) if table.frame[name].dtype == float else None


def _read_numbers(values: pd.Series, kind: Temporal | None) -> tuple[np.ndarray, pd.Series]:
    """Return the numbers in text, and the text that is none."""
    codes, distinct = pd.factorize(values)
    texts = pd.Series(distinct, dtype="str").replace("NA", "")
    numbers, unread = parse_numbers(as_text(texts), Notation())
    if kind and len(texts):
        numbers = np.where(unread, _read_moments(texts, kind), numbers)
    return numbers[codes], values.where((unread & np.isnan(numbers))[codes], "")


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
