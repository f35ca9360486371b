"""Excel 97 workbooks, through xlrd, which tells error cells and number formats."""

import io
import re
import struct
from datetime import timedelta
from typing import Any

import xlrd
from xlrd.compdoc import CompDocError

from sdtm_in.formats.worksheet import NO_VALUE, Worksheet, shows_time
from sdtm_in.source import damaged

# xlrd passes on whatever a damaged file makes it stumble over.
_DAMAGE = (xlrd.XLRDError, CompDocError, struct.error, AssertionError, LookupError, ValueError)
_WITHOUT_CONTENT = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
_ELAPSED = re.compile(r"\[(?:h+|m+|s+)]", re.IGNORECASE)  # as in [h]:mm, which counts past 24 hours


def read_sheets(raw: bytes, file: str) -> list[Worksheet]:
    try:
        book = xlrd.open_workbook(
            file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        return [_worksheet(sheet, book) for sheet in book.sheets()]
    except (*_DAMAGE, OverflowError) as error:
        raise damaged(file, f"it cannot be opened as a workbook ({error})") from None


def _worksheet(sheet: Any, book: Any) -> Worksheet:
    timed = {key for key, form in book.format_map.items() if shows_time(form.format_str or "")}
    found = {
        row + 1: {
            column: _value(cell, book, timed)
            for column, cell in enumerate(sheet.row(row), 1)
            if cell.ctype not in _WITHOUT_CONTENT
        }
        for row in range(sheet.nrows)
        if sheet.row_len(row)
    }
    columns = sorted({column for cells in found.values() for column in cells})
    return Worksheet(
        sheet.name,
        [[cells.get(column, "") for column in columns] for cells in found.values()],
        list(found),
        columns,
        [(first + 1, end) for first, end, _, _ in sheet.merged_cells],
    )


def _value(cell: Any, book: Any, timed_formats: set[int]) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return NO_VALUE
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_DATE:
        return cell.value
    key = book.xf_list[cell.xf_index].format_key
    try:
        if _ELAPSED.search(book.format_map[key].format_str or ""):
            return timedelta(milliseconds=round(cell.value * 86_400_000))
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
    except OverflowError:  # 20160404, typed into a column of dates
        return cell.value
    if cell.value < 1:
        return moment.time()
    timed = cell.value % 1 or key in timed_formats
    return moment if timed else moment.date()
