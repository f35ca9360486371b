"""Excel workbooks, a dataset for each sheet. A cell's value counts, not the way it is shown."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from sdtm_in.columns import as_text, number_text, trimmed
from sdtm_in.formats import grid
from sdtm_in.iso8601 import without_idle_zeros
from sdtm_in.source import SourceDataset, damaged, refusal
from sdtm_in.table import ReadOptions

# An error such as #N/A, or a formula that was never calculated: calamine gives both as empty.
_NO_VALUE = re.compile(
    rb'<c (?:[^>]*\bt="e"[^>]*>|(?![^>]*\bt="str")[^>]*>'
    rb"<f\b(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v></v>|<v ?/>)?</c>)"
)


def read(raw: bytes, path: Path, options: ReadOptions) -> list[SourceDataset]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [
            sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]
        sheets = [sheet for sheet in map(book.get_sheet_by_name, names) if sheet.height]
        if zipfile.is_zipfile(io.BytesIO(raw)):
            _refuse_cells_without_value(raw, path.name)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise damaged(path.name, f"it cannot be opened as a workbook ({error})") from None
    found = (_read_sheet(sheet, path) for sheet in sheets)
    sources = [source for source in found if source is not None]
    if not sources:
        remedy = "Remove it, or give it a row of variable names if the dataset has no records."
        raise refusal("input-empty", path.name, "The workbook is empty.", remedy)
    return sources


def _refuse_cells_without_value(raw: bytes, file: str) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        for name in archive.namelist():
            sheet = re.fullmatch(r"xl/worksheets/\D*(\d*)\.xml", name)
            if sheet and (cell := _NO_VALUE.search(archive.read(name))):
                address = b"".join(re.findall(rb'\br="(\w+)"', cell[0])[:1]).decode()
                message = (
                    f"Cell {address} of sheet {sheet[1]} holds an error such as #N/A, or a formula"
                    " without a result."
                )
                raise refusal("input-cell", file, message, "Replace it by a value, or clear it.")


def _read_sheet(sheet: CalamineSheet, path: Path) -> SourceDataset | None:
    place = f"{path.name}, sheet {sheet.name}"
    rows = sheet.to_python(skip_empty_area=False)
    first = [[_text(cell).strip() for cell in row] for row in rows[: grid.HEADER_ROWS]]
    if not any(map(grid.filled, first)):
        return None
    if not any(map(grid.has_key, first)) and not all(first[grid.header_row(first)]):
        # Notes, not a table
        return SourceDataset(sheet.name.strip().upper(), (path,), (place,), {})
    header = grid.find_header(first, place)
    for (top, _), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom >= header.end:
            message = f"Row {top + 1} has merged cells, which leave all but the first empty."
            raise refusal("input-cell", place, message, "Unmerge them and fill in each cell.")
    cells = list(zip_longest(*rows[header.end :], fillvalue="")) or [()] * len(header.names)
    numbers = np.arange(header.end + 1, len(rows) + 1)
    source = grid.assemble(header, list(map(_column, cells)), numbers, path, place, "row")
    source.name = sheet.name.strip().upper()
    for name, column in zip(header.names, cells, strict=True):
        is_date = np.array([isinstance(cell, date) for cell in column], bool)
        source.report(
            "input-date-converted",
            "warning",
            "Date cells were rewritten as ISO 8601 text.",
            "Check that Excel made up no day for a partial date; text cells avoid that.",
            name.upper(),
            is_date[source.positions - header.end - 1],
        )
    return source


def _column(cells: Sequence[Any]) -> pa.Array:
    kinds = {type(cell) for cell in cells if cell != ""}
    if kinds and kinds <= {int, float}:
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
