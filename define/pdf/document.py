"""PDF documents under FDA's page rules: a title, linked contents, bookmarks, text and tables.

Text is drawn, never parsed, so markup in it stays text. reportlab's own page layout is not used:
it reads every cell as markup, and its cost grows with the square of a table's length.
"""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple

from define.pdf.pages import Bookmark, HorizontalRule, Page, PlacedPicture, Text, write_pages
from define.pdf.typeset import extent, measure, share, wrap

Align = Literal["left", "center", "right"]

_LETTER = (612.0, 792.0)
_BINDING, _MARGIN = 57.0, 36.0  # FDA asks for 3/4 inch on the binding edge and 3/8 elsewhere
_HEADING, _BODY, _SMALL = 12.0, 10.0, 9.0  # and for type of 9 to 12 points
_LEADING = 1.25
_LINE = _SMALL * _LEADING
_PAD, _GUTTER, _GAP, _INDENT = 3.0, 4.0, 7.0, 10.0
_UNBROKEN_LINES = 8  # a row of more lines may continue on the next page
_SHIFT = {"left": 0.0, "center": 0.5, "right": 1.0}


@dataclass(frozen=True)
class Cell:
    """A table cell that is more than plain text."""

    text: str
    bold: bool = False
    align: Align | None = None  # default: its column's
    span: int = 1
    indent: int = 0
    hanging: bool = False  # indent the lines that continue a paragraph
    link: str = ""  # the key of a heading or of an anchor
    anchor: str = ""  # a key by which links reach this cell


Row = Sequence[str | Cell]


class _Box(NamedTuple):
    """A cell broken into lines, with its place across the page."""

    lines: tuple[str, ...]
    x: float
    width: float
    shift: float
    cell: Cell


class _Heading(NamedTuple):
    text: str
    level: int
    key: str


