"""Reading a dataset with pyreadstat, so that a fault of our own writer cannot hide itself."""

import io
import mmap
import struct
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sdtm_in
from sdtm_in.columns import as_text
from sdtm_in.messages import InputError
from sdtm_in.table import ColumnInfo, Table

RECORD = 80
_HEADER = b"HEADER RECORD*******"
_MEMBER = _HEADER + b"MEMB"
_DESCRIPTIONS_START = 8 * RECORD

_PART_BYTES = 1 << 23  # pyreadstat makes a Python object of every value, so it is fed in parts


class Unreadable(Exception):
    """A file that yields no dataset, with the code of the rule that it breaks."""

    def __init__(self, message: str, code: str = "file-unreadable") -> None:
        super().__init__(message)
        self.code = code


@dataclass
class StoredTable(Table):
    """A dataset with what only its file can tell. `name` is the one stored in the file."""

    version: int | None = None  # of the transport format; None for any other format
    stored_names: tuple[str, ...] = ()  # in their own case
    encoding: str = "utf-8"


def read_stored(path: Path) -> StoredTable:
    try:
        if path.suffix.lower() == ".xpt":
            return _read_transport(path)
        table = sdtm_in.read_table(path)
    except OSError as error:
        raise Unreadable(f"The file cannot be read: {error.strerror}.") from None
    except InputError as error:
        raise Unreadable(error.findings[0].message) from None
    return StoredTable(
        table.name, table.frame, table.label, table.columns, stored_names=tuple(table.frame)
    )


def _read_transport(path: Path) -> StoredTable:
    import pyreadstat

    if path.stat().st_size == 0:
        raise Unreadable("The file is empty.")
    problem = None
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        version = _version(content)
        # Latin-1 gives every byte a character, so text in an unknown encoding keeps its length.
        for encoding in ("utf-8", "iso-8859-1"):
            try:
                return _read_parts(_parts(content), version, encoding)
            except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError) as error:
                problem = str(error)
    raise Unreadable(f"The file is damaged: {problem}.")


def _version(content: mmap.mmap) -> int:
    start = content[:RECORD]
    if start.startswith(_HEADER + b"LIBRARY"):
        return 5
    if start.startswith(_HEADER + b"LIBV8"):
        return 8
    if start.startswith(b"**COMPRESSED**"):
        raise Unreadable("The file was written by PROC CPORT.", "transport-version")
    raise Unreadable("The file is not a SAS transport file.")


def _parts(content: mmap.mmap) -> Iterator[bytes]:
    """Cut a file into smaller ones, after looking for the faults that pyreadstat passes over."""
    header = _find_record(content, _HEADER + b"OBS", _DESCRIPTIONS_START)
    if header < 0:
        raise Unreadable("The file is cut short or damaged: its header is incomplete.")
    if _find_record(content, _MEMBER, header) >= 0:
        raise Unreadable("The file holds more than one dataset.", "several-datasets")
    start = header + RECORD
    width = _row_width(content, header)
    rows, rest = divmod(len(content) - start, width)
    if len(content) % RECORD or rest >= RECORD or content[len(content) - rest :].strip(b" \0"):
        raise Unreadable(f"The file is cut short or damaged after record {max(rows, 0)}.")
    step = max(1, _PART_BYTES // width) * width
    for first in range(start, start + max(rows, 1) * width, step):
        yield content[:start] + content[first : first + step]


def _find_record(content: mmap.mmap, text: bytes, start: int) -> int:
    found = content.find(text, start)
    while found > 0 and found % RECORD:
        found = content.find(text, found + 1)
    return found


def _row_width(content: mmap.mmap, end: int) -> int:
    damaged = Unreadable("The file is damaged: its variables are not properly described.")
    size, count = content[314:318], content[614:618]
    if size not in (b"0140", b"0136") or not count.isdigit() or not int(count):
        raise damaged
    stop = _DESCRIPTIONS_START + int(count) * int(size)
    if stop > end:
        raise damaged
    width = 0
    for offset in range(_DESCRIPTIONS_START, stop, int(size)):
        kind, _, length = struct.unpack(">hhh", content[offset : offset + 6])
        if not ((kind == 1 and 2 <= length <= 8) or (kind == 2 and length > 0)):
            raise damaged
        width += length
    return width


def _read_parts(parts: Iterable[bytes], version: int, encoding: str) -> StoredTable:
    import pyreadstat

    frames = []
    for part in parts:
        with warnings.catch_warnings(action="ignore"):  # of repeated names, refused below
            values, meta = pyreadstat.read_xport(
                io.BytesIO(part),
                encoding=None if encoding == "utf-8" else encoding,
                disable_datetime_conversion=True,
                output_format="dict",
            )
        frames.append(_frame(values, meta))
    columns = {
        name.upper(): ColumnInfo(
            meta.column_names_to_labels[name] or "",
            meta.original_variable_types[name] or "",
            meta.variable_storage_width[name],
        )
        for name in meta.column_names
    }
    return StoredTable(
        name=meta.table_name or "",
        frame=pd.concat(frames, ignore_index=True) if len(frames) > 1 else frames[0],
        label=meta.file_label or "",
        columns=columns,
        version=version,
        stored_names=tuple(meta.column_names),
        encoding=encoding,
    )


def _frame(values: Any, meta: Any) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for name in meta.column_names:
        if not name or name.upper() in columns or "_duplicated" in name:
            raise Unreadable("The file is damaged: a variable's name is empty or repeated.")
        if meta.readstat_variable_types[name] == "string":
            columns[name.upper()] = pd.array(as_text(values.pop(name)), dtype="str")
        else:
            columns[name.upper()] = np.array(values.pop(name), dtype=float)
    return pd.DataFrame(columns, copy=False)
