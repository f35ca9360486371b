"""A column of values as ordered categories."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adam.metadata import Codelist
from adam.selection.rows import Floats, Integers

MISSING = "Missing"
NO_LEVEL = -1

_YES_NO = {"N": "No", "Y": "Yes"}


@dataclass(frozen=True)
class Level:
    """One category."""

    name: str
    score: float | None = None  # its place on a scale, if something gives it one
    is_declared: bool = False  # a display lists it, so it is shown even if nobody has it
    is_answer: bool = True  # UNKNOWN and its like are neither high nor low


@dataclass(frozen=True, eq=False)
class Levels:
    """For each record, the place of its value in `levels`, or NO_LEVEL."""

    label: str
    codes: Integers
    levels: tuple[Level, ...]
    numbers: Floats | None = None  # of a quantity, as opposed to a category

    def name(self, code: int) -> str:
        return "" if code == NO_LEVEL else self.levels[code].name

    def text(self, records: Integers) -> NDArray[np.object_]:
        names = np.array([*(level.name for level in self.levels), ""], dtype=object)
        return names[self.codes[records]]

    def places(self, among: Sequence[str]) -> Integers:
        """Return where each record's value stands among these names, or NO_LEVEL."""
        place = {name: number for number, name in enumerate(among)}
        lookup = [place.get(level.name, NO_LEVEL) for level in self.levels]
        return np.array([*lookup, NO_LEVEL], np.intp)[self.codes]

    def with_missing(self, name: str = MISSING) -> "Levels":
        """Make the absence of a value a category: the last, or the one that has that name."""
        names = [level.name for level in self.levels]
        place = [*names, name].index(name)
        level = Level(
            name, is_declared=name in names and self.levels[place].is_declared, is_answer=False
        )
        levels = (*self.levels[:place], level, *self.levels[place + 1 :])
        return replace(
            self, codes=np.where(self.codes == NO_LEVEL, place, self.codes), levels=levels
        )

    def shown(self, records: Integers) -> list[int]:
        """Return the declared levels and those that these records have, in order."""
        declared = (code for code, level in enumerate(self.levels) if level.is_declared)
        return sorted({*declared, *np.unique(self.codes[records]).tolist()} - {NO_LEVEL})


def classify(
    values: pd.Series,
    label: str,
    declared: Mapping[str, str],
    codelist: Codelist | None = None,
    rank: pd.Series | None = None,
    *,
    decoded: bool = False,
) -> Levels:
    """Order by the `declared` codes, then by `rank` or the codelist, then naturally.

    `declared` gives a code its name; with `decoded`, so does a codelist of CDISC's.
    """
    places, distinct = pd.factorize(values, sort=True)
    codes = written(distinct, values.attrs.get("kind", ""))
    is_text = pd.api.types.is_string_dtype(values)
    is_condition = pd.api.types.is_bool_dtype(values)
    terms = codelist.terms if codelist else ()
    meanings = {t.code: t.meaning or t.code for t in terms if codelist and codelist.standard}
    meanings = _YES_NO if is_condition else meanings
    names = {**meanings, **declared} if decoded else declared

    present = [code for code in codes if code]
    if rank is not None:
        lowest = rank.groupby(places).min().dropna().sort_values()
        scale = {codes[place]: float(number) for place, number in lowest.items() if place >= 0}
    else:
        scale = _positions(codelist.scale if codelist else ())
    natural = sorted(present, key=str.casefold) if is_text else present
    known = [*scale, *(term.code for term in terms)]
    held = set(present)
    order = dict.fromkeys([*declared, *(code for code in (*known, *natural) if code in held)])

    scores = _scores(list(order), declared, scale, is_text)
    no_answer = {term.code for term in terms if not term.ranked} - set(declared)
    levels: dict[str, Level] = {}
    for code in order:
        name, is_answer = names.get(code, code), code not in no_answer
        score = scores.get(code) if is_answer else None
        levels.setdefault(name, Level(name, score, code in declared, is_answer))

    position = {name: place for place, name in enumerate(levels)}
    # The last entry is for factorize's -1. A display may give "" a name of its own.
    lookup = [position[names.get(c, c)] if c in order else NO_LEVEL for c in (*codes, "")]
    is_quantity = (
        pd.api.types.is_numeric_dtype(values)
        and values.attrs.get("kind") != "time"
        and not (declared or meanings)
    )
    return Levels(
        label,
        np.array(lookup, dtype=np.intp)[places],
        tuple(levels.values()),
        values.to_numpy(dtype=np.float64, na_value=np.nan) if is_quantity else None,
    )


def written(values: pd.Index, kind: str = "") -> list[str]:
    """Write values that are not missing as text; `kind` tells a time from a number."""
    if pd.api.types.is_bool_dtype(values):
        return ["Y" if value else "N" for value in values]
    if kind == "time":
        values = pd.to_datetime(values, unit="s")
    if isinstance(values, pd.DatetimeIndex):
        clock = "%H:%M:%S" if values.second.any() else "%H:%M"
        if kind == "time":
            return list(values.strftime(clock))
        has_clock = kind == "datetime" or (values != values.normalize()).any()
        return list(values.strftime(f"%Y-%m-%d {clock}" if has_clock else "%Y-%m-%d"))
    if pd.api.types.is_numeric_dtype(values):
        return [f"{value + 0.0:.12g}" for value in values]  # adding 0 turns -0 into 0
    return [str(value) for value in values.tolist()]


def _scores(
    codes: Sequence[str], declared: Mapping[str, str], scale: Mapping[str, float], is_text: bool
) -> Mapping[str, float]:
    """A number is its own score. Text, and numbers that a display joins, score by their place."""
    joins_codes = len(set(declared.values())) < len(declared)
    if declared and (is_text or joins_codes):
        place_of_name = _positions(list(dict.fromkeys(declared.values())))
        return {code: place_of_name[name] for code, name in declared.items()}
    if is_text and scale:
        return scale
    try:
        return {code: float(code) for code in codes if code}
    except ValueError:
        return {} if is_text else _positions(codes)  # conditions and dates come in order


def _positions(codes: Sequence[str]) -> dict[str, float]:
    return {code: float(place) for place, code in enumerate(codes)}
