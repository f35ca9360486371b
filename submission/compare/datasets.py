"""Comparing one dataset with its counterpart."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from submission.compare.columns import PairedColumn, Tolerance
from submission.compare.matching import Matching, count_pairs, match, structural_keys
from submission.compare.sides import Side

Keys = tuple[tuple[str, ...], str]  # the names, and where they come from

ATTRIBUTES = ("label", "type", "format")

_SUBJECT = ("USUBJID", "SUBJID")
_COLUMNS = {
    **dict.fromkeys(("dataset", "kind", "variable", "keys", "base", "other"), "str"),
    "difference": "float64",
    "base_record": "Int64",
    "other_record": "Int64",
}


@dataclass(frozen=True, eq=False)
class DatasetComparison:
    name: str
    records: tuple[int, int]
    variables: tuple[int, int]
    matched: int
    keys: tuple[str, ...]
    keys_from: str
    notes: tuple[str, ...]
    differences: pd.DataFrame


def differences(kind: str, count: int = 1, **values: Any) -> pd.DataFrame:
    """Make `count` rows of the table of differences."""
    values["kind"] = kind
    columns = {
        name: pd.Series(values.get(name, "" if dtype == "str" else None), range(count), dtype)
        for name, dtype in _COLUMNS.items()
    }
    return pd.DataFrame(columns, copy=False)


def compare_datasets(
    name: str,
    base: Side,
    other: Side,
    key_choices: list[Keys],
    tolerance: Tolerance,
    values_only: bool,
) -> DatasetComparison:
    frames = base.table.frame, other.table.frame
    shared = [variable for variable in frames[0] if variable in frames[1]]
    columns = {
        variable: PairedColumn.align(variable, base.table, other.table) for variable in shared
    }
    notes: list[str] = []
    keys, keys_from = _choose_keys(name, key_choices, shared, notes)
    records = _Records(columns, keys, len(frames[0]), len(frames[1]))
    parts = [differences("", 0), *_lone_variables(*frames)]
    if not values_only:
        parts += _attributes(base, other, shared, notes)
    parts += [*records.lone(), *records.values(tolerance, notes)]
    return DatasetComparison(
        name,
        (len(frames[0]), len(frames[1])),
        (frames[0].shape[1], frames[1].shape[1]),
        len(records.matching.base),
        keys,
        keys_from,
        (*records.ambiguity(), *records.near_misses(), *records.lone_subjects(), *notes),
        pd.concat(parts, ignore_index=True).assign(dataset=name),
    )


def _choose_keys(name: str, choices: list[Keys], shared: list[str], notes: list[str]) -> Keys:
    for keys, source in dict.fromkeys(choices):
        if absent := [key for key in keys if key not in shared]:
            notes.append(f"The keys of {source} were not used: a side lacks {', '.join(absent)}.")
        elif keys:
            return keys, source
    return structural_keys(name, shared), "the structure"


def _lone_variables(base: pd.DataFrame, other: pd.DataFrame) -> Iterator[pd.DataFrame]:
    for side, own, opposite in (("base", base, other), ("other", other, base)):
        if names := [name for name in own if name not in opposite]:
            yield differences(f"variable only in {side}", len(names), variable=names)


def _attributes(
    base: Side, other: Side, shared: list[str], notes: list[str]
) -> Iterator[pd.DataFrame]:
    """Compare labels, types and formats, as far as both files can hold them."""
    stated = [_stated(side, shared) for side in (base, other)]
    comparable = [kind for kind in ATTRIBUTES if all(kind in each for each in stated)]
    if skipped := [f"{kind}s" for kind in ATTRIBUTES if kind not in comparable]:
        notes.append(f"Not compared, since a file has none: {', '.join(skipped)}.")
    for kind in comparable:
        left, right = stated[0][kind], stated[1][kind]
        for name in left:
            if name in right and left[name] != right[name]:
                yield differences(kind, variable=name, base=left[name], other=right[name])
    lengths = {name: [side.table.columns[name].length for side in (base, other)] for name in shared}
    if unlike := [name for name, (a, b) in lengths.items() if a and b and a != b]:
        notes.append(f"Lengths differ, which is not counted: {', '.join(unlike)}.")


def _stated(side: Side, names: list[str]) -> dict[str, dict[str, str]]:
    frame, columns = side.table.frame, side.table.columns
    stated = {}
    if side.has_labels:
        own = {"": side.table.label} if side.has_formats else {}
        stated["label"] = own | {name: columns[name].label.rstrip() for name in names}
    if side.has_types:
        stated["type"] = {n: "numeric" if frame[n].dtype == float else "text" for n in names}
    if side.has_formats:
        stated["format"] = {name: columns[name].format.upper() for name in names}
    return stated


class _Records:
    """The records of both sides, paired."""

    def __init__(
        self, columns: dict[str, PairedColumn], keys: tuple[str, ...], in_base: int, in_other: int
    ) -> None:
        self._columns, self._keys, self._in_base = columns, keys, in_base
        self.matching: Matching = match(columns, keys, in_base, in_base + in_other)

    def lone(self) -> Iterator[pd.DataFrame]:
        places = self.matching.unmatched
        for side, own, first in (
            ("base", places[places < self._in_base], 0),
            ("other", places[places >= self._in_base], self._in_base),
        ):
            record = {f"{side}_record": own - first + 1}
            if len(own):
                yield differences(
                    f"record only in {side}", len(own), keys=self._name(own), **record
                )

    def values(self, tolerance: Tolerance, notes: list[str]) -> Iterator[pd.DataFrame]:
        base, other = self.matching.base, self.matching.other
        tolerated = 0
        for name, column in self._columns.items():
            unequal = column.differs(base, other, tolerance)
            gap = column.numbers[other] - column.numbers[base]
            tolerated += int(((abs(gap) > 0) & ~unequal).sum())
            if unequal.any():
                left, right = base[unequal], other[unequal]
                yield differences(
                    "value",
                    len(left),
                    variable=name,
                    keys=self._name(left),
                    base=column.show(left),
                    other=column.show(right),
                    difference=gap[unequal],
                    base_record=left + 1,
                    other_record=right - self._in_base + 1,
                )
        if tolerated:
            notes.append(f"Numbers that differ within the tolerance: {tolerated:,}.")

    def ambiguity(self) -> list[str]:
        places = self.matching.shared_keys
        if not len(places):
            return []
        how = "Identical records were paired first, then the most alike, then the rest in order."
        if not self._keys:
            return [f"No keys are known; name them with --keys. {how}"]
        in_base = int((places < self._in_base).sum())
        return [
            f"Keys are not unique in {in_base:,} of BASE's records and {len(places) - in_base:,} "
            f"of OTHER's, first at {self._name(places[:1])[0]}. {how}"
        ]

    def near_misses(self) -> Iterator[str]:
        """Point out a key that alone keeps records apart: it is often the value that changed."""
        places = self.matching.unmatched
        for key in self._keys:
            if key not in _SUBJECT and len(self._keys) > 1:
                rest = [self._columns[name] for name in self._keys if name != key]
                if count := count_pairs(rest, places, self._in_base):
                    yield f"Unpaired records that would pair if {key} were not a key: {count:,}."

    def lone_subjects(self) -> Iterator[str]:
        if "USUBJID" in self._columns and len(self.matching.unmatched):
            base, other = np.split(self._columns["USUBJID"].codes, [self._in_base])
            for side, own, opposite in (("BASE", base, other), ("OTHER", other, base)):
                if count := len(np.setdiff1d(own, opposite)):
                    yield f"Subjects only in {side}: {count:,}."

    def _name(self, places: np.ndarray) -> pd.Series:
        """Write records' keys as USUBJID=01, PARAMCD=PH, leaving out those without a value."""
        named = pd.Series("", index=range(len(places)), dtype="str")
        for key in self._keys:
            if key == "STUDYID" and np.ptp(self._columns[key].codes) == 0:
                continue
            shown = self._columns[key].show(places)
            named += (f", {key}=" + shown).where(shown != "", "")
        return named.str[2:]
