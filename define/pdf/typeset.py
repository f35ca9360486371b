"""Fonts, line breaking and column widths for the PDF documents. Lengths are in points."""

import functools
import importlib.util
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from define.text import code_point

CONDENSED = 0.88  # DejaVu Sans is wide; this is about the width of its own condensed cut

_AFTER_PUNCTUATION = re.compile(r"(?<=[/,;=_-])|(?<=\.)(?=\D)")


@functools.cache
def font(bold: bool) -> TTFont:
    """Return DejaVu Sans, which matplotlib ships, without the cost of importing matplotlib."""
    package = importlib.util.find_spec("matplotlib")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("matplotlib, whose fonts the PDF documents embed")
    name = "DejaVuSans-Bold" if bold else "DejaVuSans"
    loaded = TTFont(name, Path(package.origin).parent / "mpl-data/fonts/ttf" / f"{name}.ttf")
    pdfmetrics.registerFont(loaded)
    return loaded


@functools.cache
def _drawable(character: str) -> str:
    # Right-to-left scripts would come out backwards, and format characters would not be seen.
    unfit = unicodedata.bidirectional(character) in ("R", "AL")
    unfit = unfit or unicodedata.category(character).startswith("C")
    if unfit or any(ord(character) not in font(bold).face.charWidths for bold in (False, True)):
        return code_point(character)
    return character


def drawable(line: str) -> str:
    """Return one line with every character that the font cannot show spelled out."""
    if line.isascii() and line.isprintable():
        return line
    return "".join(map(_drawable, unicodedata.normalize("NFC", line.replace("\t", "    "))))


def paragraphs(text: str) -> list[str]:
    """Split text at its line ends, ready to be drawn."""
    return [drawable(line) for line in text.replace("\r\n", "\n").split("\n")]


@functools.lru_cache(maxsize=1 << 16)
def _ems(text: str, bold: bool) -> float:
    return sum(map(font(bold).face.charWidths.__getitem__, map(ord, text))) * CONDENSED / 1000


def measure(line: str, size: float, bold: bool = False) -> float:
    """Return the width of a drawable line."""
    return _ems(line, bold) * size


@functools.lru_cache(maxsize=1 << 16)
def wrap(
    text: str, width: float, size: float, bold: bool = False, hanging: bool = False
) -> tuple[str, ...]:
    """Break text into drawable lines no wider than `width`, losing nothing but spaces."""
    room = width / size + 1e-6
    return tuple(line for part in paragraphs(text) for line in _fill(part, room, bold, hanging))


def _fill(paragraph: str, room: float, bold: bool, hanging: bool) -> list[str]:
    if _ems(paragraph, bold) <= room:
        return [paragraph]
    words = paragraph.lstrip(" ")
    indent = paragraph[: len(paragraph) - len(words)]
    if _ems(indent, bold) > room / 2:
        indent = ""
    later = indent + "   " * hanging
    room -= _ems(later, bold)
    lines, line, used = [], "", 0.0
    for word in words.split(" "):
        for index, piece in enumerate(_pieces(word, room, bold)):
            addition = f" {piece}" if line and index == 0 else piece
            if line and used + _ems(addition, bold) > room:
                lines.append(line)
                line, used, addition = "", 0.0, piece
            line += addition
            used += _ems(addition, bold)
    first, *rest = *lines, line
    return [indent + first, *(later + line for line in rest)]


def _pieces(word: str, room: float, bold: bool) -> list[str]:
    """A word too long for a line may break after punctuation, or failing that anywhere."""
    if _ems(word, bold) <= room:
        return [word]
    parts = _AFTER_PUNCTUATION.split(word)
    return [piece for part in parts for piece in ([part] if _ems(part, bold) <= room else part)]


def extent(text: str, size: float, bold: bool = False) -> tuple[float, float]:
    """Return the width of the longest word and of the longest line."""
    lines = paragraphs(text)
    word = max(_ems(word, bold) for line in lines for word in line.split(" "))
    return word * size, max(_ems(line, bold) for line in lines) * size


def share(total: float, least: Sequence[float], most: Sequence[float]) -> list[float]:
    """Divide a table's width among columns that need `least` and could use `most`."""
    if sum(most) <= total:
        return [width * total / sum(most) for width in most]
    if sum(least) >= total:
        return _level(total, [0.0] * len(least), least)
    return _level(total, least, most)


def _level(total: float, least: Sequence[float], most: Sequence[float]) -> list[float]:
    """Widen all columns alike until each has what it can use, so that short ones stay whole."""
    widths = list(least)
    spare = total - sum(least)
    order = sorted(range(len(widths)), key=lambda column: most[column] - least[column])
    for done, column in enumerate(order):
        gain = min(most[column] - least[column], spare / (len(order) - done))
        widths[column] += gain
        spare -= gain
    return widths
