"""Divide a display into pages, once for both formats. Lengths are in points.

Breaking pages here, not in the word processor, lets each page repeat the headings, the footnotes
and the subject or parameter that its first line belongs to.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, groupby
from typing import NamedTuple

from adam.displays.layout import Exhibit, Grid, GridColumn, Line, Plot, Remark
from define.pdf.typeset import extent, share, wrap

WIDTH, HEIGHT = 720.0, 470.0  # what a landscape letter page has room for
SIZE, TITLE_SIZE = 9.0, 11.0
LINE, PAD, GUTTER, INDENT = 11.25, 3.0, 4.0, 10.0  # as define.pdf sets its tables
_TITLE_LINE, _GAP = 15.0, 12.0
_KEPT_TOGETHER = 130.0  # a subject's or parameter's lines up to this height stay on one page


class Heading(NamedTuple):
    text: str
    span: int


class _Need(NamedTuple):
    """The widths at which a column breaks no word, no cell, and not even its heading."""

    words: float
    cells: float
    whole: float


@dataclass(frozen=True)
class Slice:
    """As much of a table as one page holds."""

    caption: str
    columns: tuple[GridColumn, ...]
    widths: tuple[float, ...]
    ruled: bool  # cells of several lines need a rule between the rows
    lines: tuple[Line, ...] = ()

    @property
    def head(self) -> list[list[Heading]]:
        """The rows of column headings."""
        runs = groupby(column.span for column in self.columns)
        spans = [Heading(text, len(list(run))) for text, run in runs]
        own = [Heading(column.heading, 1) for column in self.columns]
        return [spans, own] if any(span.text for span in spans) else [own]


@dataclass(frozen=True)
class Picture:
    caption: str
    png: bytes
    width: float
    height: float


Page = list[Slice | Picture | Remark]


def titles(exhibit: Exhibit) -> list[str]:
    """Return the lines at the top of each page."""
    return [f"{exhibit.name}  {exhibit.title}", *filter(None, [exhibit.subtitle])]


def page_notes(exhibit: Exhibit, last: bool) -> tuple[str, ...]:
    """Return a page's footnotes; if they would crowd out the table, only the last page has them."""
    crowding = sum(_height(note) for note in exhibit.footnotes) > HEIGHT / 3
    return ("Footnotes are on the last page.",) if crowding and not last else exhibit.footnotes


def paginate(exhibit: Exhibit) -> list[Page]:
    """Fill pages with a display's parts; a plot has a page of its own."""
    title_lines = sum(len(wrap(text, WIDTH, TITLE_SIZE + 1, True)) for text in titles(exhibit))
    notes = sum(map(_height, page_notes(exhibit, last=False)))
    room = max(HEIGHT - title_lines * _TITLE_LINE - notes - 2 * _GAP, HEIGHT / 4)
    pages: list[Page] = [[]]
    left = room

    def place(block: Slice | Picture | Remark, height: float) -> None:
        nonlocal left
        if height > left and pages[-1]:
            pages.append([])
            left = room
        pages[-1].append(block)
        left -= height + _GAP

    for part in exhibit.parts:
        caption = _height(part.caption, bold=True) + _GAP if part.caption else 0
        if isinstance(part, Plot):
            from submission.report.charts import draw

            size = (WIDTH, room - caption - _GAP)
            place(Picture(part.caption, draw(part, *size), *size), room)
        elif isinstance(part, Remark):
            place(part, caption + _height(part.text) + _GAP)
        else:
            for panel in _panels(part):
                for piece, height in _slices(panel, room - caption):
                    place(piece, height + caption)
    return pages


def _height(text: str, width: float = WIDTH, bold: bool = False) -> float:
    return len(wrap(text, width, SIZE, bold)) * LINE


def _needs(grid: Grid) -> list[_Need]:
    needs = []
    indent = max((line.indent for line in grid.lines), default=0) * INDENT
    for index, column in enumerate(grid.columns):
        texts = {line.cells[index] for line in grid.lines}
        words, lines = zip((SIZE, SIZE), *(extent(text, SIZE) for text in texts), strict=True)
        heading_word = extent(column.heading.replace("-", "- "), SIZE, True)[0]
        heading = extent(column.heading, SIZE, True)[1]
        around = 2 * GUTTER + 1 + (0 if index else indent)
        # A statistic is not to be broken between its parts.
        unbroken = lines if column.align == "center" else words
        least = min(max(heading_word, *unbroken) + around, WIDTH / 4)
        cells = max(least, max(lines) + around)
        needs.append(_Need(least, cells, max(cells, heading + around)))
    return needs


