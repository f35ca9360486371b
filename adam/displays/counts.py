"""Tables of counts: disposition, deviations, overviews of events, and populations by site."""

from adam.analyses.keys import Statistics
from adam.analyses.tables.counts import count_lines, count_populations
from adam.analyses.tables.table import Tabulation
from adam.displays.headings import heading_of, stubs
from adam.displays.layout import Grid, GridColumn, Line, Part
from adam.displays.numbers import fixed, frequency
from adam.spec.displays import CountsTable, PopulationsTable


def counts_table(table: Tabulation, spec: CountsTable) -> list[Part]:
    counts = count_lines(table, spec)
    if any(cell and cell.get("events") for line in counts.lines for cell in line.cells):
        table.reporter.footnote("Cells give subjects and, in square brackets, events.")
    columns = (*stubs(""), *(GridColumn(heading_of(column)) for column in counts.columns))
    lines = (Line((line.label, *map(_cell, line.cells)), line.depth) for line in counts.lines)
    return [Grid(columns, tuple(lines))]


def _cell(statistics: Statistics | None) -> str:
    if statistics is None:
        return ""
    events = statistics.get("events")
    return f"{frequency(statistics)} [{fixed(events)}]" if events else frequency(statistics)


def populations_table(table: Tabulation, spec: PopulationsTable) -> list[Part]:
    counts = count_populations(table, spec)
    columns = (GridColumn(group, population) for population, group in counts.columns)
    lines = (Line((*labels, *map(frequency, cells))) for labels, cells in counts.lines)
    return [Grid((*stubs(*counts.stubs), *columns), tuple(lines))]
