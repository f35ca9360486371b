"""Numbers written as text, with either decimal mark."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sdtm_in.columns import distinct, is_among, matches
from sdtm_in.source import SourceDataset

OTHER = {".": ",", ",": "."}
_SAS_MISSING = ["", ".", *(f".{letter}" for letter in "_ABCDEFGHIJKLMNOPQRSTUVWXYZ")]
EITHER_WAY = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"  # 1,250: a thousand and more, or one and a quarter
_SPACE = "[ '\u00a0\u202f]"


def _plain(mark: str) -> str:
    return rf"[+-]?(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?"


def _grouped(mark: str) -> str:
    return rf"[+-]?[1-9]\d{{0,2}}(?:(?:[{OTHER[mark]}]|{_SPACE})\d{{3}})+(?:[{mark}]\d+)?"


@dataclass(frozen=True)
class Notation:
    """How one column writes its numbers."""

    mark: str = "."
    certain: bool = True  # if not, 1.250 could be either
    thousands: bool = False  # the other mark groups digits, so that 1,250 is 1250


def marks_shown(column: pa.Array) -> set[str]:
    """Return the decimal marks of the numbers that can be read only one way."""
    values = column.unique()
    telling = values.filter(matches(values, r".*[.,]\d.*") & ~matches(values, EITHER_WAY))
    return {mark for mark in OTHER if matches(telling, f"{_plain(mark)}|{_grouped(mark)}").any()}


def marks_in_doubt(column: pa.Array) -> set[str]:
    """Return the marks of the numbers that can be read either way."""
    values = column.unique()
    doubtful = values.filter(matches(values, EITHER_WAY))
    return {mark for mark in OTHER if matches(doubtful, f".*[{mark}].*").any()}


def look_like_numbers(column: pa.Array, notation: Notation) -> bool:
    """Tell whether text holds numbers only, none of which would lose a zero or a digit."""
    values = column.unique()
    values = values.filter(~is_among(values, [*_SAS_MISSING, "NA"]))
    is_code = matches(values, r"[+-]?0\d.*|\d{16,}")
    return bool(len(values) and (matches(values, _plain(notation.mark)) & ~is_code).all())


def parse_numbers(column: pa.Array, notation: Notation) -> tuple[np.ndarray, np.ndarray]:
    """Return the numbers, and which values are neither a number nor missing."""
    values, places = distinct(column)
    values = pc.replace_substring(values, "\u2212", "-")
    readable = matches(values, _plain(notation.mark))
    missing = is_among(values, _SAS_MISSING)
    if not (readable | missing).all():
        plainly = ~matches(values, EITHER_WAY) | notation.thousands
        readable |= matches(values, _grouped(notation.mark)) & plainly
    if not notation.certain:
        readable &= ~matches(values, EITHER_WAY)
    digits = pc.replace_substring_regex(values, f"[{OTHER[notation.mark]}]|{_SPACE}", "")
    digits = pc.replace_substring(digits, ",", ".")
    numbers = pc.if_else(readable, digits, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
    readable &= np.isfinite(numbers)
    return np.where(readable, numbers + 0.0, np.nan)[places], ~(readable | missing)[places]


def convert_to_numbers(source: SourceDataset, name: str, notation: Notation) -> None:
    """Make a text column numeric, reporting the values that cannot be read."""
    column = source.columns[name]
    numbers, bad = parse_numbers(column, notation)
    if bad.any():
        forms = "|".join(form(mark) for mark in OTHER for form in (_plain, _grouped))
        unclear = bad & matches(column, forms) & ~matches(column, ".*[eE].*")
        source.report(
            "input-ambiguous-number",
            "error",
            "The point or comma in these numbers is ambiguous, or not that of the other numbers.",
            "Write numbers with a decimal point and no thousands separator. If the file leaves its"
            ' mark open, state it in the study file: input: {decimal: ","} or {decimal: "."}.',
            name,
            unclear,
        )
        source.report(
            "input-not-a-number",
            "error",
            "The variable is numeric, but holds text.",
            "Correct the values, or leave them empty. A result such as <5 belongs in --STRESC.",
            name,
            bad & ~unclear,
        )
    if notation.thousands:
        other = OTHER[notation.mark]
        source.report(
            "input-thousands",
            "warning",
            f'By input.decimal, the "{other}" in these numbers groups thousands: 1{other}250 was'
            " read as 1250.",
            "If it is the decimal mark, correct the setting; if not, export without it.",
            name,
            matches(column, EITHER_WAY) & matches(column, f".*[{other}].*"),
        )
    source.columns[name] = pa.array(numbers)
