"""What every table's statistics start from: its selection, its columns and its rows of results."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from adam.analyses.keys import OVERALL, AllGroups, OneGroup, Statistics, Topic
from adam.selection.attendance import report_left_out, report_other_treatment
from adam.selection.occasions import Occasion
from adam.selection.reader import DatasetReader
from adam.selection.reporter import Reporter
from adam.selection.request import SelectionRequest, StatedCondition
from adam.selection.rows import NO_GROUP, GroupedRows, Integers
from adam.selection.selection import DataSelection, Sample
from adam.spec.displays import (
    ByVisit,
    ConcentrationFigure,
    Grouped,
    IncidenceTable,
    Selecting,
    Unit,
)

Cells = tuple[Statistics, ...]  # one for each column


@dataclass(frozen=True)
class GroupColumn:
    """A group or the total, with its N if the table gives one."""

    topic: Topic
    heading: str
    size: int | None = None
    unit: Unit = "subjects"


@dataclass(frozen=True)
class Significance:
    """A test across the groups, or why there is none."""

    p: float | None
    reason: str = ""


class TableResults:
    """The numbers of one display, by line and column."""

    def __init__(self) -> None:
        self.numbers: dict[Occasion, dict[Topic, Statistics]] = {}
        self._names: set[tuple[str, str]] = set()

    def add(self, line: Occasion, topics: Sequence[Topic], cells: Sequence[Statistics]) -> Cells:
        """Keep a line's statistics. One whose name is taken gets a number after it."""
        named, repeat = line, 1
        while (named.topic, named.timepoint) in self._names:
            repeat += 1
            named = replace(line, parameter="", terms=(f"{line.topic} ({repeat})",))
        self._names.add((named.topic, named.timepoint))
        kept = tuple(
            {name: float(value) for name, value in statistics.items() if math.isfinite(value)}
            for statistics in cells
        )
        self.numbers[named] = dict(zip(topics, kept, strict=True))
        return kept


def request_of(spec: Selecting) -> SelectionRequest:
    """Return what a display asks for, as far as all kinds agree."""
    return SelectionRequest(
        population=spec.population,
        subjects=spec.subjects,
        where=[StatedCondition(spec.where, ("where",))] if spec.where else [],
        analysis_flag=spec.analysis_flag,
        parameters=spec.parameters,
        timepoints=spec.timepoints,
    )


class Tabulation:
    """One display's selection, with a column for each group and perhaps one for their total."""

    def __init__(self, reporter: Reporter, spec: Grouped, results: TableResults) -> None:
        self.reporter, self.results = reporter, results
        self.reader = DatasetReader(reporter, spec.dataset, ("dataset",))
        request = replace(
            request_of(spec),
            by=spec.by,
            counts_events=isinstance(spec, IncidenceTable),
            by_occasion=isinstance(spec, ByVisit | ConcentrationFigure),
        )
        if isinstance(spec, ByVisit):
            request = replace(request, time="filled" if spec.time is None else spec.time)
        self.selection = DataSelection(self.reader, request)

        groups = self.selection.groups
        self.has_total = bool(spec.total) or not self.selection.by
        self.compared = len(groups) if self.selection.by else 0  # the total comes after these
        self.columns = [GroupColumn(OneGroup(name), name) for name in groups[: self.compared]]
        if self.has_total:
            if OVERALL in groups:
                message = f"A group is named {OVERALL}, which stands for the total in the results."
                raise reporter.error("name-clash", message, "Rename the group.", ("total",))
            self.columns.append(GroupColumn(AllGroups(), spec.total or "All Subjects"))
        self.sizes = self.count(self.in_columns(self.selection.denominators()), "subjects")

    def in_columns(self, rows: GroupedRows) -> GroupedRows:
        """Put each row under its group, if it has one, and under the total."""
        if self.has_total and self.selection.by:
            rows = rows.with_total(self.compared)
        return rows[rows.group != NO_GROUP]

    def samples(self) -> Iterator[Sample]:
        """Yield the occasions that have something to show, with their rows in the columns."""
        self.report_unplaced(self.reader, self.selection.rows)
        for sample in self.selection.samples():
            if len(rows := self.in_columns(sample.rows)):
                members = None if sample.members is None else self.in_columns(sample.members)
                yield Sample(sample.occasion, rows, members)

    def count(self, rows: GroupedRows, unit: Unit) -> Integers:
        count = rows.count_subjects if unit == "subjects" else rows.count_records
        return count(len(self.columns))

    def add(self, line: Occasion, cells: Sequence[Statistics]) -> Cells:
        return self.results.add(line, [column.topic for column in self.columns], cells)

    def add_test(self, line: Occasion, p: float) -> Significance:
        test = replace(line, terms=(*line.terms, "test"))
        return Significance(self.results.add(test, [AllGroups()], [{"p": p}])[0].get("p"))

    def sized_columns(
        self, sizes: Integers | None = None, unit: Unit = "subjects"
    ) -> tuple[GroupColumn, ...]:
        """Return the columns with their sizes, by default their numbers of subjects."""
        counts = (self.sizes if sizes is None else sizes).tolist()
        self.add(Occasion(), [{"n": count} for count in counts])
        if unit == "subjects" and (demanded := self.selection.eligibility.demanded):
            self.reporter.footnote(f"N counts only {demanded}.")
        sized = zip(self.columns, counts, strict=True)
        return tuple(replace(column, size=count, unit=unit) for column, count in sized)

    def require_parallel(self) -> None:
        """Stop a test of independent groups when a subject is in several."""
        if not self.selection.is_parallel():
            raise self.reporter.error(
                "not-parallel",
                "The test needs independent groups, but subjects have several treatments.",
                "Remove `test`, or group by the sequence with `by: TRTSEQP`.",
                ("test",),
            )

    def report_unplaced(self, reader: DatasetReader, rows: GroupedRows) -> None:
        """Say what becomes of the records that are in no group."""
        records = np.unique(rows.record[rows.unplaced])
        if not len(records):
            return
        by = self.selection.by
        lacking = f"Records of {reader.name} without a value of {by}"
        if by in reader and (reader.levels(by).codes[records] >= 0).any():
            lacking = f"Records of {reader.name} whose {by} is not the subject's in ADSL"
        if self.has_total:
            self.reporter.footnote(f"{lacking} count under {self.columns[-1].heading} only.")
        elif (message := f"{lacking} are not shown.") not in self.reporter.footnotes:
            remedy = "Leave them out with `population` or `where`, or add a `total`."
            self.reporter.warn("no-group", message, remedy, ("by",), reader.identify(records))

    def report_subjects(self) -> None:
        """Name who is left out or counts under another treatment. A table shows its own n."""
        selection = self.selection
        expects_records = self.reader.is_findings and selection.request.by_occasion
        report_left_out(
            selection,
            {"stated": "note", "missing": "note", "unfit": "warning"},
            "a record" if expects_records else "",
            # Who is in no group counts in the total, or else was reported with ADSL's records.
            names_unplaced=not self.has_total and self.reader.name != "ADSL",
        )
        report_other_treatment(selection, "note")
