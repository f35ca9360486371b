"""The RTF files and the PDF, read back by pypdf and by a small RTF reader."""

import re
import shutil
import subprocess
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from adam.displays.layout import (
    Axis,
    Displays,
    Exhibit,
    Grid,
    GridColumn,
    Line,
    Panel,
    Plot,
    PlotSeries,
    Remark,
)
from submission.report import write_displays

CREATED = datetime(2024, 5, 6, 7, 8)
AWKWARD = r"{\b x}\par <b>a & b</b> $1^2_3$ µ ≥"


def exhibit(*parts, number="14.1", title="Things", footnotes=("A footnote.",)):
    return Exhibit(number, "Table", title, "Safety Population", parts, footnotes)


def grid(rows, keys=0):
    columns = tuple(GridColumn(f"Head{i}", align="left") for i in range(len(rows[0])))
    return Grid(columns, tuple(Line(tuple(row)) for row in rows), keys=keys)


def plot(label="Test"):
    curve = PlotSeries("curve", np.array([0.0, 1, 2]), np.array([1.0, 10, 3]), label)
    return Plot((Panel(label, Axis(label), Axis(label, log=True), (curve,)),))


def write(folder, *exhibits):
    return write_displays(Displays("S1", exhibits, pd.DataFrame(), ()), folder, CREATED)


def pdf_pages(path):
    return [page.extract_text() for page in PdfReader(path).pages[1:]]


def rtf_text(path):
    """What a word processor would show, with | after each cell."""
    marks = {"cell": "|", "row": "\n", "par": "\n", "line": "\n", "pagebb": "\f"}
    token = r"\\u(-?\d+)\?|\\([\\{}])|\\([a-z]+)-?\d* ?|[{}\n]|(.)"
    text = "".join(
        chr(int(code) % 65536) if code else escaped or plain or marks.get(word, "")
        for code, escaped, word, plain in re.findall(token, path.read_text("ascii"))
    )
    return text.encode("utf-16", "surrogatepass").decode("utf-16")


def test_each_display_has_a_file_and_a_bookmark_in_one_landscape_pdf(tmp_path):
    paths = write(tmp_path, exhibit(grid([["a"]])), exhibit(Remark("None."), number="L16.2"))
    assert [path.name for path in paths] == ["table-14-1.rtf", "l16-2.rtf", "displays.pdf"]
    reader = PdfReader(paths[-1])
    assert [(m.title, reader.get_destination_page_number(m)) for m in reader.outline[1:]] == [
        ("Table 14.1 Things", 1),
        ("L16.2 Things", 2),
    ]
    assert all(page.mediabox.width > page.mediabox.height for page in reader.pages)
    assert "None." in rtf_text(paths[1])


def test_a_study_without_displays_has_no_files(tmp_path):
    assert write(tmp_path) == []


def test_markup_stays_text(tmp_path):
    shown = exhibit(grid([[AWKWARD, "😀\x07"]]), plot(AWKWARD), title=AWKWARD, footnotes=(AWKWARD,))
    rtf, pdf = write(tmp_path, shown)
    assert f"{AWKWARD}|😀[U+0007]|" in rtf_text(rtf)
    assert rtf_text(rtf).split("\f")[1].count(AWKWARD) == 2  # the title and the footnote
    assert pdf_pages(pdf)[0].count(AWKWARD) == 3


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_word_processor_shows_the_same_text_on_the_same_pages(tmp_path):
    rows = [[f"S{n:03}", AWKWARD] for n in range(100)]
    rtf, pdf = write(tmp_path, exhibit(grid(rows, keys=1)))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", rtf.name]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    pages = [page.extract_text() for page in PdfReader(rtf.with_suffix(".pdf")).pages]
    assert "".join(pages).replace(" ", "").count(AWKWARD.replace(" ", "")) == 100
    subjects = [[re.findall(r"S\d{3}", page) for page in each] for each in (pages, pdf_pages(pdf))]
    assert subjects[0] == subjects[1]


def test_every_page_says_what_it_is_and_whose_lines_it_holds(tmp_path):
    rtf, pdf = write(tmp_path, exhibit(grid([["S001", f"r{n}."] for n in range(100)], keys=1)))
    pages = pdf_pages(pdf)
    assert len(pages) == len(rtf_text(rtf).split("\f")) == 4
    for page in (*pages, *rtf_text(rtf).split("\f")):
        for text in ("Things", "Safety Population", "Head1", "A footnote."):
            assert text in page
        assert page.count("S001") == 1
    assert re.findall(r"r(\d+)\.", "".join(pages)) == [str(n) for n in range(100)]


def test_a_subjects_few_lines_stay_on_one_page(tmp_path):
    rows = [[f"S{n:03}", "x"] for n in range(20) for _ in range(6)]
    pages = pdf_pages(write(tmp_path, exhibit(grid(rows, keys=1)))[-1])
    assert len(pages) > 1
    assert len(re.findall(r"S\d{3}", "".join(pages))) == 20


def test_a_table_too_wide_is_cut_in_parts_that_repeat_the_keys(tmp_path):
    row = ["S001", *(f"value{n:02}" for n in range(40))]
    text = "".join(pdf_pages(write(tmp_path, exhibit(grid([row], keys=1)))[-1]))
    assert re.findall(r"value\d\d", text) == row[1:]
    assert text.count("S001") == text.count("(part ") == 3


def test_a_crowded_table_breaks_no_word_or_statistic(tmp_path):
    columns = (GridColumn("Term", align="left"), *[GridColumn("Moderate")] * 9)
    table = Grid(columns, (Line(("word " * 60, *["44 (44.4%)"] * 9)),))
    (page,) = pdf_pages(write(tmp_path, exhibit(table))[-1])
    assert page.count("Moderate") == page.count("44 (44.4%)") == 9


def test_indented_lines_that_go_on_overleaf_say_what_they_are_under(tmp_path):
    lines = (Line(("Reasons", "")), *(Line((f"r{n}", "1"), 1) for n in range(40)))
    table = Grid((GridColumn("", align="left"), GridColumn("A")), lines)
    assert "Reasons (continued)" in pdf_pages(write(tmp_path, exhibit(table))[-1])[1]


def test_a_cell_or_footnotes_longer_than_a_page_lose_nothing(tmp_path):
    words = [f"w{n}" for n in range(3000)]
    notes = tuple(f"n{n}" for n in range(60))
    rtf, pdf = write(tmp_path, exhibit(grid([["a", " ".join(words)]]), footnotes=notes))
    for text in (" ".join(pdf_pages(pdf)), rtf_text(rtf)):
        assert re.findall(r"\bw\d+", text) == words
        assert re.findall(r"\bn\d+", text) == list(notes)


def test_the_bytes_are_the_same_each_time(tmp_path):
    shown = exhibit(grid([["a", "b"]]), plot())
    first, second = (write(tmp_path / name, shown) for name in ("first", "second"))
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]
    assert len(PdfReader(first[-1]).pages[2].images) == 1
    assert rb"\pngblip" in first[0].read_bytes()
