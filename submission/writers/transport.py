"""Writing SAS version 5 transport files. What does not fit is refused, never cut."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sdtm_in.columns import as_text, distinct, mask, text_bytes
from sdtm_in.formats.transport import BLOCK_BYTES, CARD, HEADER, MAX_TEXT_BYTES, NAMESTR
from sdtm_in.messages import EXAMPLES_SHOWN, Finding, InputError
from sdtm_in.source import SAS_EPOCH_DAYS, quoted
from sdtm_in.table import ColumnInfo, Table
from sdtm_in.values.labels import MAX_LABEL_BYTES

WRITER = "adampack"  # stands where SAS names its operating system
MAX_VARIABLES = 9999

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,7}")
_FORMAT = re.compile(r"(\$?(?:[A-Z_](?:[A-Z0-9_]*[A-Z_])?)?)(\d{0,4})(?:\.(\d{0,2}))?")
_DATETIME_FORMATS = ("DATETIME", "DATEAMPM", "E8601DT", "B8601DT", "IS8601DT")
_SMALLEST, _TOO_LARGE = 16.0**-65, 16.0**63
_MISSING = np.uint64(ord(".") << 56)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True, eq=False)
class _Column:
    name: str
    label: str
    format: str
    values: np.ndarray  # numbers, or places among `texts`
    length: int
    texts: pa.Array = None  # the distinct ones, so that each is checked and padded once

    @property
    def numeric(self) -> bool:
        return self.texts is None

    def text(self, row: int) -> str:
        return str(self.texts[self.values[row]].as_py())


def text_widths(frame: pd.DataFrame) -> dict[str, int]:
    """Return the bytes that each text variable needs; at least 1."""
    return {
        str(name): _width(coded_text(series)[0])
        for name, series in frame.items()
        if is_text(series)
    }


def write_xpt(path: Path, table: Table, created: datetime) -> None:
    """Write one dataset, with text as UTF-8. If anything does not fit, write nothing."""
    columns = [
        _column(str(name), series, table.columns.get(str(name), ColumnInfo()))
        for name, series in table.frame.items()
    ]
    problems = list(_dataset_problems(table, columns))
    for column in columns:
        problems += _attribute_problems(table, column)
        problems += _value_problems(table, column)
    if problems:
        raise InputError(*problems)
    with Path(path).open("wb") as file:
        file.write(_headers(table, columns, created))
        for block in _blocks(columns, len(table.frame)):
            file.write(block.data)
        file.write(b" " * (-file.tell() % CARD))


def is_text(series: pd.Series) -> bool:
    return series.dtype.kind not in "fiubM"


def coded_text(series: pd.Series) -> tuple[pa.Array, np.ndarray]:
    """Return the distinct texts that the rows hold, and each row's place among them."""
    coded = series.array
    if not isinstance(coded, pd.Categorical) or coded.codes.min(initial=0) < 0:
        return distinct(as_text(series.astype("str")))
    texts, places = as_text(coded.categories.array), coded.codes
    used = np.zeros(len(texts), bool)
    used[places] = True
    if len(texts) and used[:-1].all() and not texts[-1].as_py():  # an unused blank does no harm
        return texts, places
    return texts.filter(used), (np.cumsum(used) - 1).astype(places.dtype)[places]


def _width(values: pa.Array) -> int:
    return int(pc.max(pc.binary_length(values)).as_py() or 1)


