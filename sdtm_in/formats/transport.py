"""SAS transport files, versions 5 and 8, read a column at a time."""

import re
import struct
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sdtm_in.columns import TEXT, as_text, distinct, text_bytes
from sdtm_in.formats.encoding import decode
from sdtm_in.source import SourceDataset, damaged, quoted, upper_names
from sdtm_in.table import ColumnInfo, ReadOptions

CARD = 80  # the file is a sequence of records of this size
HEADER = b"HEADER RECORD*******"
# type, hash, length, number, name, label, format, its width and decimals, justification, filler,
# informat, its width and decimals, offset in the row
NAMESTR = struct.Struct(">hhHh8s40s8shhh2s8shhl")
BLOCK_BYTES = 1 << 20  # rows are taken apart in blocks that stay in the processor's cache
MAX_TEXT_BYTES = 200  # in version 5
_ANNOUNCED = re.compile(rb"(?: +|0)\d+")  # version 8 may give the number of records
_ROWS_TRIED = 100


@dataclass
class _Variable:
    name: bytes
    label: bytes
    format: str
    numeric: bool
    length: int
    position: int  # in the row, as the file states it


class _Cards:
    """A place in the file that moves forward, and never past the end."""

    def __init__(self, raw: bytes, file: str) -> None:
        self.raw, self.file, self.at = raw, file, 3 * CARD

    def take(self, size: int = CARD) -> bytes:
        if self.at + size > len(self.raw):
            raise damaged(self.file, "it ends within its headers")
        self.at += size
        return self.raw[self.at - size : self.at]

    def align(self) -> None:
        self.at += -self.at % CARD

    def is_at(self, kind: bytes) -> bool:
        return self.raw.startswith(HEADER + kind, self.at)

    def header(self, kind: bytes) -> bytes:
        expected = self.is_at(kind)
        card = self.take()
        if not expected:
            raise damaged(self.file, f"a header is not in its place at byte {self.at - CARD}")
        return card

    def count(self, digits: bytes) -> int:
        if not digits.strip().isdigit():
            raise damaged(self.file, f"the header before byte {self.at} holds no count")
        return int(digits)


def read(raw: bytes, path: Path, options: ReadOptions) -> list[SourceDataset]:
    """Read every dataset of the library."""
    cards = _Cards(raw, path.name)
    members = []
    for end in _member_ends(raw):
        members.append(_read_member(cards, end, path, options))
        cards.at = end
    if len(members) > 1:
        for member in members:
            member.places = (f"{path.name}, member {member.name}",)
            member.submittable = False
    return members


