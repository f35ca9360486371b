import io
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from PIL import Image
from pypdf import PdfReader

from define.pdf import Cell, Document
from define.pdf.typeset import drawable, measure, share, wrap

LONG_METHOD = " ".join(f"word{number}" for number in range(3000))


def awkward(path, created, landscape=False):
    """Write a document with everything that could run off a page."""
    document = Document("T" * 300, "S" * 300, created, preface=["P " * 900], landscape=landscape)
    for number in range(70):
        document.heading(f"Section {number}", 1 + number % 2)
        document.paragraph("Some text.")
    document.heading("H" * 500)
    document.paragraph("W" * 900)
    picture = io.BytesIO()
    Image.new("RGB", (4, 4)).save(picture, "PNG")
    document.figure(picture.getvalue(), 2000, 2000)
    document.table(
        [("", Cell("Both", span=2, align="center")), ("Name", "Method", "N")],
        [("X" * 400, "", ""), ("LONG", LONG_METHOD, "1"), *[("a", Cell("b", indent=2), "22")] * 80],
        align=("left", "left", "right"),
        continued="Methods (continued)",
        notes=["A footnote."],
    )
    document.table([["heading " * 2000]], [["cell"]], notes=["note " * 2000])
    document.save(path)
    return path


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler's pdftotext")
@pytest.mark.parametrize(("landscape", "left", "top"), [(False, 54, 27), (True, 27, 54)])
def test_all_text_is_inside_fdas_margins(tmp_path, created, landscape, left, top):
    path = awkward(tmp_path / "a.pdf", created, landscape)
    boxes = etree.fromstring(subprocess.check_output(["pdftotext", "-bbox", path, "-"]))
    width, height = (792, 612) if landscape else (612, 792)
    words = [{k: float(v) for k, v in word.items()} for word in boxes.iter("{*}word")]
    assert min(word["xMin"] for word in words) >= left
    assert min(word["yMin"] for word in words) >= top
    assert max(word["xMax"] for word in words) <= width - 27
    assert max(word["yMax"] for word in words) <= height - 27


def test_fonts_type_sizes_and_opening_view(tmp_path, created):
    reader = PdfReader(awkward(tmp_path / "a.pdf", created))
    assert (reader.pdf_header, reader.page_mode) == ("%PDF-1.4", "/UseOutlines")
    assert reader.metadata.creation_date.replace(tzinfo=None) == created
    sizes = set()
    for page in reader.pages:
        assert list(page.mediabox) == [0, 0, 612, 792]
        for font in page["/Resources"]["/Font"].values():
            assert "/FontFile2" in font["/FontDescriptor"]
        sizes |= {float(a[1]) for a, op in page.get_contents().operations if op == b"Tf"}
    assert (min(sizes), max(sizes)) == (9, 12)


def test_bookmarks_and_contents_lead_to_the_headings(tmp_path, created, pdf_pages):
    path = awkward(tmp_path / "a.pdf", created)
    reader, pages = PdfReader(path), pdf_pages(path)
    marks = [m for item in reader.outline for m in (item if isinstance(item, list) else [item])]
    assert [mark.title for mark in marks[1:71]] == [f"Section {n}" for n in range(70)]
    links = [link["/Dest"][0] for page in reader.pages for link in page.get("/Annots", [])]
    for index, mark in enumerate(marks[1:71]):
        number = reader.get_destination_page_number(mark)
        assert f"{mark.title} Some text." in pages[number]
        assert f"{mark.title} {number + 1} " in " ".join(pages[:3])
        assert links[2 * index] == reader.pages[number].indirect_reference


def test_a_cell_longer_than_a_page_is_whole_under_a_repeated_head(tmp_path, created, pdf_pages):
    pages = [page for page in pdf_pages(awkward(tmp_path / "a.pdf", created)) if "word" in page]
    assert len(pages) > 2
    assert [
        w for page in pages for w in page.split() if w.startswith("word")
    ] == LONG_METHOD.split()
    assert all("Name Method N" in p and "LONG word" in p and "A footnote." in p for p in pages)
    assert ["Methods (continued)" in page for page in pages[:2]] == [False, True]


def test_text_stays_text(tmp_path, created, pdf_pages):
    text = "<b>a</b> &amp; (\\) µ ≥ Привет 中 \x07 \u200b \ud800"
    document = Document(text, text, created)
    document.heading(text)
    document.table([["Head"]], [[text]])
    document.save(tmp_path / "a.pdf")
    shown = "<b>a</b> &amp; (\\) µ ≥ Привет [U+4E2D] [U+0007] [U+200B] [U+D800]"
    assert pdf_pages(tmp_path / "a.pdf")[1].count(shown) == 2


def test_the_same_document_has_the_same_bytes(tmp_path, created):
    first, second = (awkward(tmp_path / name, created) for name in ("a.pdf", "b.pdf"))
    assert first.read_bytes() == second.read_bytes()


@given(st.text(st.sampled_from("aW .,_é中\x01"), max_size=200), st.integers(30, 300))
def test_wrapping_loses_nothing_and_fits(text, width):
    lines = wrap(text, width, 9)
    assert "".join(lines).replace(" ", "") == drawable(text).replace(" ", "")
    assert all(measure(line, 9) <= width + 1e-3 for line in lines)


@pytest.mark.parametrize(
    ("least", "most", "expected"),
    [
        ((10, 10), (10, 40), [20, 80]),
        ((10, 10, 10), (20, 500, 900), [20, 40, 40]),
        ((20, 90, 90), (20, 90, 90), [20, 40, 40]),
    ],
)
def test_short_columns_stay_whole(least, most, expected):
    assert share(100, least, most) == expected
