"""What an expression is evaluated on, and what it leaves behind for documents and `explain`."""

import ast
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from adam.derive.groups import Array, Members
from adam.expr.values import Kind, Values
from adam.metadata import Codelist, Step, Variable
from adam.spec.syntax import Reference
from sdtm_in.messages import EXAMPLES_SHOWN, Finding, Severity

Steps = tuple[Step, ...]
Explainer = Callable[[int], Steps]  # accounts for the value on one row
Place = tuple[str | int, ...]  # a path of keys into the study file


def no_steps(row: int) -> Steps:
    return ()


@dataclass(frozen=True, eq=False)
class Column:
    """A variable's values on the rows of a table, with its metadata and its explanation."""

    table: str  # where it was made
    about: Variable
    values: Values
    step: Callable[[int], Step]
    collected: bool = False  # straight from SDTM
    per_subject: bool = False  # seen from a table of records, it is the subject's

    @property
    def sources(self) -> tuple[str, ...]:
        """Name it for a reader, who sees no working tables."""
        return (f"{self.table}.{self.about.name}",) if self.table else self.about.sources

    def on(self, rows: Array, per_subject: bool = False) -> "Column":
        """See it from another table, whose rows point to `rows` here."""
        absent = Step("variable", self.about.name, "missing")
        return Column(
            self.table,
            self.about,
            self.values.take(rows),
            lambda row: self.step(rows[row]) if rows[row] >= 0 else absent,
            self.collected,
            per_subject or self.per_subject,
        )


@dataclass(frozen=True, eq=False)
class Trace:
    """An evaluated expression: its values, its words, and the steps behind any one value."""

    values: Values
    words: str
    steps: Explainer = no_steps
    parts: tuple["Trace", ...] = ()
    column: Column | None = None
    inner: tuple["Trace", ...] = ()  # evaluated on the rows of another table
    table: "Scope | None" = None
    compound: bool = False  # its words need brackets inside other words
    passes_on: tuple["Trace", ...] = ()  # what its values are picked from, unchanged
    presumes: bool = False  # it depends on how an empty flag is read

    def columns(self) -> Iterator[Column]:
        """The variables it reads on its own rows."""
        if self.column:
            yield self.column
        for part in self.parts:
            yield from part.columns()

    def origins(self) -> Iterator[Column]:
        """The variables whose values it has, as `last(DV, DVCAT)` has those of DVCAT."""
        if self.column:
            yield self.column
        for trace in self.passes_on:
            yield from trace.origins()

    def walk(self) -> Iterator["Trace"]:
        yield self
        for part in (*self.parts, *self.inner):
            yield from part.walk()

    @property
    def sources(self) -> tuple[str, ...]:
        named = [name for trace in self.walk() if trace.column for name in trace.column.sources]
        # A table is named by its subjects only where none of its variables is.
        tables = {name.partition(".")[0] for name in named}
        whole = (name for trace in self.walk() if trace.table for name in trace.table.sources)
        named += [
            n for n in whole if not (n.endswith(".USUBJID") and n.partition(".")[0] in tables)
        ]
        return tuple(dict.fromkeys(named))

    @property
    def glossary(self) -> tuple[str, ...]:
        """Sentences that define the working tables it reads."""
        return tuple(
            dict.fromkeys(t.table.glossary for t in self.walk() if t.table and t.table.glossary)
        )


class Context(Protocol):
    """The build that a scope belongs to."""

    treatment_names: dict[str, str]  # by every text that stands for one; empty if none is declared
    treatment_codelist: Codelist | None

    @property
    def visit_numbers(self) -> list[float]: ...
    def dosing_texts(self, variable: str) -> set[str]: ...
    def table(self, name: str) -> "Scope": ...
    def locate(self, *at: str | int) -> str: ...
    def report(self, finding: Finding) -> None: ...


class Scope(ABC):
    """Rows, each of one subject, on which names can be looked up."""

    glossary = ""  # defines a working table for a reader
    of_study = False  # its records are about the whole study, as those of TS are

    def __init__(self, run: Context, name: str, subject: Array) -> None:
        self.run, self.name, self.subject = run, name, subject
        self.noun = f"{name} record"

    def __len__(self) -> int:
        return len(self.subject)

    def __bool__(self) -> bool:
        return True  # also without rows

    @property
    def sources(self) -> tuple[str, ...]:
        return (f"{self.name}.USUBJID",)

    @property
    def reported_as(self) -> str:
        """The dataset that a finding about its rows names."""
        return self.name

    @property
    def file_names(self) -> str:
        """The input files that its rows come from."""
        return ""

    @functools.cached_property
    def by_subject(self) -> Members:
        return Members(self.subject)

    @abstractmethod
    def resolve(self, reference: Reference, deriving: str = "") -> Column:
        """Find a variable. In the rule of `deriving`, that name means the inherited variable."""

    @abstractmethod
    def identify(self, row: int) -> str:
        """Name a row in a message."""

    @abstractmethod
    def record(self, row: int, showing: Iterable[Column] = ()) -> Step:
        """Show a row in an explanation, with what matters on it."""

    def has_own(self, name: str) -> bool:
        """For a table without subjects, whether a name is that of one of its variables."""
        return True

    def column(self, name: str) -> Column:
        return self.resolve(Reference((name,)))

    def warn(
        self,
        code: str,
        rows: Array,
        message: str,
        remedy: str,
        *,
        showing: Iterable[Column] = (),
        variable: str = "",
        at: Place = (),
    ) -> None:
        """Report a warning if the mask `rows` is true anywhere."""
        if rows.any():
            self.run.report(
                self.finding(
                    code,
                    "warning",
                    rows,
                    message,
                    remedy,
                    showing=showing,
                    variable=variable,
                    at=at,
                )
            )

    def finding(
        self,
        code: str,
        severity: Severity,
        rows: Array,
        message: str,
        remedy: str,
        *,
        showing: Iterable[Column] = (),
        variable: str = "",
        at: Place = (),
    ) -> Finding:
        """Make a finding about the rows where the mask `rows` is true."""
        found, columns = np.flatnonzero(rows), {c.about.name: c for c in showing}
        records = tuple(
            ", ".join(
                [self.identify(row), *(f"{n} {c.values.show(row)}" for n, c in columns.items())]
            )
            for row in found[:EXAMPLES_SHOWN]
        )
        file = self.run.locate(*at) if at else self.file_names
        return Finding(
            code, severity, message, remedy, file, self.reported_as, variable, records, len(found)
        )


class Visitor(Protocol):
    """What an aggregate needs of the evaluator that met it."""

    scope: Scope
    at: Place

    def within(self, scope: Scope, name: str) -> "Visitor": ...
    def among(self, rows: Array) -> "Visitor": ...
    def visit(self, node: ast.expr) -> Trace: ...
    def convert(self, trace: Trace, kind: Kind) -> Trace: ...
    def arguments(self, node: ast.Call, fewest: int, most: int) -> list[Trace]: ...


def report_undecided(
    scope: Scope,
    test: Trace,
    at: Place,
    among: Array | None = None,
    consequence: str = "are left out",
) -> None:
    """Name the rows on which a condition is unknown because a value of their own is missing."""
    undecided = test.values.missing if among is None else test.values.missing & among
    for column in test.columns():
        if column.per_subject:
            undecided = undecided & ~column.values.missing
    scope.warn(
        "filter-unknown",
        undecided,
        f"These records {consequence}, since it is unknown whether {test.words}.",
        "Complete the data, or say what unknown means with surely() or possibly().",
        showing=test.columns(),
        at=at,
    )
