"""Laid-out pages, and how they become a PDF file that keeps FDA's rules."""

import functools
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from reportlab import rl_config
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfdoc import PDFDictionary
from reportlab.pdfgen.canvas import Canvas

from define.pdf.typeset import CONDENSED, font, measure
from define.text import printable

Encoder = Callable[[str, float, bool], str]

_BLACK, _BLUE = "0 g", "0 0 0.8 rg"

rl_config.useA85 = False  # binary streams are smaller, and far quicker to write


class Text(NamedTuple):
    """One drawable line; `link` is the key of the bookmark or anchor that it leads to."""

    x: float
    y: float
    line: str
    size: float
    bold: bool = False
    link: str = ""


class HorizontalRule(NamedTuple):
    left: float
    right: float
    y: float
    faint: bool = False


class PlacedPicture(NamedTuple):
    png: bytes
    x: float
    y: float
    width: float
    height: float


class Bookmark(NamedTuple):
    key: str
    title: str
    level: int
    y: float


@dataclass
class Page:
    texts: list[Text] = field(default_factory=list)
    rules: list[HorizontalRule] = field(default_factory=list)
    pictures: list[PlacedPicture] = field(default_factory=list)
    bookmarks: list[Bookmark] = field(default_factory=list)
    anchors: dict[str, float] = field(default_factory=dict)  # the height of each, by key


def write_pages(
    path: Path, pages: Sequence[Page], size: tuple[float, float], title: str, created: datetime
) -> None:
    """Write PDF 1.4 that opens with its bookmarks showing; each is also a named destination."""
    canvas = Canvas(
        str(path),
        pagesize=size,
        invariant=True,
        pageCompression=True,
        pdfVersion=(1, 4),
        initialFontName=font(False).fontName,  # or every page would name an unembedded Helvetica
        lang="en-US",
    )
    canvas.setTitle(printable(title))
    canvas.setAuthor("")
    canvas.setSubject("")
    canvas.setCreator("adampack")
    canvas.setDateFormatter(lambda *_: created.strftime("D:%Y%m%d%H%M%SZ"))
    canvas.showOutline()
    encode = _encoder(canvas)
    destinations = {}
    for page in pages:
        for key, name, level, y in page.bookmarks:
            destinations[key] = canvas.bookmarkPage(key, fit="XYZ", top=y)  # inherits the zoom
            canvas.addOutlineEntry(" ".join(printable(name).split()), key, level - 1)
        for key, y in page.anchors.items():
            canvas.bookmarkPage(key, fit="XYZ", top=y)
        _draw(canvas, page, encode)
        canvas.showPage()
    canvas.setCatalogEntry("Dests", PDFDictionary(destinations))
    canvas.save()


def _draw(canvas: Canvas, page: Page, encode: Encoder) -> None:
    for png, x, y, width, height in page.pictures:
        canvas.drawImage(ImageReader(io.BytesIO(png)), x, y, width, height)
    for faint, grey, weight in ((True, 0.75, 0.3), (False, 0.0, 0.6)):
        canvas.setStrokeGray(grey)
        canvas.setLineWidth(weight)
        canvas.lines([(r.left, r.y, r.right, r.y) for r in page.rules if r.faint == faint])
    operators = [f"BT {100 * CONDENSED:g} Tz"]
    for x, y, line, size, bold, link in page.texts:
        shown = f"1 0 0 1 {x:.2f} {y:.2f} Tm {encode(line, size, bold)}"
        operators.append(f"{_BLUE} {shown} {_BLACK}" if link else shown)
        if link:
            box = (x, y - 0.25 * size, x + measure(line, size, bold), y + size)
            canvas.linkRect("", link, box, thickness=0)
    canvas.addLiteral("\n".join([*operators, "ET"]))


def _encoder(canvas: Canvas) -> Encoder:
    """Return a function that gives the operators to show a line in this file's font subsets.

    reportlab's text objects would do, but they take most of the time of a long listing.
    """

    @functools.cache
    def encode(line: str, size: float, bold: bool) -> str:
        face, file = font(bold), canvas._doc
        return " ".join(
            f"{face.getSubsetInternalName(subset, file)} {size:g} Tf <{codes.hex()}> Tj"
            for subset, codes in face.splitString(line, file)
        )

    return encode
