"""Descriptive tables: characteristics at baseline, values by visit, and shifts."""

from adam.analyses.tables.table import Tabulation
from adam.analyses.tables.visits import VariableSummary, count_shifts, summarize
from adam.displays.headings import (
    TEST_NAMES,
    block_headings,
    block_labels,
    heading_of,
    p_cell,
    stubs,
)
from adam.displays.layout import Grid, GridColumn, Line, Part
from adam.displays.numbers import STATISTIC_LABELS, described, frequency, places
from adam.selection.reporter import Reporter
from adam.spec.displays import ShiftTable, SummaryTable


def summary_table(table: Tabulation, spec: SummaryTable) -> list[Part]:
    found = summarize(table, spec)
    headings = [heading_of(column) for column in found.columns]
    lines = []
    for variable in found.variables:
        labels = block_labels(table, variable.occasion)
        if found.names_variables:
            labels = (*labels, variable.label)
        rows = _rows(table.reporter, spec, variable)
        if spec.wide:
            _, *by_group = zip(*rows, strict=True)
            rows = [(heading, *cells) for heading, cells in zip(headings, by_group, strict=True)]
        lines += [Line((*labels, *cells)) for cells in rows]

    keys = block_headings(table) + ([""] if found.names_variables else [])
    if spec.wide:
        headings = [STATISTIC_LABELS[name] for name in spec.statistics]
    if spec.test:
        headings.append("P-value")
    columns = (*stubs(*keys, "Group" if spec.wide else "Statistic"), *map(GridColumn, headings))
    return [Grid(columns, tuple(lines), keys=len(keys))]


def _rows(
    reporter: Reporter, spec: SummaryTable, variable: VariableSummary
) -> list[tuple[str, ...]]:
    """Return the statistic or category, each group's cell and perhaps the p-value."""
    if variable.values is None:
        rows = [(name, *map(frequency, cells)) for name, cells in variable.categories]
    else:
        precision = places(variable.values, variable.shown.decimals)
        rows = [
            (STATISTIC_LABELS[name], *(described(c, name, precision) for c in variable.statistics))
            for name in spec.statistics
        ]
    if variable.has_missing:
        reporter.footnote("Percentages are of the values that are not missing.")
    if not spec.test:
        return rows
    if variable.values is None:
        how = f", stratified by {spec.strata}" if spec.strata else ""
        reporter.footnote(f"P-values for categories: {TEST_NAMES[spec.test]}{how}.")
    else:
        how = f"type III, with the group and {spec.strata} as factors" if spec.strata else "one-way"
        reporter.footnote(f"P-values for numbers: analysis of variance, {how}.")
    p = p_cell(reporter, variable.test, variable.label)
    return [(*row, "" if index else p) for index, row in enumerate(rows)]


def shift_table(table: Tabulation, spec: ShiftTable) -> list[Part]:
    found = count_shifts(table, spec)
    lines = [
        Line(
            (
                *block_labels(table, line.occasion),
                column.heading,
                line.level,
                *(frequency(cells[group]) for cells in line.cells),
            )
        )
        for block in found.blocks
        for group, column in enumerate(found.columns)
        for line in block
    ]
    table.reporter.footnote(f"Percentages are of the {spec.count} in each group's total.")
    keys = stubs(*block_headings(table), "Group", found.down)
    across = (GridColumn(level, found.across) for level in found.levels_across)
    return [Grid((*keys, *across, GridColumn("Total")), tuple(lines), keys=len(keys) - 1)]
