"""Excel workbooks, a dataset for each sheet. A cell's value counts, not the way it is shown."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from sdtm_in.columns import as_text, number_text, trimmed
from sdtm_in.formats import grid
from sdtm_in.formats.worksheet import NO_VALUE, Worksheet, column_letters
from sdtm_in.iso8601 import without_idle_zeros
from sdtm_in.messages import InputError
from sdtm_in.source import SourceDataset, refusal
from sdtm_in.table import ReadOptions

_SNIFFED_BYTES = 1000


def read(raw: bytes, path: Path, options: ReadOptions) -> list[SourceDataset]:
    try:
        _refuse_text(raw, path)
    except InputError as error:
        text = raw.replace(b"\0", b"").upper()
        names_a_key = any(name.encode() in text for name in grid.KEY_NAMES)
        return [SourceDataset.refused(path, path.name, error, names_a_key)]
    if raw.startswith(b"PK"):  # whatever the ending says
        from sdtm_in.formats.xlsx import read_sheets
    else:
        from sdtm_in.formats.xls import read_sheets

    sheets = read_sheets(raw, path.name) if raw else []
    found = (_read_sheet(sheet, path) for sheet in sheets)
    sources = [source for source in found if source is not None]
    if not sources:
        remedy = "Remove it, or give it a row of variable names if the dataset has no records."
        raise refusal("input-empty", path.name, "The workbook is empty.", remedy)
    return sources


def _refuse_text(raw: bytes, path: Path) -> None:
    """SAS's ODS and many databases give this ending to text that Excel can open."""
    start = raw[:_SNIFFED_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    is_markup = start.startswith((b"<", b"MIME-Version"))
    if is_markup or b"STUDYID" in re.split(rb"[\x01-\x08\n-\x1f]", start)[0].upper():
        kind = "a web page or XML" if is_markup else "delimited text"
        message = f"The file is named as a workbook, but it is {kind}."
        remedy = "Export the data as .xlsx, or as text with the ending .csv."
        raise refusal("input-format", path.name, message, remedy)


def _read_sheet(sheet: Worksheet, path: Path) -> SourceDataset | None:
    """Return None for an empty sheet. One that is refused does not keep the others from use."""
    name, place = sheet.name.strip().upper(), f"{path.name}, sheet {sheet.name}"
    first = [[_text(cell).strip() for cell in row] for row in sheet.rows[: grid.HEADER_ROWS]]
    if not any(map(grid.filled, first)):
        return None
    if not any(map(grid.has_key, first)) and not all(first[grid.header_row(first)]):
        return SourceDataset(name, (path,), (place,), {})  # notes, not a table
    try:
        source = _read_table(sheet, grid.find_header(first, place), path, place)
    except InputError as error:
        source = SourceDataset.refused(path, place, error, grid.resembles_sdtm(first))
    source.name = name
    return source


def _read_table(sheet: Worksheet, header: grid.Header, path: Path, place: str) -> SourceDataset:
    _refuse_unclear_cells(sheet, header, place)
    cells = list(zip(*sheet.rows[header.end :], strict=True)) or [()] * len(header.names)
    numbers = np.array(sheet.row_numbers[header.end :], np.int64)
    columns = list(map(_column, cells))
    source = grid.assemble(header, columns, numbers, path, place, "row", sheet.column_numbers)
    kept = np.searchsorted(numbers, source.positions)
    for name, column in zip(header.names, cells, strict=True):
        if {date, datetime} & set(map(type, column)):
            source.report(
                "input-date-converted",
                "warning",
                "Date cells were rewritten as ISO 8601 text.",
                "Check that Excel made up no day for a partial date; text cells avoid that.",
                name.upper(),
                np.array([isinstance(cell, date) for cell in column])[kept],
            )
    return source


def _refuse_unclear_cells(sheet: Worksheet, header: grid.Header, place: str) -> None:
    for number, row in zip(sheet.row_numbers, sheet.rows, strict=True):
        if NO_VALUE in row:
            column = row.index(NO_VALUE)
            under = f", under {header.names[column]}," if header.names[column].isalnum() else ""
            message = (
                f"Cell {column_letters(sheet.column_numbers[column])}{number}{under} holds an"
                " error such as #N/A, or a formula without a result."
            )
            raise refusal("input-cell", place, message, "Replace it by a value, or clear it.")
    for first, last in sheet.merged_rows:
        if last > sheet.row_numbers[header.end - 1]:
            message = f"Row {first} has merged cells, which leave all but the first empty."
            raise refusal("input-cell", place, message, "Unmerge them and fill in each cell.")


def _column(cells: Sequence[Any]) -> pa.Array:
    kinds = {type(cell) for cell in cells if cell != ""}
    if kinds <= {str}:
        return trimmed(as_text(cells))
    if kinds <= {int, float}:
        return pa.array([np.nan if cell == "" else float(cell) for cell in cells])
    texts = np.array([_text(cell) for cell in cells], object)
    if datetime in kinds:
        timed = np.array([isinstance(cell, datetime) for cell in cells])
        texts[timed] = without_idle_zeros(texts[timed].tolist())
    return trimmed(as_text(texts))


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return number_text(cell)
    if isinstance(cell, datetime):  # held as a fraction of a day, so a hair off the second
        return (cell + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    return str(cell)