def _widths(needs: Sequence[_Need], columns: Sequence[GridColumn]) -> list[float]:
    """Give room first to words, then to cells, then to headings, then to make groups alike."""
    least, cells, whole = map(list, zip(*needs, strict=True))
    if sum(cells) > WIDTH:
        return share(WIDTH, least, cells)
    if sum(whole) > WIDTH:
        return share(WIDTH, cells, whole)
    centred = [column.align == "center" for column in columns]
    widest = max(compress(whole, centred), default=0)
    return share(WIDTH, whole, [widest if c else w for c, w in zip(centred, whole, strict=True)])


def _panels(grid: Grid) -> Iterator[tuple[Grid, list[float]]]:
    """Yield a table with its widths; one too wide is cut in parts that repeat its first columns."""
    needs = _needs(grid)
    least = [need.words for need in needs]
    stubs = max(grid.keys, 1)
    if grid.columns[-1].align == "center":  # a table of statistics: its words all say what they are
        stubs = max(stubs, min([c.align for c in grid.columns].index("center"), stubs + 1))
    room = WIDTH - sum(least[:stubs])
    parts: list[list[int]] = [[]]
    for span, run in groupby(range(stubs, len(least)), lambda index: grid.columns[index].span):
        alike = list(run)
        whole = span and sum(least[i] for i in alike) <= room
        for piece in [alike] if whole else [[index] for index in alike]:
            if parts[-1] and sum(least[i] for i in (*parts[-1], *piece)) > room:
                parts.append([])
            parts[-1] += piece
    for number, part in enumerate(parts, 1):
        kept = [*range(stubs), *part]
        panel = grid
        if len(parts) > 1:
            panel = Grid(
                tuple(grid.columns[i] for i in kept),
                tuple(Line(tuple(cells[i] for i in kept), indent) for cells, indent in grid.lines),
                f"{grid.caption} (part {number} of {len(parts)})".strip(),
                grid.keys,
            )
        yield panel, _widths([needs[i] for i in kept], panel.columns)


def _slices(panel: tuple[Grid, list[float]], room: float) -> Iterator[tuple[Slice, float]]:
    grid, widths = panel
    ruled = any("\n" in cell for line in grid.lines for cell in line.cells)
    empty = Slice(grid.caption, grid.columns, tuple(widths), ruled)
    head = sum(_head_height(row, widths) for row in empty.head) + 2 * PAD
    inner = [width - 2 * GUTTER for width in widths]

    def printed(line: Line, above: Line | None) -> tuple[Line, float]:
        cells, same = line.cells, 0
        while above and same < grid.keys and cells[same] == above.cells[same]:
            same += 1
        if same < len(cells):  # or a repeated record would be an empty line
            cells = ("",) * same + cells[same:]
        depth = len(wrap(cells[0], inner[0] - line.indent * INDENT, SIZE))
        for text, width in zip(cells[1:], inner[1:], strict=True):
            if text:
                depth = max(depth, len(wrap(text, width, SIZE)))
        return Line(cells, line.indent), depth * LINE + PAD

    lines: list[Line] = []
    used, above = head, None
    kept = _KEPT_TOGETHER if grid.keys else room - head
    for block in _blocks(grid):
        rows = [printed(*pair) for pair in zip(block, [above, *block], strict=False)]
        needed = sum(height for _, height in rows)
        for index, (line, (row, height)) in enumerate(zip(block, rows, strict=True)):
            together = needed if index == 0 and needed <= kept else height
            if lines and used + together > room:
                yield replace(empty, lines=tuple(lines)), used
                lines, used = [], head
                row, height = printed(line, None)
                if line.indent:
                    parent = (f"{block[0].cells[0]} (continued)", *[""] * (len(widths) - 1))
                    lines, used = [Line(parent)], used + printed(Line(parent), None)[1]
            lines.append(row)
            used += height
        above = block[-1]
    yield replace(empty, lines=tuple(lines)), used


def _blocks(grid: Grid) -> list[list[Line]]:
    """Return the runs of lines with the same keys, or each line with those indented under it."""
    if grid.keys:
        return [list(run) for _, run in groupby(grid.lines, lambda line: line.cells[: grid.keys])]
    blocks: list[list[Line]] = []
    for line in grid.lines:
        if not (line.indent and blocks):
            blocks.append([])
        blocks[-1].append(line)
    return blocks


def _head_height(row: Sequence[Heading], widths: Sequence[float]) -> float:
    heights, start = [], 0
    for text, span in row:
        heights.append(_height(text, sum(widths[start : start + span]) - 2 * GUTTER, bold=True))
        start += span
    return max(heights) + PAD
