"""Parquet, with labels from the fields' metadata where there are any."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from sdtm_in.columns import as_text
from sdtm_in.formats.compression import check_expansion
from sdtm_in.source import SAS_EPOCH_DAYS, SourceDataset, damaged, refusal, upper_names
from sdtm_in.table import ColumnInfo, ReadOptions

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_EXACT_INTEGERS = 2**53


def read(raw: bytes, path: Path, options: ReadOptions) -> list[SourceDataset]:
    try:
        file = parquet.ParquetFile(pa.BufferReader(raw))
        check_expansion(_least_bytes(file.metadata), len(raw), path.name)
        table = file.read()
        table.validate(full=True)
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise damaged(path.name, str(error).strip().rstrip(".")) from None
    # pandas stores an index that is not a plain range as a column of this name.
    table = table.drop_columns([n for n in table.column_names if n.startswith("__index_level_")])
    columns, info = {}, {}
    names = upper_names(path.name, table.column_names)
    for name, field, column in zip(names, table.schema, table.columns, strict=True):
        columns[name], form = _convert(column.combine_chunks(), name, path.name)
        info[name] = ColumnInfo(_label(field.metadata), form)
    return [SourceDataset("", (path,), (path.name,), columns, info, _label(table.schema.metadata))]


def _least_bytes(metadata: parquet.FileMetaData) -> int:
    """A run of equal values takes next to nothing in the file, and a byte each at least here."""
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    return int(sum(g.total_byte_size + g.num_rows * g.num_columns for g in groups))


def _label(metadata: dict[bytes, bytes] | None) -> str:
    return (metadata or {}).get(b"label", b"").decode(errors="replace")


def _convert(column: pa.Array, name: str, file: str) -> tuple[pa.Array, str]:
    """Return text or numbers; a date or time becomes a SAS number with a format."""
    kind, types = column.type, pa.types
    if types.is_dictionary(kind):
        return _convert(column.dictionary_decode(), name, file)
    if types.is_date(kind):
        days = column.cast(pa.date32()).cast(pa.int32())
        return pa.array(_floats(days) + SAS_EPOCH_DAYS), "DATE9."
    if types.is_timestamp(kind):
        if kind.tz not in (None, "UTC"):
            column = pc.local_timestamp(column)
        seconds = _floats(column.cast(pa.int64())) / _PER_SECOND[kind.unit]
        return pa.array(seconds + SAS_EPOCH_DAYS * 86400), "DATETIME20."
    if types.is_time(kind):
        nanoseconds = column.cast(pa.time64("ns")).cast(pa.int64())
        return pa.array(_floats(nanoseconds) / _PER_SECOND["ns"]), "TIME8."
    if types.is_float32(kind) or types.is_decimal(kind):
        column = column.cast(pa.string())  # through the decimals, so that 0.1 stays 0.1
        return pa.array(_floats(column)), ""
    if types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind):
        numbers = _floats(column)
        if not (types.is_integer(kind) and (np.abs(numbers) >= _EXACT_INTEGERS).any()):
            return pa.array(numbers), ""
    try:
        return as_text(column), ""
    except pa.ArrowException:
        message = f"The column {name} holds {kind}, which is neither text nor numbers."
        raise refusal("input-type", file, message, "Convert or remove the column.") from None


def _floats(column: pa.Array) -> np.ndarray:
    return np.asarray(column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
