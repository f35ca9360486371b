"""Displays as text and points, before any file format."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sdtm_in.messages import Finding

Floats = NDArray[np.float64]
Style = Literal["curve", "trace", "points", "bars", "interval"]


class GridColumn(NamedTuple):
    """A column's heading, and the wider one that it shares with its neighbours."""

    heading: str
    span: str = ""
    align: Literal["left", "center"] = "center"


class Line(NamedTuple):
    cells: tuple[str, ...]
    indent: int = 0  # of the first cell


@dataclass(frozen=True)
class Grid:
    """A table. Every line is complete; its first `keys` cells are printed where they change."""

    columns: tuple[GridColumn, ...]
    lines: tuple[Line, ...]
    caption: str = ""
    keys: int = 0


@dataclass(frozen=True, eq=False)
class PlotSeries:
    """Points of one group; a NaN breaks a curve. `low` and `high` are the ends of error bars."""

    style: Style
    x: Floats
    y: Floats
    label: str = ""
    group: int = 0  # decides colour and marker
    low: Floats | None = None
    high: Floats | None = None


@dataclass(frozen=True)
class Axis:
    label: str = ""
    log: bool = False
    names: tuple[str, ...] = ()  # of the categories at 0, 1, 2 ...
    margins: tuple[float, ...] = ()  # drawn dashed
    neutral: float | None = None  # the value that means no difference


@dataclass(frozen=True)
class Panel:
    title: str
    x: Axis
    y: Axis
    series: tuple[PlotSeries, ...]


@dataclass(frozen=True)
class Plot:
    """One page of a figure."""

    panels: tuple[Panel, ...]
    caption: str = ""
    across: int = 2  # panels in a row
    down: int = 1  # rows at least, so that a last page keeps the size of the others


@dataclass(frozen=True)
class Remark:
    """What stands in place of a table or plot that has nothing to show."""

    text: str
    caption: str = ""


Part = Grid | Plot | Remark


@dataclass(frozen=True)
class Exhibit:
    """One table, listing or figure."""

    number: str
    category: Literal["Table", "Listing", "Figure"]
    title: str
    subtitle: str
    parts: tuple[Part, ...]
    footnotes: tuple[str, ...]

    @property
    def name(self) -> str:
        """ "Table 14.1.1"; a number such as T16.1 says itself what it is."""
        return f"{self.category} {self.number}" if self.number[:1].isdigit() else self.number

    @property
    def stem(self) -> str:
        """The name of its file, without an extension."""
        safe = "".join(c if c.isascii() and c.isalnum() else " " for c in self.name.lower())
        return "-".join(safe.split())


@dataclass(frozen=True, eq=False)
class Displays:
    """A study's displays, and the result rows that they computed for themselves."""

    study: str
    exhibits: tuple[Exhibit, ...]
    results: pd.DataFrame
    findings: tuple[Finding, ...]
