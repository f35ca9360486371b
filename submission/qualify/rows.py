"""Rows of written and of expected files, in one form. None of adampack's readers is used."""

import csv
import datetime as dt
import gzip
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyreadstat

Value = float | str  # a date is ISO 8601 text, and a missing value is empty text
Record = dict[str, Value]

RESULTS = "results"  # the name by which expected values ask for results.csv
_LEFT_OUT_WHEN_EMPTY = ("AVALC", "ANRLO", "ANRHI", "ANRIND")
TOLERANCE = 1e-8  # relative, unless the expected values state another
NEAR_ZERO = 1e-10


class NotWritten(Exception):
    """The package lacks a file that a test reads."""


def plain(value: Any) -> Value:
    if pd.isna(value):
        return ""
    if isinstance(value, dt.datetime):
        return value.replace(microsecond=0).isoformat()
    text = str(value).strip()
    try:
        number = float(text)
    except ValueError:
        return text
    return number if math.isfinite(number) else text


def agree(expected: Value, found: Value, tolerance: float) -> bool:
    if isinstance(expected, float) and isinstance(found, float):
        return math.isclose(expected, found, rel_tol=tolerance, abs_tol=NEAR_ZERO)
    return expected == found


def shown(*values: Value) -> str:
    return ", ".join(f"{v:.12g}" if isinstance(v, float) else v or "(empty)" for v in values)


def file_name(dataset: str) -> str:
    return f"{dataset}.csv" if dataset == RESULTS else f"{dataset}.xpt"


def written_file(package: Path, name: str) -> Path:
    found = list(package.rglob(name))
    if len(found) != 1:
        raise NotWritten(f"The package has {len(found)} files named {name}, not one.")
    return found[0]


def written_rows(
    package: Path, dataset: str, where: Mapping[str, Any], needed: Sequence[str] = ()
) -> list[Record]:
    """Read a dataset's rows that have, for each variable in `where`, a value that it lists."""
    path = written_file(package, file_name(dataset))
    if dataset == RESULTS:
        rows = csv_rows(path)
    else:
        with path.open("rb") as file:  # pyreadstat cannot open every path on Windows
            rows = _records(pyreadstat.read_xport(file)[0].to_dict("records"))
    for name in map(str.upper, (*needed, *where)):
        if rows and name not in (*rows[0], *_LEFT_OUT_WHEN_EMPTY):
            raise NotWritten(f"{path.name} has no variable {name}.")
    for name, wanted in where.items():
        allowed = [plain(value) for value in _listed(wanted)]
        rows = [row for row in rows if row.get(name.upper(), "") in allowed]
    return rows


def csv_rows(path: Path) -> list[Record]:
    opener = gzip.open if path.suffix == ".gz" else open
    with opener(path, "rt", encoding="utf-8-sig", newline="") as file:
        return _records(csv.DictReader(file))


def selection_in_words(dataset: str, where: Mapping[str, Any]) -> str:
    conditions = [
        f"{name} is {' or '.join(shown(plain(value)) for value in _listed(wanted))}"
        for name, wanted in where.items()
    ]
    name = file_name(dataset)
    return f"{name} where {', and '.join(conditions)}" if conditions else name


def _listed(wanted: Any) -> list[Any]:
    return wanted if isinstance(wanted, list) else [wanted]


def _records(rows: Iterable[Mapping[Any, Any]]) -> list[Record]:
    return [{name.upper(): plain(value) for name, value in row.items()} for row in rows]
