"""A dataset under test, with the questions that rules ask of it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.standards import name_pattern
from adam.standards.in_force import Terminology
from sdtm_in.columns import as_text, distinct, mask
from sdtm_in.messages import EXAMPLES_SHOWN, Finding
from sdtm_in.standard import variable as sdtm_variable
from submission.checks.catalog import finding
from submission.checks.formats import show_number, temporal
from submission.checks.reading import StoredTable

Structure = Literal["ADSL", "BDS", "OCCDS", "OTHER"]
Findings = Iterator[Finding]
Mask: TypeAlias = pd.Series | np.ndarray

NAME = "[A-Z][A-Z0-9_]{0,7}"
_LONGEST_EXAMPLE = 60


@dataclass(eq=False)
class Data:
    """Any dataset. No rule may assume that a variable exists or has the type it should."""

    name: str  # the file's, in upper case
    file: str  # relative to the folder being validated
    table: StoredTable
    _coded: dict[str, np.ndarray] = field(default_factory=dict, init=False, repr=False)

    def __getitem__(self, name: str) -> pd.Series:
        return self._columns[name]

    def __len__(self) -> int:
        return len(self.table.frame)

    @cached_property
    def _columns(self) -> dict[str, pd.Series]:
        return dict(self.table.frame.items())

    @cached_property
    def names(self) -> list[str]:
        return list(self._columns)

    @cached_property
    def longest(self) -> dict[str, int]:
        """The longest value of each text variable, in bytes."""
        texts = (name for name in self.names if self.is_text(name))
        return {name: int(self.byte_lengths(name).max(initial=0)) for name in texts}

    def has(self, *names: str) -> bool:
        return all(name in self._columns for name in names)

    def lacks(self, *names: str) -> list[str]:
        return [name for name in names if not self.has(name)]

    def is_numeric(self, *names: str) -> bool:
        return all(self.has(name) and self[name].dtype == float for name in names)

    def is_text(self, *names: str) -> bool:
        return all(self.has(name) and self[name].dtype != float for name in names)

    def label(self, name: str) -> str:
        return self.table.columns[name].label

    def matching(self, families: str) -> Iterator[re.Match[str]]:
        """Find the variables of any of these families, such as "TRTxxP *FL"."""
        pattern = [name_pattern(family) for family in families.split()]
        for name in self.names:
            if match := next(filter(None, (each.fullmatch(name) for each in pattern)), None):
                yield match

    def named(self, families: str) -> list[str]:
        return [match[0] for match in self.matching(families)]

    def filled(self, name: str) -> np.ndarray:
        """Say where a variable has a value; one that does not exist has none."""
        if not self.has(name):
            return np.zeros(len(self), dtype=bool)
        if self.is_numeric(name):
            return ~np.isnan(self[name].to_numpy())
        return self.byte_lengths(name) > 0

    def holds(self, name: str, *values: str | float) -> np.ndarray:
        """Say where a variable has one of `values`; those of another type never match."""
        text = self.is_text(name)
        own = [value for value in values if isinstance(value, str) == text]
        if not self.has(name) or not own:
            return np.zeros(len(self), dtype=bool)
        if self.is_numeric(name):
            return np.isin(self[name].to_numpy(), own)
        return mask(pc.is_in(self._text(name), as_text(own)))

    def contains(self, name: str, pattern: str) -> np.ndarray:
        """Search a text variable, trying each distinct value once."""
        values, places = distinct(self._text(name))
        return mask(pc.match_substring_regex(values, pattern))[places]

    def _text(self, name: str) -> pa.Array:
        return as_text(pa.array(self[name].array))

    def byte_lengths(self, name: str) -> np.ndarray:
        measure = pc.binary_length if self.table.encoding == "utf-8" else pc.utf8_length
        return np.asarray(measure(self._text(name)))

    def groups(self, *names: str) -> np.ndarray:
        """Number the records from 0 by their values of those of `names` that exist."""
        return _combine((self._codes(name) for name in names if self.has(name)), len(self))

    def _codes(self, name: str) -> np.ndarray:
        if name not in self._coded:
            self._coded[name] = _encode(self[name])
        return self._coded[name]

    def repeated(self, *names: str, among: Mask | bool = True) -> np.ndarray:
        """Find the records that share their values of `names` with another."""
        codes, chosen = self.groups(*names), np.broadcast_to(among, len(self))
        return chosen & (np.bincount(codes[chosen], minlength=len(self))[codes] > 1)

    def varies(self, name: str, within: Sequence[str], among: np.ndarray) -> np.ndarray:
        """Find the records of each group in which a variable takes more than one value."""
        if not among.any():
            return among
        groups, values = self.groups(*within), self._codes(name)
        one_of_each = np.zeros(len(self), dtype=np.int64)
        one_of_each[groups[among]] = values[among]
        mixed = np.zeros(len(self), dtype=bool)
        mixed[groups[among & (values != one_of_each[groups])]] = True
        return among & mixed[groups]

    def positions_in(self, other: "Data", *keys: str) -> np.ndarray | None:
        """Give each record's first match in `other`, or -1; None if the keys do not allow it."""
        if not all(self.same_type(key, other) for key in keys):
            return None
        joined = (pd.concat([other[key], self[key]]) for key in keys)
        both = (_encode(each if each.dtype == float else each.str.strip()) for each in joined)
        codes = _combine(both, len(other) + len(self))
        first = np.full(len(codes), -1)
        found, where = np.unique(codes[: len(other)], return_index=True)
        first[found] = where
        return first[codes[len(other) :]]

    def same_type(self, name: str, other: "Data") -> bool:
        both = self.has(name) and other.has(name)
        return both and self.is_numeric(name) == other.is_numeric(name)

    def take(self, name: str, positions: np.ndarray) -> pd.Series:
        """Return a variable's values at `positions`, and a missing value for -1."""
        missing = np.nan if self.is_numeric(name) else ""
        return pd.Series(self[name].array.take(positions, allow_fill=True, fill_value=missing))

    def show(self, name: str, row: int) -> str:
        value = self[name].iloc[row]
        if self.is_numeric(name):
            return show_number(value, temporal(self.table.columns[name].format)) or "null"
        cut = f"{value[:_LONGEST_EXAMPLE]}..." if len(value) > _LONGEST_EXAMPLE else value
        return ascii(cut) if value else "null"

    def finding(
        self,
        code: str,
        message: str,
        variable: str = "",
        records: Sequence[str] = (),
        count: int = 0,
        mild: bool = False,
    ) -> Finding:
        return finding(
            code,
            message,
            file=self.file,
            dataset=self.name,
            variable=variable,
            records=records,
            count=count,
            mild=mild,
        )

    def flag(
        self,
        code: str,
        wrong: Mask,
        message: str,
        *shown: str,
        mild: bool = False,
        remark: Callable[[int], str] | None = None,
    ) -> Findings:
        """Report the `wrong` records, if any, under the first of the variables to be `shown`."""
        rows = np.flatnonzero(wrong)
        if not len(rows):
            return
        names = list(dict.fromkeys(filter(self.has, ("USUBJID", "PARAMCD", *shown))))
        records = [
            f"record {row + 1}: "
            + ", ".join(f"{name}={self.show(name, row)}" for name in names)
            + (f"; {remark(row)}" if remark else "")
            for row in self._examples(rows, shown)
        ]
        yield self.finding(code, message, shown[0], records, len(rows), mild)

    def _examples(self, rows: np.ndarray, shown: Sequence[str]) -> list[int]:
        """Choose records that differ from each other before records that repeat."""
        repeats = pd.Series(self.groups(*shown)[rows]).duplicated().to_numpy()
        return sorted(np.concatenate([rows[~repeats], rows[repeats]])[:EXAMPLES_SHOWN].tolist())

    def flag_copy(self, code: str, name: str, source: "Data", positions: np.ndarray) -> Findings:
        """Report where a variable is not the copy of `source`'s that its name promises.

        What only puts SDTM right is a warning: its standard type, spaces around text, and UTF-8.
        """
        standard = None if source.name == "ADSL" else sdtm_variable(name)
        if not self.same_type(name, source):
            put_right = standard is not None and standard.numeric == self.is_numeric(name)
            message = f"The type differs from {source.name}'s."
            if source.filled(name).any() or not put_right:
                yield self.finding(code, message, name, mild=put_right)
            return
        original = source.take(name, positions)
        wrong = (positions >= 0) & differ(self[name], original)
        tidied = np.zeros(len(self), dtype=bool)
        if standard and self.is_text(name) and wrong.any():
            tidied = ~differ(self[name], original.str.strip())
            if source.table.encoding != "utf-8":
                tidied |= ~original.str.isascii().to_numpy()
        for rows, how, mild in ((~tidied, "", False), (tidied, " in spaces or encoding", True)):
            yield from self.flag(
                code,
                wrong & rows,
                f"Values differ from {source.name}'s{how}.",
                name,
                mild=mild,
                remark=lambda row: f"{source.name} has {source.show(name, positions[row])}",
            )


