"""Today's Excel workbooks, through calamine.

calamine is fast, but gives an error cell as empty and midnight as a bare date, and lays a sheet
out in full up to its farthest cell. So each sheet's XML is first mended where those would matter.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from sdtm_in.formats.compression import check_expansion
from sdtm_in.formats.worksheet import NO_VALUE, Worksheet, column_letters, shows_time
from sdtm_in.source import damaged

_DAMAGE = (
    *(CalamineError, ElementTree.ParseError, zipfile.BadZipFile, zlib.error),
    *(EOFError, KeyError, RuntimeError, ValueError),  # as zipfile raises them
)
_BUILT_IN_DATETIME = "22"  # m/d/yy h:mm
_BYTES_PER_CELL = 40  # of a sheet that is laid out in full
_IDLE_CELLS = 100_000  # so many cost nothing to lay out

_PREFIX = re.compile(rb"<(\w+:)worksheet\b")
_WITHOUT_VALUE = re.compile(
    rb"""<c(?=[\s>])((?=[^>]*\bt=["']e["'])[^>]*(?<!/)>.*?|(?![^>]*\bt=["']str["'])[^>]*>"""
    rb"\s*<f\b(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(?:<v></v>|<v ?/>)?\s*)</c>",
    re.DOTALL,
)
_ADDRESS = re.compile(rb"""\br=["']([A-Z]*)(\d+)["']""")
_ROW_OR_CELL = re.compile(rb"<(row|c)(?=[\s/>])([^>]*)>")
_ROW_NUMBER = re.compile(rb"""<row [^>]*?\br=["'](\d+)""")
_COLUMN_LETTERS = re.compile(rb"""r=["']([A-Z]+)""")


@dataclass(frozen=True)
class _Mended:
    xml: bytes | None  # None if the sheet can be read as it is
    row_numbers: Sequence[int] = range(1, 2**31)
    column_numbers: Sequence[int] = range(1, 2**31)


def read_sheets(raw: bytes, file: str) -> list[Worksheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            check_expansion(sum(part.file_size for part in archive.infolist()), len(raw), file)
            parts, timed = _sheet_parts(archive), _timed_styles(archive)
            mended = {name: _mend(archive.read(part), timed, file) for name, part in parts.items()}
            changed = {parts[name]: each.xml for name, each in mended.items() if each.xml}
            raw = _repacked(archive, changed) if changed else raw
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        return [_worksheet(book, name, each) for name, each in mended.items()]
    except _DAMAGE as error:
        raise damaged(file, f"it cannot be opened as a workbook ({error})") from None


def _worksheet(book: CalamineWorkbook, name: str, mended: _Mended) -> Worksheet:
    sheet = book.get_sheet_by_name(name)
    rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
    return Worksheet(
        name,
        rows,
        mended.row_numbers[: len(rows)],
        mended.column_numbers[: len(rows[0]) if rows else 0],
        [(top + 1, bottom + 1) for (top, _), (bottom, _) in sheet.merged_cell_ranges or ()],
    )


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return where each worksheet lies in the archive, by its name."""
    in_any_case = {name.lower(): name for name in archive.namelist()}
    targets = {
        link.get("Id"): posixpath.join("/xl", link.attrib["Target"])
        for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        if link.get("Type", "").endswith("/worksheet")
    }
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*")
    return {
        sheet.attrib["name"]: in_any_case[posixpath.normpath(targets[link]).lstrip("/").lower()]
        for sheet in sheets
        for attribute, link in sheet.items()
        if attribute.endswith("}id") and link in targets
    }


def _timed_styles(archive: zipfile.ZipFile) -> list[bytes]:
    """Return the numbers of the cell styles that show a date with a time."""
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    timed = {
        form.get("numFmtId")
        for form in styles.iterfind("{*}numFmts/*")
        if shows_time(form.get("formatCode", ""))
    }
    return [
        b"%d" % number
        for number, style in enumerate(styles.iterfind("{*}cellXfs/*"))
        if style.get("numFmtId") in (*timed, _BUILT_IN_DATETIME)
    ]


def _mend(original: bytes, timed_styles: list[bytes], file: str) -> _Mended:
    xml = original
    if prefix := _PREFIX.search(xml, 0, 2000):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    if any(sign in xml for sign in (b'"e"', b"'e'", b"<f>", b"<f ", b"<f/")):
        xml = _WITHOUT_VALUE.sub(_marked, xml)
    if timed_styles:
        xml = _with_midnights(xml, timed_styles)
    if _is_sparse(xml):
        return _closed_up(xml, file)
    return _Mended(None if xml == original else xml)


def _marked(cell: re.Match[bytes]) -> bytes:
    address = _ADDRESS.search(cell[1].partition(b">")[0])
    start = b'<c %s t="inlineStr">' % (address[0] if address else b"")
    return start + f"<is><t>{NO_VALUE}</t></is></c>".encode()


def _with_midnights(xml: bytes, timed_styles: list[bytes]) -> bytes:
    """Add a tenth of a second to whole days that are shown with a time; rounding takes it off."""
    whole_days = (
        rb"""(\bs=["'](?:%s)["'][^>]*>\s*(?:<f\b[^>]*>(?:[^<]*</f>)?\s*)?<v>[1-9]\d*)(?:\.0*)?</v>"""
        % b"|".join(timed_styles)
    )

    def nudged(found: re.Match[bytes]) -> bytes:
        tag = xml[xml.rfind(b"<", 0, found.start()) : xml.find(b">", found.start())]
        is_number = not re.search(rb"""\bt=["'][^n]""", tag)
        return found[1] + b".000001</v>" if is_number else found[0]

    return re.sub(whole_days, nudged, xml)


def _is_sparse(xml: bytes) -> bool:
    """Tell whether laying the sheet out in full would take far more than its cells do."""
    height = max(map(int, _ROW_NUMBER.findall(xml)), default=0)
    width = max(map(_column_number, set(_COLUMN_LETTERS.findall(xml))), default=100)
    return height * width > 3 * xml.count(b"</c>") + _IDLE_CELLS


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(letters[::-1]))


def _closed_up(xml: bytes, file: str) -> _Mended:
    """Give the cells new addresses that leave out the empty rows and columns."""
    places: dict[int, tuple[int, int]] = {}  # of the cells with content, by where their tag starts
    row = column = 0
    for tag in _ROW_OR_CELL.finditer(xml):
        address = _ADDRESS.search(tag[2])  # a row or cell without one follows the last
        if tag[1] == b"row":
            row, column = int(address[2]) if address else row + 1, 0
            continue
        column = _column_number(address[1]) if address else column + 1
        if not tag[2].endswith(b"/"):
            places[tag.start()] = int(address[2]) if address else row, column
    rows = sorted({row for row, _ in places.values()})
    columns = sorted({column for _, column in places.values()})
    check_expansion(len(rows) * len(columns) * _BYTES_PER_CELL, len(xml), file)
    new_rows = {row: number for number, row in enumerate(rows, 1)}
    new_columns = {column: column_letters(number) for number, column in enumerate(columns, 1)}

    def readdressed(tag: re.Match[bytes]) -> bytes:
        if tag.start() not in places:
            return tag[0] if tag[1] == b"row" else b""
        row, column = places[tag.start()]
        address = f"{new_columns[column]}{new_rows[row]}".encode()
        return b'<c r="%s" %s>' % (address, _ADDRESS.sub(b"", tag[2]))

    return _Mended(_ROW_OR_CELL.sub(readdressed, xml), rows, columns)


def _repacked(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for part in dict.fromkeys(archive.namelist()):
            copy.writestr(part, changed.get(part) or archive.read(part))
    return packed.getvalue()
