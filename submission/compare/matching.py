"""Choosing keys, and pairing each record with its counterpart."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from adam.standards import name_pattern
from submission.compare.columns import PairedColumn

# In each entry, the first name that the datasets have is a key.
_OCCASION_KEYS = ("APERIOD", "AVISIT AVISITN", "ATPT ATPTN")
_FINDING_KEYS = ("PARAMCD PARAM", "BASETYPE", *_OCCASION_KEYS, "DTYPE")
_OTHER_KEYS = ("TSPARMCD", "TSSEQ", "IDVAR", "IDVARVAL", "QNAM", "VISITNUM")
_TIE_BREAKERS = "SRCSEQ --SEQ ADTM ADT ASTDTM ASTDT VISITNUM ASEQ"


@dataclass(frozen=True, eq=False)
class Matching:
    """Places in a PairedColumn: OTHER's records follow BASE's."""

    base: np.ndarray
    other: np.ndarray  # the counterpart of each of `base`
    unmatched: np.ndarray
    shared_keys: np.ndarray  # records whose keys another of the same side has too


def structural_keys(dataset: str, names: Sequence[str]) -> tuple[str, ...]:
    """Return the keys that the ADaM or SDTM structure implies."""

    def first(choices: str) -> list[str]:
        return _named(choices, names)[:1]

    subject = first("USUBJID SUBJID")
    if dataset == "ADSL":
        return tuple(subject)
    if first("PARAMCD PARAM"):
        return (*subject, *(key for choices in _FINDING_KEYS for key in first(choices)))
    if sequence := first("--SEQ"):
        return (*subject, *sequence)
    if first("SRCSEQ"):
        return (*subject, *first("SRCDOM"), "SRCSEQ")
    visit = (key for choices in _OCCASION_KEYS for key in first(choices))
    return (*subject, *visit, *(key for key in _OTHER_KEYS if key in names))


def _named(families: str, names: Sequence[str]) -> list[str]:
    return [n for family in families.split() for n in names if name_pattern(family).fullmatch(n)]


def match(
    columns: Mapping[str, PairedColumn], keys: Sequence[str], in_base: int, total: int
) -> Matching:
    """Pair records by their keys; among records that share keys, pair the most alike first."""
    group = np.zeros(total, dtype=np.int64)
    for key in keys:
        group = _combined(group, columns[key].codes)
    from_other = np.arange(total) >= in_base
    on_own_side = np.bincount(2 * group + from_other)[2 * group + from_other]
    shared = np.flatnonzero(on_own_side > 1)
    ambiguous = np.isin(group, group[shared], kind="table")

    partner = np.full(total, -1)
    _pair(np.flatnonzero(~ambiguous), group[~ambiguous], in_base, partner)
    rows = np.flatnonzero(ambiguous)
    for likeness in _likenesses(columns, rows):
        free = partner[rows] < 0
        if not free.any():
            break
        _pair(rows[free], _combined(group[rows[free]], likeness[free]), in_base, partner)
    base = np.flatnonzero(partner[:in_base] >= 0)
    return Matching(base, partner[base], np.flatnonzero(partner < 0), shared)


def count_pairs(keys: Sequence[PairedColumn], rows: np.ndarray, in_base: int) -> int:
    """Count the pairs that `rows` would form by these keys."""
    group = np.zeros(len(rows), dtype=np.int64)
    for key in keys:
        group = _combined(group, key.codes[rows])
    sides = (group[rows < in_base], group[rows >= in_base])
    return int(np.minimum(*(np.bincount(side, minlength=len(rows)) for side in sides)).sum())


def _likenesses(columns: Mapping[str, PairedColumn], rows: np.ndarray) -> Iterator[np.ndarray]:
    """Yield ever weaker things that two records may have in common, and last nothing."""
    if not len(rows):
        return

    def hashed(place: int, column: PairedColumn) -> np.ndarray:
        return pd.util.hash_array(column.codes[rows] * len(columns) + place)

    whole = np.zeros(len(rows), dtype=np.uint64)
    for place, column in enumerate(columns.values()):
        whole += hashed(place, column)
    yield whole
    for place, column in enumerate(columns.values()):
        yield whole - hashed(place, column)
    for name in _named(_TIE_BREAKERS, list(columns)):
        yield columns[name].codes[rows]
    yield np.zeros(len(rows))


def _combined(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(values)
    return pd.factorize(groups * len(distinct) + codes)[0]


def _pair(rows: np.ndarray, groups: np.ndarray, in_base: int, partner: np.ndarray) -> None:
    """Pair the n-th of BASE's `rows` in each group with the n-th of OTHER's."""
    other = rows >= in_base
    turn = pd.Series(rows).groupby(2 * groups + other).cumcount().to_numpy()
    slots = _combined(groups, turn)
    waiting = np.full(len(rows), -1)
    waiting[slots[~other]] = rows[~other]
    found = waiting[slots[other]]
    left, right = found[found >= 0], rows[other][found >= 0]
    partner[left], partner[right] = right, left
