"""CDISC Dataset-JSON 1.1, as one object or as NDJSON with a line for each record."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from sdtm_in.columns import as_text, cleared, is_among, trimmed
from sdtm_in.formats.encoding import decode_file
from sdtm_in.iso8601 import parse_iso
from sdtm_in.source import SAS_EPOCH_DAYS, SourceDataset, damaged, refusal, upper_names
from sdtm_in.table import ColumnInfo, ReadOptions

_NUMERIC = ("integer", "float", "double", "decimal", "boolean")
_FORMATS = {"date": "DATE9.", "datetime": "DATETIME20.", "time": "TIME8."}


def read(raw: bytes, path: Path, options: ReadOptions) -> list[SourceDataset]:
    text, findings = decode_file(raw, path.name, options.encoding)
    try:
        source = _source(*_parse(text, path.name), path)
    except (UnicodeEncodeError, OverflowError):
        raise damaged(path.name, "it holds half a character or an impossible number") from None
    source.findings += findings
    return [source]


def _source(head: dict[str, Any], rows: list[list[Any]], path: Path) -> SourceDataset:
    described = head["columns"]
    names = upper_names(path.name, [column["name"] for column in described])
    cells = list(zip(*rows, strict=True)) or [()] * len(names)
    source = SourceDataset(
        "",
        (path,),
        (path.name,),
        {
            name: _column(values, column.get("dataType") in _NUMERIC)
            for name, column, values in zip(names, described, cells, strict=True)
        },
        label=str(head.get("label") or ""),
    )
    for name, column in zip(names, described, strict=True):
        kind, form = str(column.get("dataType")), str(column.get("displayFormat") or "")
        if kind in _FORMATS and column.get("targetDataType") == "integer":
            _to_sas_numbers(source, name, kind)
            form = form or _FORMATS[kind]
        elif kind in _NUMERIC and source.columns[name].type != pa.float64():
            source.numbers_in_text += (name,)
        length = column.get("length") if kind == "string" else None
        source.info[name] = ColumnInfo(
            str(column.get("label") or ""), form, length if isinstance(length, int) else None
        )
    return source


def _parse(text: str, file: str) -> tuple[dict[str, Any], list[list[Any]]]:
    """Return the metadata and the records, once they are known to fit each other."""
    try:
        head, end = json.JSONDecoder().raw_decode(text, len(text) - len(text.lstrip()))
        lines = [json.loads(line) for line in text[end:].split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        raise damaged(file, f"it is not valid JSON ({error})") from None
    columns = head.get("columns") if isinstance(head, dict) else None
    if not (
        isinstance(columns, list)
        and columns
        and all(
            isinstance(column, dict) and isinstance(column.get("name"), str) for column in columns
        )
    ):
        message = "The file is not Dataset-JSON 1.1: it has no list of named columns."
        raise refusal("input-format", file, message, "Export it as version 1.1; 1.0 is not read.")
    rows = head.get("rows") or []
    if not isinstance(rows, list):
        raise damaged(file, "its rows are not a list")
    rows += lines
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(columns):
            raise damaged(file, f"record {number} does not have {len(columns)} values")
    if head.get("records", len(rows)) != len(rows):
        raise damaged(file, f"it announces {head['records']} records and holds {len(rows)}")
    return head, rows


def _column(values: Sequence[Any], numeric: bool) -> pa.Array:
    if numeric and set(map(type, values)) <= {int, float, bool, type(None)}:
        return pa.array(np.array(values, np.float64))
    return as_text([value if value is None else str(value) for value in values])


def _to_sas_numbers(source: SourceDataset, name: str, kind: str) -> None:
    column = trimmed(source.columns[name])
    texts = cleared(column, is_among(column, ["NA"])).to_pylist()  # as R writes a missing date
    moments = parse_iso(
        [text and f"1960-01-01T{text}" for text in texts] if kind == "time" else texts
    )
    complete = moments.precision >= (5 if kind == "time" else 3)
    message = f"These values are not a complete {kind}, which a numeric variable needs."
    incomplete = ~complete & np.array(list(map(bool, texts)), bool)
    source.report("input-invalid-date", "error", message, "Correct them.", name, incomplete)
    seconds = np.where(complete, moments.earliest + SAS_EPOCH_DAYS * 86400, np.nan)
    source.columns[name] = pa.array(np.floor(seconds / 86400) if kind == "date" else seconds)
