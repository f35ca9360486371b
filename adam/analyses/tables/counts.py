"""Counts of subjects or events that meet conditions, and of populations by site."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from adam.analyses.keys import GroupCategory, OneGroup, Statistics, Topic
from adam.analyses.measures import share
from adam.analyses.tables.table import Cells, GroupColumn, Tabulation
from adam.selection.occasions import Occasion
from adam.selection.periods import period_count
from adam.selection.populations import members_of, population_name, require_population
from adam.selection.reader import DatasetReader
from adam.selection.reporter import Place
from adam.selection.request import analysis_flag, flagged, in_population
from adam.selection.rows import NO_GROUP, NO_PERIOD, GroupedRows, Mask, combine
from adam.spec.analyses import NONE
from adam.spec.displays import CountRow, CountsTable, PercentBase, PopulationsTable, Shown, Unit

_PERIOD = re.compile(r"\"[^\"]*\"|'[^']*'|\bxx\b|(?<=[A-Z])xx")


@dataclass(frozen=True)
class CountedLine:
    label: str
    depth: int
    cells: tuple[Statistics | None, ...]  # None where the line leaves a column blank


@dataclass(frozen=True)
class Counts:
    columns: tuple[GroupColumn, ...]
    lines: tuple[CountedLine, ...]


@dataclass(frozen=True, eq=False)
class _Heritage:
    """What a line hands down to those under it."""

    reader: DatasetReader
    chosen: dict[int, Mask]  # the records of each period; outside `periods`, all are NO_PERIOD's
    count: str
    percent: PercentBase
    parent: GroupedRows | None = None  # what the nearest line above counted
    path: tuple[str, ...] = ()
    total_only: bool = False
    narrowed: bool = False  # a line above has a condition, or counts records other than ADSL's
    within: GroupedRows | None = None  # what a narrowing line in another dataset counted


def count_lines(table: Tabulation, spec: CountsTable) -> Counts:
    """Count the subjects or events that meet each line's condition."""
    chosen = {NO_PERIOD: table.selection.chosen.records}
    heritage = _Heritage(table.reader, chosen, spec.count, spec.percent)
    counter = _LineCounter(table, spec)
    lines = [
        line
        for index, row in enumerate(spec.rows)
        for line in counter.lines(row, heritage, ("rows", index))
    ]
    table.report_subjects()
    return Counts(table.sized_columns() if counter.uses_sizes else (*table.columns,), (*lines,))


