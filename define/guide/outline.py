"""A document of numbered chapters and sections."""

import re
from collections.abc import Sequence

from define.pdf import Align, Document, Row


class Outline(Document):
    """Numbers its headings as they come, so that a section with nothing to say leaves no gap."""

    _chapter = 0
    _section = 0
    _current = ""

    def chapter(self, title: str, text: str = "") -> None:
        self._chapter += 1
        self._section = 0
        self.heading(f"{self._chapter}  {title}")
        self.prose(text)

    def section(self, title: str, text: str = "", key: str = "") -> None:
        self._section += 1
        self._current = f"{self._chapter}.{self._section}  {title}"
        self.heading(self._current, 2, key)
        self.prose(text)

    def prose(self, text: str) -> None:
        """Add text whose paragraphs are set apart by empty lines."""
        for paragraph in filter(None, re.split(r"\n\s*\n", text.strip())):
            self.paragraph(paragraph)

    def grid(
        self, head: Row, rows: Sequence[Row], numbers: int = 0, widths: Sequence[float] = ()
    ) -> None:
        """Add a table whose last `numbers` columns hold numbers."""
        align: list[Align] = [
            "left" if column < len(head) - numbers else "right" for column in range(len(head))
        ]
        continued = f"{self._current} (continued)"
        self.table([head] if head else [], rows, widths=widths, align=align, continued=continued)
