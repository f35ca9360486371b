"""A dataset on its way from a file to a Table, with the means to point at its records."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from sdtm_in.columns import is_text, number_text
from sdtm_in.messages import EXAMPLES_SHOWN, Finding, InputError, Severity
from sdtm_in.table import ColumnInfo, Table

SAS_EPOCH_DAYS = 3653  # from 1960-01-01 to 1970-01-01
LONGEST_QUOTE = 80
_STR = pd.StringDtype("pyarrow", na_value=np.nan)


def refusal(code: str, file: str, message: str, remedy: str) -> InputError:
    """Return the error for a file that cannot be read at all."""
    return InputError(Finding(code, "error", message, remedy, file=file))


def damaged(file: str, problem: str) -> InputError:
    remedy = "Export or copy the file again; a transfer must be binary and complete."
    return refusal("input-damaged", file, f"The file is damaged: {problem}.", remedy)


def quoted(value: str | float) -> str:
    """Show a value in a message, on one line and at a readable length."""
    if not isinstance(value, str):
        return number_text(value) or "missing"
    shown = value if len(value) <= LONGEST_QUOTE else value[:LONGEST_QUOTE] + "..."
    return '"' + "".join(c if c.isprintable() else repr(c)[1:-1] for c in shown) + '"'


def upper_names(file: str, names: list[str]) -> list[str]:
    """Return variable names in upper case, refusing a name that is given twice."""
    upper = [name.strip().upper() for name in names]
    seen: set[str] = set()
    for name in upper:
        if name in seen:
            message = f"Two columns are named {quoted(name)}."
            raise refusal("input-repeated-column", file, message, "Remove or rename one of them.")
        seen.add(name)
    return upper


@dataclass
class SourceDataset:
    """The columns of one file, sheet or library member, or of several once they are joined."""

    name: str
    paths: tuple[Path, ...]
    places: tuple[str, ...]  # for messages: "ae.csv", "sdtm.xlsx, sheet AE"
    columns: dict[str, pa.Array]
    info: dict[str, ColumnInfo] = field(default_factory=dict)
    label: str = ""
    typed: bool = True  # the format states each variable's type
    numbers_in_text: tuple[str, ...] = ()  # variables stated to be numeric, yet written as text
    delimiter: str = ""  # of a text file
    quotes_text: bool = False  # a text file has all its text in quotation marks, as R writes it
    submittable: bool = False  # the file is one sound version 5 transport dataset
    resembles_sdtm: bool = True  # if it was refused: whether it could have been a domain
    units: tuple[str, ...] = ("record",)  # what `positions` counts, for each place
    positions: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    origins: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))  # into `places`
    findings: list[Finding] = field(default_factory=list)
    rejected: dict[str, pa.Array] = field(default_factory=dict)  # as they were before an error

    @classmethod
    def refused(
        cls, path: Path, place: str, error: InputError, resembles_sdtm: bool = True
    ) -> "SourceDataset":
        """Stand in for a dataset that cannot be read: it has no columns, and findings say why."""
        findings = list(error.findings)
        return cls("", (path,), (place,), {}, resembles_sdtm=resembles_sdtm, findings=findings)

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "error"]

    def __post_init__(self) -> None:
        if not len(self.positions):
            self.positions = np.arange(1, len(self) + 1)
        if not len(self.origins):
            self.origins = np.zeros(len(self), np.int32)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def keep(self, rows: np.ndarray) -> None:
        """Keep only the rows with these numbers, in this order."""
        if np.array_equal(rows, np.arange(len(self))):
            return
        self.columns = dict(self.columns)
        for name, column in self.columns.items():
            self.columns[name] = column.take(rows)
        self.positions, self.origins = self.positions[rows], self.origins[rows]

    def report(
        self,
        code: str,
        severity: Severity,
        message: str,
        remedy: str = "",
        variable: str = "",
        where: np.ndarray | None = None,
    ) -> None:
        """Add a finding. With a mask, it names those records, and is left out if there are none."""
        rows = np.empty(0, np.int64) if where is None else np.flatnonzero(where)
        if where is not None and not len(rows):
            return
        origins = np.unique(self.origins[rows]) if len(rows) else range(len(self.places))
        places = [self.places[origin] for origin in origins]
        records = tuple(
            self._describe(row, variable, with_place=len(places) > 1)
            for row in rows[:EXAMPLES_SHOWN]
        )
        file = ", ".join(places)
        self.findings.append(
            Finding(code, severity, message, remedy, file, self.name, variable, records, len(rows))
        )

    def _describe(self, row: int, variable: str, with_place: bool) -> str:
        origin = self.origins[row]
        place = f"{self.places[origin]} " if with_place else ""
        parts = [f"{place}{self.units[origin]} {self.positions[row]}"]
        for key in ("USUBJID", f"{self.name[:2]}SEQ", "QNAM"):
            if key in self.columns and key != variable:
                value = self.columns[key][row].as_py()
                text = quoted(value).strip('"')
                parts += [f"{'subject' if key == 'USUBJID' else key} {text}"] if text else []
        if variable not in self.columns:
            return ", ".join(parts)
        return f"{', '.join(parts)}: {quoted(self.columns[variable][row].as_py())}"

    def table(self) -> Table:
        frame = pd.DataFrame(
            {
                name: pd.arrays.ArrowStringArray(column, dtype=_STR)
                if is_text(column)
                else column.to_numpy(zero_copy_only=False, writable=True)
                for name, column in self.columns.items()
            },
            copy=False,
        )
        info = {name: self.info.get(name, ColumnInfo()) for name in self.columns}
        return Table(self.name, frame, self.label, info, self.paths)