class _LineCounter:
    def __init__(self, table: Tabulation, spec: CountsTable) -> None:
        self._table, self._spec = table, spec
        self.uses_sizes = False

    def lines(self, row: CountRow, above: _Heritage, at: Place) -> Iterator[CountedLine]:
        reporter = self._table.reporter
        if row.total_only and not self._table.has_total:
            message, remedy = "`total_only` needs a total column.", "Add `total: Total`."
            raise reporter.error("no-total", message, remedy, (*at, "total_only"))
        if row.dataset and row.dataset.upper() != above.reader.name:
            above = self._switch(above, DatasetReader(reporter, row.dataset, (*at, "dataset")))
        above = replace(
            above,
            count=row.count or above.count,
            percent=row.percent or above.percent,
            total_only=row.total_only or above.total_only,
        )
        versions = [above.chosen]
        if row.periods and NO_PERIOD in above.chosen:
            periods = range(1, period_count(above.reader) + 1)
            pooled = {p: _of_period(above.reader, above.chosen[NO_PERIOD], p) for p in periods}
            versions = [pooled] if row.periods == "pooled" else [{p: pooled[p]} for p in pooled]
        for chosen in versions:
            yield from self._version(row, replace(above, chosen=chosen), at)

    def _version(self, row: CountRow, own: _Heritage, at: Place) -> Iterator[CountedLine]:
        if row.where:
            chosen = {
                period: own.reader.holds(_in_period(row.where, period), among, (*at, "where"))
                for period, among in own.chosen.items()
            }
            own = replace(own, chosen=chosen, narrowed=True)
        if row.label:
            label = _in_period(row.label, min(own.chosen) if len(own.chosen) == 1 else NO_PERIOD)
            rows = self._rows(own, quietly=row.heading)
            if row.heading:
                yield CountedLine(label, len(own.path), (None,) * len(self._table.columns))
            else:
                yield self._line(label, label, rows, own)
                own = replace(own, narrowed=own.narrowed or own.reader.name != "ADSL")
            own = replace(own, parent=rows, path=(*own.path, label))
        if not row.each:
            yield from self._under(row, own, at)
            return
        for level, key, within in self._each(row.each, own, (*at, "each")):
            rows = self._rows(within)
            yield self._line(level, key, rows, within)
            yield from self._under(row, replace(within, parent=rows, path=(*own.path, key)), at)

    def _under(self, row: CountRow, own: _Heritage, at: Place) -> Iterator[CountedLine]:
        for index, child in enumerate(row.rows):
            yield from self.lines(child, own, (*at, "rows", index))

    def _each(
        self, shown: Shown, own: _Heritage, at: Place
    ) -> Iterator[tuple[str, str, _Heritage]]:
        """Yield each value's text, its name in the results, and the records that have it."""
        found: dict[str, dict[int, Mask]] = {}
        label = ""
        for period, chosen in own.chosen.items():
            dated = shown.model_copy(update={"value": _in_period(shown.value, period)})
            is_selected = own.reader is self._table.reader  # so its parameters are known
            classify = self._table.selection.categories if is_selected else own.reader.classified
            values = classify(dated, at).with_missing()
            label = values.label
            for code in values.shown(np.flatnonzero(chosen)):
                found.setdefault(values.name(code), {})[period] = chosen & (values.codes == code)
        for level, within in found.items():
            yield level, f"{label}: {level}", replace(own, chosen=within, narrowed=True)

    def _switch(self, above: _Heritage, reader: DatasetReader) -> _Heritage:
        """Go on in another dataset, with the subjects that the lines above have left.

        A line on ADSL under no line that narrows counts those of the column's N.
        """
        table = self._table
        stated = NONE if self._spec.analysis_flag == NONE else None
        usable = flagged(reader, analysis_flag(reader, stated))
        usable = usable & in_population(reader, self._spec.population)
        if reader.name == table.reader.name:
            usable = table.selection.chosen.records
        chosen = {}
        for period, records in above.chosen.items():
            subjects = table.selection.eligibility.subjects
            if above.narrowed:
                subjects = np.isin(np.arange(len(subjects)), above.reader.subject[records])
            elif self._spec.where and "ADSL" not in (reader.name, above.reader.name):
                selected = _of_period(table.reader, table.selection.chosen.records, period)
                subjects = np.isin(np.arange(len(subjects)), table.reader.subject[selected])
            chosen[period] = _of_period(reader, usable & reader.of_subjects(subjects), period)
        within = self._rows(above, quietly=True) if above.narrowed else None
        return replace(above, reader=reader, chosen=chosen, within=within)

    def _rows(self, own: _Heritage, *, quietly: bool = False) -> GroupedRows:
        selection, parts = self._table.selection, []
        for period, chosen in own.chosen.items():
            rows = selection.place(own.reader, chosen)
            if own.reader.name == "ADSL" and selection.grouping.is_by_unit:
                members = selection.denominators()  # a subject is under each eye's product
                rows = members[chosen[members.subject] & (members.period != NO_PERIOD)]
            parts.append(rows[np.isin(rows.period, (period, NO_PERIOD))] if period else rows)
        rows = selection.at_risk_only(GroupedRows.joined(parts))
        if own.within is not None:
            # In a crossover, the line above may have a subject under one treatment only.
            above = own.within[own.within.group < self._table.compared]
            is_elsewhere = np.isin(rows.subject, above.subject) & (rows.group != NO_GROUP)
            rows = rows[~is_elsewhere | np.isin(rows.membership, above.membership)]
        if not (quietly or own.total_only):
            self._table.report_unplaced(own.reader, rows)
        rows = self._table.in_columns(rows)
        if own.within is not None:
            # It may also have a subject in the total only, as for an event before the first dose.
            rows = rows[np.isin(rows.membership, own.within.membership)]
        return rows

    def _line(self, label: str, key: str, rows: GroupedRows, own: _Heritage) -> CountedLine:
        table = self._table
        unit: Unit = "events" if own.count == "events" else "subjects"
        bases: list[int | None] = [None] * len(table.columns)
        if own.percent == "parent" and own.parent is not None:
            bases = table.count(own.parent, unit).tolist()
        elif own.percent == "population" and unit == "subjects":
            bases, self.uses_sizes = table.sizes.tolist(), True
        cells = list(map(share, table.count(rows, unit), bases))
        if own.count == "both":
            for cell, events in zip(cells, table.count(rows, "events"), strict=True):
                cell["events"] = events
        blank = table.compared if own.total_only else 0
        topics = [column.topic for column in table.columns[blank:]]
        kept = table.results.add(Occasion(terms=(*own.path, key)), topics, cells[blank:])
        return CountedLine(label, len(own.path), (*[None] * blank, *kept))


