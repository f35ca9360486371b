"""A worksheet's cells, whichever kind of workbook they came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

# Stands for an error such as #N/A, or a formula that was never calculated.
NO_VALUE = "\ue000no value"
_NOT_CODES = re.compile(r'"[^"]*"|\[[^]]*]|\\.')  # literal text, colours and locales


@dataclass(frozen=True)
class Worksheet:
    """Rows of equal length, from which empty rows and columns may have been left out.

    A cell is text, a number, a `date`, or a `datetime` if it has a time or is shown with one.
    """

    name: str
    rows: list[list[Any]]
    row_numbers: Sequence[int]  # as the spreadsheet shows them, from 1
    column_numbers: Sequence[int]
    merged_rows: Sequence[tuple[int, int]]  # the first and last row of each merged range


def shows_time(number_format: str) -> bool:
    """Tell whether a number format shows both a date and a time of day."""
    codes = _NOT_CODES.sub("", number_format).lower()
    return "h" in codes and ("d" in codes or "y" in codes)


def column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)
