"""One display as an RTF file: real tables and text that a word processor can edit."""

import functools
import re
import struct
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import accumulate
from pathlib import Path

from adam.displays.layout import Exhibit, Remark
from define.pdf.typeset import CONDENSED
from define.text import printable
from submission.report.pagination import (
    INDENT,
    LINE,
    PAD,
    SIZE,
    TITLE_SIZE,
    WIDTH,
    Heading,
    Page,
    Picture,
    Slice,
    page_notes,
    titles,
)

_TWIPS = 20  # in a point
_ALIGN = {"left": r"\ql", "center": r"\qc"}
_TOP, _BOTTOM = r"\clbrdrt\brdrs\brdrw10", r"\clbrdrb\brdrs\brdrw10"
_HAIRLINE = r"\clbrdrb\brdrhair\brdrw3"
_SPECIAL = re.compile(r"[^ -~]|[\\{}]")
_ESCAPES = {"\\": "\\\\", "{": r"\{", "}": r"\}", "\n": r"\line ", "\t": r"\tab "}
# Letter, landscape; 3/4 inch above the running head, where the page is bound.
_PAPER = (
    r"\paperw15840\paperh12240\margl720\margr720\margt1440\margb720\landscape"
    "\n"
    r"\sectd\lndscpsxn\pgwsxn15840\pghsxn12240\headery1080"
)


def write_rtf(
    path: Path, exhibit: Exhibit, pages: Sequence[Page], study: str, created: datetime
) -> None:
    """Write the pages under a running head with the study and the page's number."""
    stamp = rf"\yr{created.year}\mo{created.month}\dy{created.day}"
    stamp += rf"\hr{created.hour}\min{created.minute}"
    number = rf"Page {_field('PAGE', 1)} of {_field('NUMPAGES', len(pages))}"
    parts = [
        r"{\rtf1\ansi\ansicpg1252\uc1\deff0{\fonttbl{\f0\fswiss\fcharset0 Arial;}}",
        rf"{{\info{{\title {_escape(titles(exhibit)[0])}}}{{\creatim{stamp}}}}}",
        _PAPER,
        rf"{{\header\pard\plain{_size(SIZE)}\tqr\tx{_twips(WIDTH)} {_escape(study)}"
        rf"\tab {number}\par}}",
    ]
    for index, page in enumerate(pages):
        parts += _page(exhibit, page, index == 0, index == len(pages) - 1)
    path.write_bytes("\n".join([*parts, "}\n"]).encode("ascii"))


def _page(exhibit: Exhibit, page: Page, first: bool, last: bool) -> Iterator[str]:
    title, *subtitle = titles(exhibit)
    turn = "" if first else r"\pagebb"
    yield _paragraph(title + " (continued)" * (not first), rf"{turn}\b\qc\sa60", TITLE_SIZE)
    for text in subtitle:
        yield _paragraph(text, r"\qc\sa60")
    for block in page:
        # Also when empty: tables with no paragraph between them would be joined.
        yield _paragraph(block.caption, r"\b\keepn" + r"\sb120\sa60" * bool(block.caption))
        if isinstance(block, Picture):
            yield _picture(block)
        elif isinstance(block, Remark):
            yield _paragraph(block.text, r"\sa120")
        else:
            yield from _table(block)
    yield _paragraph("\n".join(page_notes(exhibit, last)), r"\sb60")


def _table(table: Slice) -> Iterator[str]:
    edges = [_twips(edge) for edge in accumulate(table.widths)]
    aligns = [_ALIGN[column.align] for column in table.columns]
    head = table.head
    for index, row in enumerate(head):
        yield _head_row(row, edges, aligns, top=index == 0, bottom=index == len(head) - 1)
    opening, closing = (
        _row_start("".join(rf"{border}\cellx{edge}" for edge in edges))
        for border in (_HAIRLINE * table.ruled, _BOTTOM)
    )
    starts = [_cell_start(align) for align in aligns]
    for index, (cells, indent) in enumerate(table.lines, 1):
        first = rf"{starts[0]}\li{_twips(indent * INDENT)}" if indent else starts[0]
        content = "".join(
            rf"{start} {_escape(text)}\cell"
            for start, text in zip((first, *starts[1:]), cells, strict=True)
        )
        yield rf"{closing if index == len(table.lines) else opening}{content}\row"


def _head_row(
    row: Sequence[Heading], edges: Sequence[int], aligns: Sequence[str], *, top: bool, bottom: bool
) -> str:
    shapes, cells = r"\trhdr", ""
    for (text, _), end in zip(row, accumulate(span for _, span in row), strict=True):
        shapes += rf"\clvertalb{_TOP * top}{_BOTTOM * bool(bottom or text)}\cellx{edges[end - 1]}"
        start = _cell_start(aligns[end - 1] if bottom else _ALIGN["center"])
        cells += rf"{start}{{\b {_escape(text)}}}\cell"
    return rf"{_row_start(shapes)}{cells}\row"


def _row_start(shapes: str) -> str:
    return rf"\trowd\trgaph{_twips(PAD)}{shapes}\plain{_size(SIZE)}"


def _cell_start(align: str) -> str:
    half = _twips(PAD / 2)
    return rf"\pard\intbl{align}\sb{half}\sa{half}\sl-{_twips(LINE)}"


def _paragraph(text: str, style: str, size: float = SIZE) -> str:
    return rf"\pard\plain{style}{_size(size)} {_escape(text)}\par"


def _picture(picture: Picture) -> str:
    across, down = struct.unpack(">II", picture.png[16:24])  # of the PNG's header
    digits = picture.png.hex("\n", -64)
    return (
        rf"\pard\plain\qc{{\pict\pngblip\picw{across}\pich{down}"
        rf"\picwgoal{_twips(picture.width)}\pichgoal{_twips(picture.height)}"
        f"\n{digits}}}\\par"
    )


def _field(name: str, result: int) -> str:
    return rf"{{\field{{\*\fldinst {name}}}{{\fldrslt {result}}}}}"


def _size(points: float) -> str:
    """As narrow as the PDF's type, so that lines fit even where Arial has a wide substitute."""
    return rf"\fs{round(2 * points)}\charscalex{round(100 * CONDENSED)}"


def _twips(points: float) -> int:
    return round(points * _TWIPS)


@functools.lru_cache(maxsize=1 << 14)
def _escape(text: str) -> str:
    """Return ASCII that reads as exactly this text, whatever control words it seems to hold."""
    return _SPECIAL.sub(_escape_character, printable(text.replace("\r\n", "\n")))


def _escape_character(match: re.Match[str]) -> str:
    if match[0] in _ESCAPES:
        return _ESCAPES[match[0]]
    encoded = match[0].encode("utf-16-le")  # RTF counts in signed 16-bit units
    return "".join(rf"\u{unit}?" for (unit,) in struct.iter_unpack("<h", encoded))
