"""Workbooks as Excel and other programs leave them, in the old format and the new."""

import re
import zipfile
from datetime import date, datetime
from random import Random

import openpyxl
import pytest
import xlwt

from sdtm_in import read_sdtm, read_table
from sdtm_in.formats import xls, xlsx
from sdtm_in.messages import InputError

NAMES = ["USUBJID", "PCSEQ", "PCDTC"]
FORMATS = {date: "dd\\-mmm\\-yyyy", datetime: "yyyy-mm-dd hh:mm"}


def write(path, rows, more=()):
    """Write the rows, and `more` cells as (row, column, value), counted from 1."""
    cells = [(r, c, cell) for r, row in enumerate(rows, 1) for c, cell in enumerate(row, 1)]
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row, column, value in [*cells, *more]:
            book.active.cell(row, column, value).number_format = FORMATS.get(type(value), "General")
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("Sheet")
        for row, column, value in [*cells, *more]:
            style = xlwt.easyxf(num_format_str=FORMATS.get(type(value), "General"))
            if value == "#N/A":
                sheet.row(row - 1).set_cell_error(column - 1, 0x2A)
            else:
                sheet.write(row - 1, column - 1, value, style)
    book.save(path)
    return path


def rewrite_sheet(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, change(content) if "worksheets/sheet" in name else content)


def prefixed(xml):
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


def without_addresses(xml):
    return re.sub(rb' r="[A-Z]+\d+"', b"", xml)


@pytest.fixture(params=["xlsx", "xls"])
def path(request, folder):
    return folder / f"pc.{request.param}"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (
            [datetime(2024, 3, 4, 8), datetime(2024, 3, 5), date(2024, 3, 6), "2024-03"],
            ["2024-03-04T08:00", "2024-03-05T00:00", "2024-03-06", "2024-03"],
        ),
        ([datetime(2024, 3, 5), datetime(2024, 3, 6)], ["2024-03-05", "2024-03-06"]),
    ],
    ids=["among times", "throughout, as pandas writes dates"],
)
def test_midnight_is_a_time_where_the_cell_shows_one(path, cells, expected):
    write(path, [NAMES, *(["S-1", n, cell] for n, cell in enumerate(cells))])
    assert read_sdtm(path.parent).domains["PC"].frame["PCDTC"].tolist() == expected


def test_text_in_a_cell_with_a_time_format_stays_that_text(folder):
    book = openpyxl.load_workbook(write(folder / "pc.xlsx", [NAMES, ["S-1", 1, "2024-03"]]))
    book.active["C2"].number_format = FORMATS[datetime]
    book.save(folder / "pc.xlsx")
    assert read_sdtm(folder).domains["PC"].frame["PCDTC"].tolist() == ["2024-03"]


def test_an_error_cell_is_named(path):
    with pytest.raises(InputError, match="Cell C3, under PCDTC, holds an error"):
        read_sdtm(write(path, [NAMES, ["S-1", 1, "2024"], ["S-1", 2, "#N/A"]]).parent)


@pytest.mark.parametrize("change", [prefixed, without_addresses])
@pytest.mark.parametrize("cell", ["#N/A", "=1+1"])
def test_an_error_cell_is_found_however_the_xml_is_written(folder, change, cell):
    rewrite_sheet(write(folder / "pc.xlsx", [NAMES, ["S-1", 1, cell]]), change)
    with pytest.raises(InputError, match="Cell C2"):
        read_sdtm(folder)


def test_the_space_before_a_stray_cell_is_not_laid_out(path):
    reader, corner = (xlsx, (1_048_576, 16_384)) if path.suffix == ".xlsx" else (xls, (65_536, 256))
    write(path, [NAMES, ["S-1", 1, "2024"]], [(9, 1, "S-2"), (9, 2, 1), (*corner, " ")])
    (sheet,) = reader.read_sheets(path.read_bytes(), path.name)
    assert (len(sheet.rows), len(sheet.rows[0])) <= (4, 4)
    assert read_sdtm(path.parent).domains["PC"].frame.to_numpy().tolist() == [
        ["S-1", 1, "2024"],
        ["S-2", 1, ""],
    ]


def test_a_stray_value_is_named_by_its_own_row_and_column(path):
    write(path, [NAMES, ["S-1", 1, "2024"]], [(60_000, 200, "check")])
    with pytest.raises(InputError, match='Column 200 has no name, but holds "check" in row 60000'):
        read_sdtm(path.parent)


def test_a_report_or_specification_beside_the_data_is_left_out(path):
    rows = [["Dataset", "Variable", "Label", "Type"], ["AE", "AETERM", "Term", 1]]
    write(path.with_stem("spec"), [*rows, ["AE", "USUBJID", "Subject", "#N/A"]])
    sdtm = read_sdtm(path.parent)
    assert [(f.code, f.severity) for f in sdtm.findings] == [("input-not-sdtm", "warning")]


def test_a_workbook_that_expands_past_the_limit_is_refused(folder, monkeypatch):
    monkeypatch.setattr("sdtm_in.formats.compression.ALWAYS_ALLOWED_BYTES", 10**6)
    rewrite_sheet(write(folder / "pc.xlsx", [NAMES]), lambda xml: xml + b" " * 10**7)
    with pytest.raises(InputError, match=r"pc.xlsx: The file expands .*input-too-large"):
        read_sdtm(folder)


def test_a_damaged_workbook_is_read_or_refused_cleanly(path):
    original, chance, refusals = write(path, [NAMES, ["S-1", 1, "2024"]]).read_bytes(), Random(1), 0
    for trial in range(150):
        raw = bytearray(original)
        for place in chance.sample(range(len(raw)), 3):
            raw[place] = chance.randrange(256)
        path.write_bytes(raw if trial else b"")
        try:
            read_table(path)
        except InputError as error:
            assert error.findings[0].file.startswith(path.name)
            refusals += 1
    assert refusals > 10


def test_an_old_workbook_keeps_elapsed_hours_and_digits_in_a_date_cell(folder):
    book = xlwt.Workbook()
    sheet = book.add_sheet("PC")
    cells = [("S-1", "General"), (1, "General"), (20160404, "yyyy-mm-dd"), (1.5, "[h]:mm")]
    for column, (name, (value, form)) in enumerate(zip([*NAMES, "SINCE"], cells, strict=True)):
        sheet.write(0, column, name)
        sheet.write(1, column, value, xlwt.easyxf(num_format_str=form))
    book.save(folder / "pc.xls")
    record = read_sdtm(folder).domains["PC"].frame.iloc[0]
    assert (record["PCDTC"], record["SINCE"]) == ("2016-04-04", "1 day, 12:00:00")


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("<html><table>", "web page"),
        ('\ufeff<?xml version="1.0"?>', "XML"),
        ("STUDYID\tUSUBJID\nS\tS-1\n".encode("utf-16"), "delimited text"),
    ],
)
def test_text_that_is_named_as_a_workbook_is_not_called_damaged(refused, content, kind):
    finding = refused({"pc.xls": content})
    assert finding.code == "input-format"
    assert kind in finding.message


def test_a_report_that_is_named_as_a_workbook_is_left_out_unless_it_may_be_data(read, refused):
    sdtm = read({"counts.xls": "<html><table><td>Site"})
    assert [f.code for f in sdtm.findings] == ["input-not-sdtm"]
    assert refused({"labs.xls": "<html><table><td>usubjid"}).code == "input-format"