def _member_ends(raw: bytes) -> list[int]:
    first_words = np.frombuffer(raw, "S8", len(raw) // 8)[:: CARD // 8]
    starts = (int(card) * CARD for card in np.flatnonzero(first_words == HEADER[:8]))
    later = [at for at in starts if at > 3 * CARD and raw.startswith(HEADER + b"MEMB", at)]
    return [*later, len(raw)]


def _read_member(cards: _Cards, end: int, path: Path, options: ReadOptions) -> SourceDataset:
    version8 = cards.is_at(b"MEMBV8")
    namestr_size = cards.count(cards.header(b"MEMB")[74:78])
    cards.header(b"DSC")
    name = cards.take()[8 : 40 if version8 else 16]
    label = cards.take()[32:72]
    variables = _read_variables(cards, namestr_size, version8)
    announced = _ANNOUNCED.fullmatch(cards.header(b"OBS")[48:63])
    if end < cards.at:
        raise damaged(path.name, "two datasets overlap")
    body = np.frombuffer(cards.raw, np.uint8)[cards.at : end]
    rows = _rows(body, variables, path.name)
    if version8 and announced and int(announced[0]) * rows.shape[1] > len(body):
        raise damaged(path.name, f"it announces {int(announced[0])} records and holds {len(rows)}")
    offsets = _offsets(rows, variables, path.name)
    columns = _columns(rows, variables, offsets)

    # Names, labels and values are decoded in one go, so that they share one encoding.
    heading = [name, label, *(v.name for v in variables), *(v.label for v in variables)]
    foreign = {
        index: distinct(column.view(pa.large_binary()))
        for index, column in enumerate(columns)
        if not variables[index].numeric and text_bytes(column).max(initial=0) > 127
    }
    pieces = heading + [value for values, _ in foreign.values() for value in values.to_pylist()]
    joined = b"\0".join(piece.rstrip(b" \0").replace(b"\0", b" ") for piece in pieces)
    text, findings = decode(joined, path.name, options.encoding)
    texts = text.split("\0")
    if len(texts) != len(pieces):
        raise damaged(path.name, f"its text cannot be {options.encoding}")
    at = len(heading)
    for index, (values, places) in foreign.items():
        columns[index] = as_text(texts[at : at + len(values)]).take(places)
        at += len(values)

    names = upper_names(path.name, texts[2 : 2 + len(variables)])
    labels = texts[2 + len(variables) : len(heading)]
    source = SourceDataset(
        texts[0].strip().upper(),
        (path,),
        (path.name,),
        dict(zip(names, columns, strict=True)),
        {
            name: ColumnInfo(label, variable.format, variable.length)
            for name, label, variable in zip(names, labels, variables, strict=True)
        },
        label=texts[1],
        submittable=not version8 and offsets == _starts(variables) and _is_sound(body, variables),
        findings=findings,
    )
    if end % CARD:
        source.report(
            "input-unpadded",
            "warning",
            f"The file does not end on an 80-byte boundary; it may be cut short at {len(source)}"
            " records.",
            "Check the number of records against the sender's.",
        )
    return source


def _read_variables(cards: _Cards, size: int, version8: bool) -> list[_Variable]:
    count = cards.count(cards.header(b"NAM")[48:58])
    if size not in (136, 140) or not count:
        raise damaged(cards.file, "it describes no variables")
    variables = []
    for _ in range(count):
        namestr = cards.take(size)
        kind, _, length, _, name, label, form, width, decimals, *_, position = NAMESTR.unpack_from(
            namestr
        )
        if not ((kind == 1 and 2 <= length <= 8) or (kind == 2 and length > 0)):
            shown = quoted(name.decode("latin-1").strip())
            raise damaged(cards.file, f"the variable {shown} has an impossible type or length")
        if version8:
            name = namestr[88:120].strip(b" \0") or name
        form = form.strip(b" \0").decode("latin-1").upper()
        form = f"{form}{width or ''}.{decimals or ''}" if form or width else ""
        variables.append(_Variable(name, label, form, kind == 1, length, position))
    cards.align()
    if cards.is_at(b"LABELV"):
        _read_long_labels(cards, variables)
    return variables


def _read_long_labels(cards: _Cards, variables: list[_Variable]) -> None:
    fields = 5 if cards.is_at(b"LABELV9") else 3  # version 9 adds a format and an informat
    for _ in range(cards.count(cards.take()[48:].split(b" 0")[0])):
        number, *sizes = struct.unpack(f">{fields}H", cards.take(2 * fields))
        _, label, *formats = (cards.take(size) for size in sizes)
        if not 1 <= number <= len(variables):
            raise damaged(cards.file, "a long label belongs to no variable")
        variables[number - 1].label = label
        if formats and formats[0]:
            variables[number - 1].format = formats[0].decode("latin-1").upper()
    cards.align()


def _offsets(rows: np.ndarray, variables: list[_Variable], file: str) -> list[int]:
    """Say where each variable starts in a row.

    Values follow the order of the variables. The stated positions need not: SAS's %LOC2XPT gives
    those of the original dataset, whose numbers come first. They count only where the order would
    put the bytes of numbers into text.
    """

    def garbles_text(offsets: list[int]) -> bool:
        return any(
            (rows[:_ROWS_TRIED, at : at + variable.length] < ord("\t")).any()
            for variable, at in zip(variables, offsets, strict=True)
            if not variable.numeric
        )

    in_order = _starts(variables)
    stated = [variable.position for variable in variables]
    if stated == in_order or not any(stated) or not garbles_text(in_order):
        return in_order
    if sorted(stated) != _starts(sorted(variables, key=lambda variable: variable.position)):
        raise damaged(file, "the variables' lengths and positions disagree")
    return in_order if garbles_text(stated) else stated


def _starts(variables: list[_Variable]) -> list[int]:
    return list(accumulate((variable.length for variable in variables[:-1]), initial=0))


def _is_sound(body: np.ndarray, variables: list[_Variable]) -> bool:
    """Tell whether widths and padding are what version 5 prescribes."""
    lengths = [variable.length for variable in variables]
    padded = len(body) % CARD == 0 and len(body) % sum(lengths) < CARD
    padding = body[len(body) - len(body) % sum(lengths) :].tobytes()
    return padded and not padding.strip(b" \0") and max(lengths) <= MAX_TEXT_BYTES


def _rows(body: np.ndarray, variables: list[_Variable], file: str) -> np.ndarray:
    """Return the rows as a matrix of bytes. No count is stored, so padding must be told apart."""
    width = sum(variable.length for variable in variables)
    count = len(body) // width
    if body[count * width :].tobytes().strip(b" \0\x1a"):
        raise damaged(file, f"it ends in the middle of record {count + 1}")
    rows = body[: count * width].reshape(count, width)
    numeric = [variable.numeric for variable in variables]
    # Zero bytes are a real row if all variables are numbers; blanks can be one if all are text.
    padding = [b" " * width] if all(numeric) else [b" " * width, bytes(width)]
    fewest = 0 if any(numeric) else max((len(body) - CARD) // width + 1, 0)
    while count > fewest and rows[count - 1].tobytes() in padding:
        count -= 1
    return rows[:count]


def _columns(rows: np.ndarray, variables: list[_Variable], offsets: list[int]) -> list[pa.Array]:
    step = max(BLOCK_BYTES // rows.shape[1], 1)
    pieces: list[list[pa.Array]] = [[] for _ in variables]
    for start in range(0, max(len(rows), 1), step):
        block = rows[start : start + step]
        for variable, offset, found in zip(variables, offsets, pieces, strict=True):
            cells = block[:, offset : offset + variable.length]
            found.append(pa.array(_numbers(cells)) if variable.numeric else _texts(cells))
    return [pa.concat_arrays(pieces.pop(0)) for _ in variables]


def _texts(cells: np.ndarray) -> pa.Array:
    count, length = cells.shape
    offsets = np.arange(0, (count + 1) * length, length, dtype=np.int64)
    data = np.ascontiguousarray(cells.view(f"V{length}")).view(np.uint8)
    padded = pa.Array.from_buffers(TEXT, count, [None, pa.py_buffer(offsets), pa.py_buffer(data)])
    if data.min(initial=32) < 32:
        return pc.ascii_rtrim(padded, " \0")
    return pc.ascii_rtrim_whitespace(padded)  # the same without control bytes, and faster


def _numbers(cells: np.ndarray) -> np.ndarray:
    """Convert IBM floating point: a sign, a power of 16 biased by 64, a 56-bit fraction."""
    if cells.shape[1] < 8:
        cells = np.pad(cells, ((0, 0), (0, 8 - cells.shape[1])))
    bits = cells.view(">i8")[:, 0].astype(np.int64)
    fraction = bits & (1 << 56) - 1
    first = cells[:, 0]
    numbers = fraction * _SCALES[first]
    zero = fraction == 0
    numbers[zero] = _WITHOUT_FRACTION[first[zero]]
    return np.asarray(numbers)


# Both are indexed by a number's first byte. The 28 missing values are ., ._ and .A to .Z.
_SCALES = np.array([(-1) ** (byte >> 7) * 16.0 ** (byte % 128 - 78) for byte in range(256)])
_WITHOUT_FRACTION = np.zeros(256)
_WITHOUT_FRACTION[list(b"._ABCDEFGHIJKLMNOPQRSTUVWXYZ")] = np.nan
