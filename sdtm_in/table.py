"""What the readers return."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from sdtm_in.messages import Finding, InputError

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

_NAMED = 20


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
class SentDataset:
    """The records of one domain that one file holds."""

    domain: str
    path: Path
    submittable: bool  # the file is a version 5 transport file that can be submitted as it is
    whole: Table | None = None  # all of the domain; None for a piece that only repeats some of it
    rows: np.ndarray | None = None  # in `whole`
    variables: tuple[str, ...] = ()
    label: str = ""

    def table(self, name: str) -> Table:
        """Return these records alone, as a dataset of this name."""
        assert self.whole is not None
        frame = self.whole.frame[list(self.variables)]
        if self.rows is not None and len(self.rows) < len(frame):
            frame = frame.take(self.rows).reset_index(drop=True)
        return replace(self.whole, name=name, frame=frame, label=self.label or self.whole.label)


@dataclass(frozen=True, eq=False)
class Sdtm:
    """A folder of SDTM. With an error among the findings, it serves only to find more errors."""

    folder: Path
    files: tuple[Path, ...]  # every data file that is used
    domains: dict[str, Table]  # for deriving: each SUPP-- is merged into its parent
    tables: dict[str, Table]  # as sent: each SUPP-- stands alone, and faulty records remain
    define: Path | None
    findings: tuple[Finding, ...]
    sent: tuple[SentDataset, ...] = ()  # for submitting
    faults: dict[str, tuple[Finding, ...]] = field(default_factory=dict)  # errors, by domain
    unusable: frozenset[str] = frozenset()  # domains that `require` refuses
    unread: frozenset[str] = frozenset()
    # Errors of datasets such as LBHE that could not join their domain, with those datasets
    clashes: dict[Finding, tuple[str, ...]] = field(default_factory=dict)

    def about_left_out(self, absent: str) -> str:
        """Return a sentence that names the files in which an absent domain could be, if any."""
        found = [f for f in self.findings if f.code in ("input-not-read", "input-not-sdtm")]
        found.sort(key=lambda f: (not f.file.upper().startswith(absent), f.severity == "note"))
        names = [finding.file for finding in found]
        if len(names) > _NAMED:
            names[_NAMED:] = [f"and {len(names) - _NAMED} more"]
        return f" Left out of the SDTM folder's files: {'; '.join(names)}." if names else ""

    def require(self, domain: str) -> None:
        """Raise a domain's errors if it cannot be read, or if they were excused as it was not."""
        if domain in self.unusable:
            raise InputError(*self.faults[domain])

    def having_read(self, read: Collection[str]) -> Sdtm:
        """Make warnings of the faults that touch none of the domains that were read."""
        if settled := {f for f, pieces in self.clashes.items() if set(pieces) <= set(read)}:
            return self._without_clashes(settled).having_read(read)
        unread = frozenset({*self.domains, *self.faults}.difference(read))
        excused = {fault for name in unread for fault in self.faults.get(name, ())}
        excused -= {fault for name in read for fault in self.faults.get(name, ())}
        # The checks set faulty records aside, but the documents describe what is submitted.
        as_sent = {name: self.tables[name] for name in unread & self.faults.keys() & {*self.tables}}
        return replace(
            self,
            domains={
                name: as_sent.get(name, table)
                for name, table in self.domains.items()
                if table.files
            },
            findings=tuple(_excused(f) if f in excused else f for f in self.findings),
            unusable=frozenset(self.faults),
            unread=unread,
        )

    def _without_clashes(self, settled: set[Finding]) -> Sdtm:
        """No record goes unused where the study file reads each such dataset by its own name."""

        def warning(clash: Finding) -> Finding:
            apart = f"{', '.join(self.clashes[clash])} was kept apart from {clash.dataset}"
            message = f"{clash.message} {apart}, and is read by its own name."
            return replace(clash, severity="warning", message=message)

        left = {name: [f for f in each if f not in settled] for name, each in self.faults.items()}
        return replace(
            self,
            findings=tuple(warning(f) if f in settled else f for f in self.findings),
            faults={name: tuple(each) for name, each in left.items() if each},
            clashes={f: pieces for f, pieces in self.clashes.items() if f not in settled},
        )


def _excused(fault: Finding) -> Finding:
    # Only a file that could not be read has no dataset to name.
    outcome = "its records are passed on as they are" if fault.dataset else "the file was left out"
    message = f"{fault.message} No rule reads this domain, so {outcome}."
    return replace(fault, severity="warning", message=message)