def stacked(name: str, parts: list[Data]) -> Data | None:
    """Join the files of a split domain. Those whose DOMAIN is another's are no part of it."""
    own = [p for p in parts if p.name == name or p.holds("DOMAIN", name, p.name).any()]
    if len(own) < 2:
        return next(iter(own), None)
    columns = {variable: info for part in own for variable, info in part.table.columns.items()}
    frame = pd.concat([part.table.frame for part in own], ignore_index=True)
    texts = [variable for variable in frame if frame[variable].dtype != float]
    frame = frame.assign(**{each: frame[each].astype("str").fillna("") for each in texts})
    whole = replace(own[0].table, frame=frame.drop_duplicates(ignore_index=True), columns=columns)
    return Data(name, own[0].file, whole)


@dataclass(eq=False)
class AdamData(Data):
    """An ADaM dataset, with the other datasets that it answers to."""

    structure: Structure
    subclass: str
    packaged: bool
    guide: str  # the version of the ADaMIG that define.xml cites, if any
    adsl: Data | None  # None for ADSL itself
    sdtm: Callable[[str], Data | None]
    terminology: Terminology

    @cached_property
    def subjects(self) -> np.ndarray | None:
        """Each record's position in ADSL, or -1."""
        return None if self.adsl is None else self.positions_in(self.adsl, "USUBJID")

    def may_follow(self, version: str) -> bool:
        """Say whether the rules that came with this version of the ADaMIG apply."""
        return not self.guide or self.guide >= version

    def from_adsl(self, name: str) -> bool:
        """Say whether this is a copy, whose faults are reported once, for ADSL."""
        return self.adsl is not None and self.adsl.has(name)


def _encode(column: pd.Series) -> np.ndarray:
    if column.dtype == float:
        return pd.factorize(column.to_numpy(), use_na_sentinel=False)[0]
    return distinct(as_text(pa.array(column.array)))[1]


def _combine(columns: Iterable[np.ndarray], length: int) -> np.ndarray:
    """Number the distinct combinations of codes, each of which is less than `length`."""
    combined = np.zeros(length, dtype=np.int64)
    for codes in columns:
        combined = pd.factorize(combined * length + codes)[0]
    return combined


def differ(left: pd.Series, right: pd.Series, tolerance: float = 1e-12) -> np.ndarray:
    """Compare two columns of one type; numbers may differ by a relative `tolerance`."""
    if left.dtype != float:
        return np.asarray(left.array != right.array)
    return ~np.isclose(left.to_numpy(), right.to_numpy(), rtol=tolerance, atol=0, equal_nan=True)
