"""A column of values as ordered categories with the text to show for each."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adam.displays.layout import Floats
from adam.metadata import Codelist

MISSING = "Missing"

Codes = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Values:
    """For each record, the position of its value in `levels`; -1 when it has none."""

    label: str
    codes: Codes
    levels: tuple[str, ...]
    declared: int = 0  # the first levels are the study file's, and are shown even if absent
    ranked: int = 0  # the first levels have an order that means something
    numbers: Floats | None = None  # of a quantity, as opposed to a category

    @property
    def text(self) -> NDArray[np.object_]:
        return np.array([*self.levels, ""], dtype=object)[self.codes]

    def with_missing(self, text: str = MISSING) -> "Values":
        """Make the absence of a value the last category."""
        codes = np.where(self.codes < 0, len(self.levels), self.codes)
        return replace(self, codes=codes, levels=(*self.levels, text))

    def shown(self, codes: Codes) -> list[int]:
        """Return the declared levels and those among these codes, in order."""
        return [int(c) for c in np.union1d(np.arange(self.declared), codes) if c >= 0]


def classify(
    series: pd.Series,
    label: str,
    declared: dict[str, str],
    codelist: Codelist | None = None,
    rank: pd.Series | None = None,
) -> Values:
    """Order by the `declared` codes, then by `rank` or the codelist, then naturally."""
    codes, uniques = pd.factorize(series, sort=True)
    raw = _as_text(uniques)
    terms = codelist.terms if codelist else ()
    standard = {t.code: t.meaning or t.code for t in terms if codelist and codelist.standard}
    is_text = pd.api.types.is_string_dtype(series)
    if pd.api.types.is_bool_dtype(series):
        standard = {"N": "No", "Y": "Yes"}

    known = [term.code for term in terms]
    if rank is not None:
        known = [raw[c] for c in rank.groupby(codes).min().dropna().sort_values().index if c >= 0]
    rest = sorted(raw, key=str.casefold) if is_text else raw
    present = set(raw) - {""}
    order = [*declared, *(code for code in (*known, *rest) if code in present)]
    texts = {**standard, **declared}
    levels = list(dict.fromkeys(texts.get(code, code) for code in order))
    positions = {level: position for position, level in enumerate(levels)}
    # The last entry is for factorize's -1. A study file may give "" a text of its own.
    lookup = [positions[texts.get(c, c)] if c or c in declared else -1 for c in (*raw, "")]

    stated = len(set(declared.values()))
    meaningful = present & set(known if rank is not None else standard) if is_text else present
    is_quantity = pd.api.types.is_numeric_dtype(series) and not (declared or standard)
    return Values(
        label,
        np.array(lookup, dtype=np.intp)[codes],
        tuple(levels),
        stated,
        stated or len(meaningful),
        series.to_numpy(dtype=np.float64, na_value=np.nan) if is_quantity else None,
    )


def _as_text(values: pd.Index) -> list[str]:
    if pd.api.types.is_bool_dtype(values):
        return ["Y" if value else "N" for value in values]
    if isinstance(values, pd.DatetimeIndex):
        timed = (values != values.normalize()).any()
        clock = " %H:%M:%S" if values.second.any() else " %H:%M"
        return list(values.strftime("%Y-%m-%d" + clock * bool(timed)))
    if pd.api.types.is_numeric_dtype(values):
        return [f"{value + 0.0:.12g}" for value in values]
    return [str(value) for value in values]
