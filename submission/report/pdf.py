"""All displays in one landscape PDF, with bookmarks and linked contents."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from adam.displays.layout import Exhibit, Remark
from define.pdf import Cell, Document, Row
from submission.report.pagination import Page, Picture, Slice, page_notes, titles


def write_pdf(
    path: Path, paged: Sequence[tuple[Exhibit, list[Page]]], study: str, created: datetime
) -> None:
    """Write the displays in the order of the study file."""
    document = Document("Tables, Listings and Figures", study, created, landscape=True)
    for exhibit, pages in paged:
        title, *subtitle = titles(exhibit)
        for number, page in enumerate(pages, 1):
            document.new_page()
            if number == 1:
                document.heading(title)
            else:
                document.paragraph(f"{title} (continued)", bold=True)
            for text in subtitle:
                document.paragraph(text)
            _fill(document, page, page_notes(exhibit, last=number == len(pages)))
    document.save(path)


def _fill(document: Document, page: Page, notes: Sequence[str]) -> None:
    for block in page:
        if block.caption:
            document.paragraph(block.caption, bold=True, small=True)
        if isinstance(block, Picture):
            document.figure(block.png, block.width, block.height)
        elif isinstance(block, Remark):
            document.paragraph(block.text, small=True)
        else:
            _table(document, block, notes if block is page[-1] else ())
    if notes and not isinstance(page[-1], Slice):
        document.paragraph("\n".join(notes), small=True)


def _table(document: Document, table: Slice, notes: Sequence[str]) -> None:
    *spans, own = table.head
    head: list[Row] = [[Cell(text, align="center", span=n) for text, n in row] for row in spans]
    rows: list[Row] = [
        (Cell(cells[0], indent=indent), *cells[1:]) if indent else cells
        for cells, indent in table.lines
    ]
    document.table(
        [*head, [text for text, _ in own]],
        rows,
        widths=table.widths,
        align=[column.align for column in table.columns],
        notes=notes,
        ruled=table.ruled,
    )
