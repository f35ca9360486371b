"""What the readers return."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class ReadOptions:
    """What a study file may state about input that would otherwise be ambiguous."""

    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None


@dataclass(frozen=True)
class ColumnInfo:
    """A variable's attributes, as far as its file states them."""

    label: str = ""
    format: str = ""
    length: int | None = None


@dataclass
class Table:
    """One dataset. Text is `str` with "" for missing, numbers are float64, names upper case."""

    name: str
    frame: pd.DataFrame
    label: str = ""
    columns: dict[str, ColumnInfo] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
