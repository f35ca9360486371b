"""What text files and worksheets share: finding the header, and clearing what is not data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from sdtm_in import standard
from sdtm_in.columns import is_missing
from sdtm_in.messages import EXAMPLES_SHOWN, Finding
from sdtm_in.source import SourceDataset, quoted, refusal, upper_names
from sdtm_in.table import ColumnInfo

HEADER_ROWS = 30  # how far down the header may be
KEY_NAMES = frozenset({"STUDYID", "USUBJID"})

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Header:
    names: Sequence[str]  # as typed; "" above an empty column
    labels: Sequence[str]
    end: int  # how many rows precede the data
    titles: tuple[str, ...]


def filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def has_key(row: Sequence[str]) -> bool:
    return not KEY_NAMES.isdisjoint(map(str.upper, row))


def resembles_sdtm(rows: Rows) -> bool:
    """Tell records from reports and specifications, whose rows name one variable at most."""
    return any(
        has_key(row) and sum(bool(standard.variable(cell.upper())) for cell in row) > 1
        for row in rows
    )


def header_row(rows: Rows) -> int:
    """Return the fullest row that names STUDYID or USUBJID, or else the first of several cells."""
    keyed = [index for index, row in enumerate(rows) if has_key(row)]
    if keyed:
        return max(keyed, key=lambda index: filled(rows[index]))
    return max(range(len(rows)), key=lambda index: min(filled(rows[index]), 2))


def find_header(rows: Rows, place: str) -> Header:
    """Find the names among the first rows, with any title above and labels above or below."""
    at = header_row(rows)
    names, end = rows[at], at + 1
    above = [row for row in rows[:at] if filled(row)]
    labels: Sequence[str] = ()
    if end < len(rows) and _are_standard_labels(rows[end], names):
        labels, end = rows[end], end + 1
    elif above and _may_be_labels(above[-1], names):
        labels = above.pop()
    for row in above:
        if filled(row) > max(filled(names) / 2, 2):
            message = f"A row above the variable names looks like data: {quoted(' '.join(row))}."
            raise refusal("input-header", place, message, "Put the names in the first row.")
    return Header(names, labels, end, tuple(" ".join(filter(None, row)) for row in above))


def _are_standard_labels(row: Sequence[str], names: Sequence[str]) -> bool:
    # Below the names only standard labels will do: anything else could be the first record.
    known = (standard.variable(name.upper()) for name in names)
    pairs = zip(known, row, strict=False)
    return sum(bool(v and v.label.casefold() == cell.casefold()) for v, cell in pairs) >= 2


def _may_be_labels(row: Sequence[str], names: Sequence[str]) -> bool:
    has_value = any(re.fullmatch(r"[-\d.,:T]+", cell) for cell in row)
    return filled(row) > max(filled(names) / 2, 2) and not has_value


def assemble(
    header: Header,
    cells: list[pa.Array],
    positions: np.ndarray,
    path: Path,
    place: str,
    unit: str,
    column_numbers: Sequence[int] = (),
) -> SourceDataset:
    """Name the columns below a header, leaving out empty rows and empty unnamed columns."""
    names = [*header.names, *[""] * (len(cells) - len(header.names))]
    empty = [is_missing(column) for column in cells]
    for index, column in enumerate(cells):
        if (
            not names[index]
            and not empty[index].all()
            and not (index == 0 and are_row_numbers(column))
        ):
            row = int(np.argmin(empty[index]))
            number = column_numbers[index] if column_numbers else index + 1
            message = (
                f"Column {number} has no name, but holds"
                f" {quoted(column[row].as_py() or 'NA')} in {unit} {positions[row]}."
            )
            raise refusal("input-header", place, message, "Name the column or remove it.")
    named = [index for index in range(len(cells)) if names[index]]
    upper = dict(zip(named, upper_names(place, [names[index] for index in named]), strict=True))
    source = SourceDataset(
        "",
        (path,),
        (place,),
        {name: cells[index] for index, name in upper.items()},
        {upper[i]: ColumnInfo(label) for i, label in enumerate(header.labels) if i in upper},
        typed=False,
        units=(unit,),
        positions=positions,
    )
    source.keep(np.flatnonzero(~np.all([empty[index] for index in named], axis=0)))
    if header.titles:
        titles = tuple(map(quoted, header.titles[:EXAMPLES_SHOWN]))
        message = "Text above the variable names was taken for a title."
        source.findings.append(
            Finding("input-title", "note", message, "", place, "", "", titles, len(header.titles))
        )
    return source


def are_row_numbers(column: pa.Array) -> bool:
    """Recognise the unnamed first column that R and pandas write by default."""
    try:
        numbers = column.cast(pa.int64())
    except pa.ArrowInvalid:
        return False
    return len(numbers.unique()) == len(numbers)
