"""What the readers return."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from sdtm_in.messages import Finding

if TYPE_CHECKING:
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
    findings: tuple[Finding, ...] = ()  # what `read_table` noticed in the file


@dataclass(frozen=True, eq=False)
class Sdtm:
    """A folder of SDTM. With an error among the findings, it serves only to find more errors."""

    folder: Path
    files: tuple[Path, ...]  # every data file that was read
    domains: dict[str, Table]  # for deriving: each SUPP-- is merged into its parent
    tables: dict[str, Table]  # for submitting: each SUPP-- stands alone
    define: Path | None
    findings: tuple[Finding, ...]