class Document:
    """Add headings, paragraphs, tables and figures in order, then `save`.

    The first page gets the title, the `preface` paragraphs and the table of contents.
    """

    def __init__(
        self,
        title: str,
        study: str,
        created: datetime,
        *,
        preface: Sequence[str] = (),
        landscape: bool = False,
    ) -> None:
        self._title, self._study, self._created, self._preface = title, study, created, preface
        self._size = (_LETTER[1], _LETTER[0]) if landscape else _LETTER
        self._left = _MARGIN if landscape else _BINDING
        self._edge = self._size[1] - (_BINDING if landscape else _MARGIN)
        self._top = self._edge - 2.2 * _LINE
        self._bottom = _MARGIN + 1.5 * _LINE
        self.width = self._size[0] - self._left - _MARGIN
        self.height = self._top - self._bottom
        self._pages = [Page()]
        self._y = self._top
        self._waiting: list[_Heading] = []  # drawn with what follows, never alone at a page's foot
        self._headings = 0

    def new_page(self) -> None:
        """Go on at the top of a page."""
        if self._y < self._top:
            self._pages.append(Page())
            self._y = self._top

    def heading(self, text: str, level: int = 1, key: str = "") -> None:
        """Start a section of level 1 to 4, with a bookmark and a line in the contents."""
        self._headings += 1
        self._waiting.append(_Heading(text, level, key or f"section-{self._headings}"))

    def paragraph(self, text: str, *, bold: bool = False, small: bool = False) -> None:
        """Add running text; a line end in it starts a new line."""
        size = _SMALL if small else _BODY
        lines = wrap(text, self.width, size, bold)
        leads_in = bold or bool(self._waiting)  # to a table, as a rule, which should start here too
        self._reserve((min(len(lines), 3) + 8 * leads_in) * size * _LEADING)
        self._write(lines, size, bold)
        self._y -= _GAP

    def figure(self, png: bytes, width: float, height: float) -> None:
        """Add a picture of this size in points, made smaller if the page has no room for it."""
        self._reserve(min(height, self.height) / 2)
        scale = min(1.0, self.width / width, (self._y - self._bottom) / height)
        width, height = width * scale, height * scale
        self._y -= height
        x = self._left + (self.width - width) / 2
        self._pages[-1].pictures.append(PlacedPicture(png, x, self._y, width, height))
        self._y -= _GAP

    def table(
        self,
        head: Sequence[Row],
        rows: Sequence[Row],
        *,
        widths: Sequence[float] = (),
        align: Sequence[Align] = (),
        continued: str = "",
        notes: Sequence[str] = (),
        ruled: bool = True,
    ) -> None:
        """Add a table as wide as the page, with its `head` rows and `notes` on each of its pages.

        `widths` are relative; by default they fit the content. `continued` tops the later pages.
        A row that starts with a bold cell across all columns stays with the row after it.
        """
        widths = [w * self.width / sum(widths) for w in widths] or self._fit(head, rows)
        align = align or ["left"] * len(widths)
        header = [self._boxes(_emboldened(row), widths, align) for row in head]
        title = wrap(continued, self.width, _SMALL, True) if continued else ()
        footer = wrap("\n".join(notes), self.width, _SMALL) if notes else ()
        head_height = sum(_depth(row) * _LINE + _PAD for row in header)
        # Whatever would crowd the rows off the page is given only once.
        repeat_head = head_height + len(title) * _LINE < self.height / 2
        page_notes = footer if len(footer) * _LINE < self.height / 4 else ()
        floor = self._bottom + len(page_notes) * _LINE + 2 * _PAD

        def turn() -> None:
            self._close(page_notes)
            self.new_page()
            if repeat_head:
                self._write(title, _SMALL, True)
                self._y -= _PAD
                self._open(header)

        body = [self._boxes(row, widths, align) for row in rows]
        opening = min(sum(map(_depth, body[:3])) + 1, _UNBROKEN_LINES + 3) * _LINE
        self._reserve(head_height + opening + floor - self._bottom)
        self._open(header if repeat_head else [])
        for index, boxes in enumerate(body if repeat_head else header + body):
            depth = _depth(boxes)
            needed = depth if depth <= _UNBROKEN_LINES else 3
            if len(boxes) == 1 < len(widths) and boxes[0].cell.bold:
                needed += min(sum(map(_depth, body[index + 1 : index + 2])), _UNBROKEN_LINES) + 1
            if self._y - needed * _LINE - _PAD < floor:
                turn()
            elif ruled and index:
                self._rule(faint=True)
            done = 0
            while done + (room := max(1, int((self._y - _PAD - floor) / _LINE))) < depth:
                self._row(boxes, done, done + room)
                done += room
                turn()
                if len(boxes) > 1 and len(boxes[0].lines) == 1:  # say whose row goes on
                    self._draw(boxes[0], boxes[0].lines)
            self._row(boxes, done, depth)
        self._close(footer)
        self._y -= 1.5 * _GAP

    def save(self, path: Path) -> None:
        """Put the title and the contents in front, number the pages and write the file."""
        self._reserve(0)
        body = [page for page in self._pages if page != Page()]
        pages = self._front(body, len(self._front(body, 0))) + body
        for number, page in enumerate(pages, 1):
            self._frame(page, f"Page {number} of {len(pages)}")
        write_pages(path, pages, self._size, f"{self._study}: {self._title}", self._created)

    def _front(self, body: list[Page], offset: int) -> list[Page]:
        self._pages, self._y = [Page()], self._top
        self._pages[0].bookmarks.append(Bookmark("title", "Table of Contents", 1, self._size[1]))
        self._write(wrap(self._title, self.width, _HEADING, True), _HEADING, True)
        self._y -= _GAP
        for text in self._preface:
            self.paragraph(text)
        entries = [
            (
                Cell(" ".join(mark.title.split()), indent=mark.level - 1, link=mark.key),
                Cell(str(number), link=mark.key),
            )
            for number, page in enumerate(body, offset + 1)
            for mark in page.bookmarks
        ]
        self.table(
            [("Table of Contents", "Page")], entries, widths=(12, 1), align=("left", "right")
        )
        return self._pages

    def _frame(self, page: Page, number: str) -> None:
        right = self._left + self.width
        y = self._edge - _SMALL
        page.texts += [
            Text(self._left, y, _shortened(self._study, self.width / 2 - _GAP), _SMALL),
            _flush_right(_shortened(self._title, self.width / 2), right, y),
            _flush_right(number, right, _MARGIN),
        ]
        page.rules.append(HorizontalRule(self._left, right, y - 4, faint=True))

    def _reserve(self, height: float) -> None:
        """Turn the page unless the waiting headings and this much more fit; draw the headings."""
        sizes = [_HEADING if heading.level == 1 else _BODY + 1 for heading in self._waiting]
        lines = [
            wrap(heading.text, self.width, size, True)
            for heading, size in zip(self._waiting, sizes, strict=True)
        ]
        height += sum(len(part) * _HEADING * _LEADING + 2 * _GAP for part in lines)
        if self._y - height < self._bottom:
            self.new_page()
        for heading, size, part in zip(self._waiting, sizes, lines, strict=True):
            if self._y < self._top:
                self._y -= _GAP
            mark = Bookmark(heading.key, heading.text, heading.level, self._y + _GAP)
            self._pages[-1].bookmarks.append(mark)
            self._write(part, size, True)
            self._y -= _GAP
        self._waiting = []

    def _write(self, lines: Iterable[str], size: float, bold: bool = False) -> None:
        for line in lines:
            if self._y - size * _LEADING < self._bottom:
                self.new_page()
            self._pages[-1].texts.append(Text(self._left, self._y - size, line, size, bold))
            self._y -= size * _LEADING

    def _fit(self, head: Sequence[Row], rows: Sequence[Row]) -> list[float]:
        rows = [*map(_emboldened, head), *rows]
        count = max(sum(1 if isinstance(cell, str) else cell.span for cell in row) for row in rows)
        columns: list[set[str | Cell]] = [{"M"} for _ in range(count)]
        for row in rows:
            column = 0
            for cell in row:
                span = 1 if isinstance(cell, str) else cell.span
                if span == 1:
                    columns[column].add(cell)
                column += span
        extents = [[_extent(_cell(cell)) for cell in column] for column in columns]
        least = [min(max(word for word, _ in found), self.width / 3) for found in extents]
        return share(self.width, least, [max(line for _, line in found) for found in extents])

    def _boxes(self, row: Row, widths: Sequence[float], align: Sequence[Align]) -> list[_Box]:
        boxes, column, x = [], 0, self._left
        for cell in map(_cell, row):
            width = sum(widths[column : column + cell.span])
            inset = _GUTTER + cell.indent * _INDENT
            room = width - inset - _GUTTER
            lines = wrap(cell.text, room, _SMALL, cell.bold, cell.hanging)
            boxes.append(_Box(lines, x + inset, room, _SHIFT[cell.align or align[column]], cell))
            column += cell.span
            x += width
        return boxes

    def _row(self, boxes: list[_Box], start: int, stop: int) -> None:
        for box in boxes:
            if box.cell.anchor and start == 0:
                self._pages[-1].anchors[box.cell.anchor] = self._y + _PAD
            self._draw(box, box.lines[start:stop])
        self._y -= (stop - start) * _LINE + _PAD

    def _draw(self, box: _Box, lines: Sequence[str]) -> None:
        _, x, width, shift, cell = box
        y = self._y - _SMALL - _PAD / 2
        for line in lines:
            if line:
                left = x + shift * (width - measure(line, _SMALL, cell.bold)) if shift else x
                self._pages[-1].texts.append(Text(left, y, line, _SMALL, cell.bold, cell.link))
            y -= _LINE

    def _open(self, header: list[list[_Box]]) -> None:
        self._rule()
        for boxes in header:
            self._row(boxes, 0, _depth(boxes))
            for box in boxes:
                if box.cell.span > 1 and box.cell.text:
                    self._pages[-1].rules.append(HorizontalRule(box.x, box.x + box.width, self._y))
        self._rule()

    def _close(self, notes: Sequence[str]) -> None:
        self._rule()
        self._y -= _PAD
        self._write(notes, _SMALL)

    def _rule(self, faint: bool = False) -> None:
        self._pages[-1].rules.append(
            HorizontalRule(self._left, self._left + self.width, self._y, faint)
        )


@functools.lru_cache(maxsize=1 << 12)
def _cell(cell: str | Cell) -> Cell:
    return Cell(cell) if isinstance(cell, str) else cell


def _emboldened(row: Row) -> list[Cell]:
    return [replace(_cell(cell), bold=True) for cell in row]


def _extent(cell: Cell) -> tuple[float, float]:
    word, line = extent(cell.text, _SMALL, cell.bold)
    around = 2 * _GUTTER + cell.indent * _INDENT
    return word + around, line + around


def _depth(boxes: list[_Box]) -> int:
    return max((len(box.lines) for box in boxes), default=1)


def _shortened(text: str, width: float) -> str:
    """A running head has one line; the first page gives the text in full."""
    first, *rest = wrap(text, width - _SMALL, _SMALL)
    return f"{first}…" if rest else first


def _flush_right(line: str, right: float, y: float) -> Text:
    return Text(right - measure(line, _SMALL), y, line, _SMALL)