def _column(name: str, series: pd.Series, info: ColumnInfo) -> _Column:
    form = info.format.upper()
    if is_text(series):
        texts, places = coded_text(series)
        return _Column(name, info.label, form, places, info.length or _width(texts), texts)
    if series.dtype.kind != "M":
        return _Column(name, info.label, form, series.to_numpy(np.float64, na_value=np.nan), 8)
    form = form or "DATETIME20."
    seconds = (series.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    seconds += SAS_EPOCH_DAYS * 86400
    numbers = seconds if form.startswith(_DATETIME_FORMATS) else seconds / 86400
    return _Column(name, info.label, form, numbers, 8)


def _problem(table: Table, kind: str, variable: str, message: str, remedy: str) -> Finding:
    return Finding(
        f"transport-{kind}", "error", message, remedy, dataset=table.name, variable=variable
    )


def _naming_problems(table: Table, variable: str, name: str, label: str) -> Iterator[Finding]:
    if not _NAME.fullmatch(name):
        message = f"The name {quoted(name)} does not fit a version 5 transport file."
        remedy = "Use at most 8 letters, digits or underscores, starting with a letter."
        yield _problem(table, "name", variable, message, remedy)
    if (size := len(label.encode())) > MAX_LABEL_BYTES:
        message = f"The label {quoted(label)} takes {size} bytes; {MAX_LABEL_BYTES} fit."
        yield _problem(table, "label", variable, message, _shorten(label.isascii()))


def _shorten(is_ascii: bool) -> str:
    return "Shorten it." if is_ascii else "Shorten it; a non-ASCII character takes 2 to 4 bytes."


def _dataset_problems(table: Table, columns: list[_Column]) -> Iterator[Finding]:
    yield from _naming_problems(table, "", table.name, table.label)
    if not 1 <= len(columns) <= MAX_VARIABLES:
        message = f"The dataset has {len(columns)} variables; from 1 to {MAX_VARIABLES} fit."
        yield _problem(table, "variables", "", message, "Change the number of variables.")
        return
    for name, count in Counter(column.name.upper() for column in columns).items():
        if count > 1:
            yield _problem(table, "name", name, "Two variables have this name.", "Rename one.")
    if len(table.frame) and all(
        not column.numeric and not column.text(-1).strip(" ") for column in columns
    ):
        message = "The last record is all blank text, which readers cannot tell from padding."
        remedy = "Remove the record, or add a numeric variable."
        yield _problem(table, "blank-record", "", message, remedy)


def _attribute_problems(table: Table, column: _Column) -> Iterator[Finding]:
    yield from _naming_problems(table, column.name, column.name, column.label)
    parts = _FORMAT.fullmatch(column.format)
    if not parts or len(parts[1]) > 8:
        message = f"The format {quoted(column.format)} does not fit a version 5 transport file."
        remedy = "Use a SAS format whose name has at most 8 characters, such as DATE9."
        yield _problem(table, "format", column.name, message, remedy)


def _value_problems(table: Table, column: _Column) -> Iterator[Finding]:
    def problem(kind: str, where: np.ndarray, message: str, remedy: str) -> Finding:
        rows = np.flatnonzero(where)
        records = tuple(_record(table, column, row) for row in rows[:EXAMPLES_SHOWN])
        return Finding(
            f"transport-{kind}", "error", message, remedy, "", table.name, column.name, records,
            len(rows),
        )  # fmt: skip

    if column.numeric:
        size = np.abs(column.values)
        outside = (size >= _TOO_LARGE) | ((size < _SMALLEST) & (size > 0))
        if outside.any():
            message = "A transport file holds no infinity, and sizes from 5.4e-79 to 7.2e75 only."
            yield problem("number", outside, message, "Correct the value or its derivation.")
        return
    limit = min(column.length, MAX_TEXT_BYTES)
    too_long = mask(pc.greater(pc.binary_length(column.texts), limit))
    if too_long.any():
        message = f"These values are longer than the {limit} bytes that fit."
        is_ascii = text_bytes(pc.filter(column.texts, too_long)).max() < 128
        yield problem("value", too_long[column.values], message, _shorten(is_ascii))
    elif column.length > MAX_TEXT_BYTES:
        message = f"The variable's length is {column.length} bytes; {MAX_TEXT_BYTES} fit."
        yield _problem(table, "value", column.name, message, "Shorten its longest value.")
    if not text_bytes(column.texts).all():
        message = "These values hold a zero byte, at which other programs would cut them."
        cut = mask(pc.match_substring(column.texts, "\0"))
        yield problem("value", cut[column.values], message, "Remove it.")


def _record(table: Table, column: _Column, row: int) -> str:
    place = f"record {row + 1}"
    if "USUBJID" in table.frame:
        place += f", subject {table.frame['USUBJID'].iloc[row]}"
    if column.numeric:
        return f"{place}: {column.values[row]:g}"
    value = column.text(row)
    return f"{place}: {quoted(value)} ({len(value.encode())} bytes)"


def _field(text: str, size: int) -> bytes:
    return text.encode().ljust(size)


def _header(kind: str, digits: str = "0" * 30) -> bytes:
    return HEADER + _field(f"{kind:8}HEADER RECORD!!!!!!!{digits}", CARD - len(HEADER))


def _headers(table: Table, columns: list[_Column], created: datetime) -> bytes:
    stamp = f"{created:%d}{_MONTHS[created.month - 1]}{created:%y:%H:%M:%S}"
    system = f"{'9.4':8}{WRITER:32}{stamp}"  # the SAS release whose layout this is
    namestrs, offset = b"", 0
    for number, column in enumerate(columns, 1):
        namestrs += _namestr(column, number, offset)
        offset += column.length
    return b"".join(
        [
            _header("LIBRARY"),
            _field(f"SAS     SAS     SASLIB  {system}", CARD),
            _field(stamp, CARD),
            _header("MEMBER", "000000000000000001600000000140"),
            _header("DSCRPTR"),
            _field(f"SAS     {table.name.upper():8}SASDATA {system}", CARD),
            _field(f"{stamp:32}{table.label}", CARD),
            _header("NAMESTR", f"{len(columns):010}{0:020}"),
            namestrs + b" " * (-len(namestrs) % CARD),
            _header("OBS"),
        ]
    )


def _namestr(column: _Column, number: int, offset: int) -> bytes:
    parts = _FORMAT.fullmatch(column.format)
    assert parts
    identity = (1 if column.numeric else 2, 0, column.length, number)
    naming = (_field(column.name, 8), _field(column.label, MAX_LABEL_BYTES))
    form = (_field(parts[1], 8), int(parts[2] or 0), int(parts[3] or 0), 0, b"")
    no_informat = (_field("", 8), 0, 0)
    return NAMESTR.pack(*identity, *naming, *form, *no_informat, offset).ljust(140, b"\0")


def _blocks(columns: list[_Column], count: int) -> Iterator[np.ndarray]:
    layout = np.dtype([(c.name, ">u8" if c.numeric else f"V{c.length}") for c in columns])
    step = max(BLOCK_BYTES // layout.itemsize, 1)
    padded = {
        column.name: text_bytes(pc.ascii_rpad(column.texts, column.length)).view(
            f"V{column.length}"
        )
        for column in columns
        if not column.numeric
    }
    for start in range(0, count, step):
        block = np.empty(min(step, count - start), layout)
        for column in columns:
            values = column.values[start : start + step]
            block[column.name] = (
                _ibm_bits(values) if column.numeric else padded[column.name].take(values)
            )
        yield block.view(np.uint8)


def _ibm_bits(numbers: np.ndarray) -> np.ndarray:
    """Convert to IBM floating point, whose 56-bit fraction holds a double's 53 bits exactly."""
    bits = np.ascontiguousarray(numbers).view(np.uint64)
    # The double is fraction * 2**(power - 1075); the IBM number fraction * 16**(exponent - 78).
    shifted_power = (bits >> 52 & 0x7FF) - 763
    fraction = (bits & (1 << 52) - 1 | 1 << 52) << (shifted_power & 3)
    ibm = bits & 1 << 63 | shifted_power >> 2 << 56 | fraction
    ibm[numbers == 0] = 0
    ibm[np.isnan(numbers)] = _MISSING
    return ibm