def _of_period(reader: DatasetReader, records: Mask, period: int) -> Mask:
    """A record that has a period of its own counts in that one alone."""
    if period == NO_PERIOD or "APERIOD" not in reader:
        return records
    return records & (reader.period == period)


def _in_period(text: str, period: int) -> str:
    """Fill in ADaM's xx: 01 within a name, 1 on its own; quoted text stays."""

    def fill(match: re.Match[str]) -> str:
        if match[0] != "xx":
            return match[0]
        return f"{period:02}" if text[: match.start()][-1:].isalpha() else str(period)

    return text if period == NO_PERIOD else _PERIOD.sub(fill, text)


@dataclass(frozen=True)
class PopulationCounts:
    stubs: tuple[str, ...]  # the labels of what forms the lines
    columns: tuple[tuple[str, str], ...]  # each one's population and group
    lines: tuple[tuple[tuple[str, ...], Cells], ...]


def count_populations(table: Tabulation, spec: PopulationsTable) -> PopulationCounts:
    """Count each population's subjects by site and group."""
    reader, study, selected = table.reader, table.reader.study, table.selection.rows
    everyone = population_name(study, spec.population) if spec.population else "All Subjects"
    columns = [("", everyone.removesuffix(" Population"))]
    members: dict[Topic, GroupedRows] = {OneGroup(everyone): selected}
    usual = [each.flag for each in study.populations if each.flag != spec.population]
    for index, flag in enumerate(dict.fromkeys(spec.populations or usual)):
        require_population(table.reporter, flag, ("populations", index))
        inside = selected[members_of(study, flag)[selected.subject]]
        table.report_unplaced(reader, inside)
        rows = table.in_columns(inside)
        for group, column in enumerate(table.columns):
            columns.append((population_name(study, flag), column.heading))
            members[GroupCategory(flag, column.topic.label)] = rows[rows.group == group]

    stubs = [reader.classified(row, ("rows", i)).with_missing() for i, row in enumerate(spec.rows)]
    keys = combine(*(stub.codes for stub in stubs))
    _, first, site = np.unique(keys, return_index=True, return_inverse=True)
    counts = np.array(
        [
            replace(rows, group=site[rows.record])
            .with_total(len(first))
            .count_subjects(len(first) + 1)
            for rows in members.values()
        ]
    )
    labels = [tuple(stub.name(stub.codes[record]) for stub in stubs) for record in first]
    labels.append(("Total", *[""] * (len(stubs) - 1)))
    totals = counts[:, -1].tolist() if spec.percent == "population" else [None] * len(members)
    lines = []
    for texts, line in zip(labels, counts.T, strict=True):
        if line[0]:
            cells = list(map(share, line, totals))
            lines.append((texts, table.results.add(Occasion(terms=texts), list(members), cells)))
    table.report_subjects()
    return PopulationCounts(tuple(stub.label for stub in stubs), tuple(columns), tuple(lines))
