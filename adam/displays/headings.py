"""Headings and cells that several kinds of table share."""

from adam.analyses.tables.table import GroupColumn, Significance, Tabulation
from adam.displays.layout import GridColumn
from adam.displays.numbers import p_value
from adam.selection.occasions import Occasion
from adam.selection.reporter import Reporter
from adam.selection.timepoints import joined

TEST_NAMES = {
    "chi_square": "Pearson's chi-square test",
    "fisher": "Fisher's exact test",
    "cmh": "Cochran-Mantel-Haenszel test of general association",
    "cmh_row_means": "Cochran-Mantel-Haenszel test of mean scores",
}


def stubs(*headings: str) -> tuple[GridColumn, ...]:
    """Return the columns that say what a line is."""
    return tuple(GridColumn(heading, align="left") for heading in headings)


def heading_of(column: GroupColumn) -> str:
    """Return a group's heading, above its N if it has one."""
    if column.size is None:
        return column.heading
    unit = " events" if column.unit == "events" else ""
    return f"{column.heading}\n(N = {column.size}{unit})"


def block_headings(table: Tabulation) -> list[str]:
    """Return the headings above a block's parameter and time point, as far as there are any."""
    reader = table.reader
    variables = ["PARAM"] if "PARAMCD" in reader else []
    variables += table.selection.chosen.timepoints.variables
    return [reader.levels(name).label.removeprefix("Analysis ") for name in variables]


def block_labels(table: Tabulation, occasion: Occasion) -> tuple[str, ...]:
    if "PARAMCD" not in table.reader:
        return occasion.time_parts
    name = table.reader.parameter_names.get(occasion.parameter, occasion.parameter)
    return (joined((name, occasion.series)), *occasion.time_parts)


def p_cell(reporter: Reporter, test: Significance | None, what: str) -> str:
    """Return a p-value's cell. One that cannot be computed gets a footnote that says why."""
    if test is None:
        return ""
    if test.reason:
        reporter.footnote(f"No p-value for {what}: {test.reason.rstrip('.')}.")
    return p_value(test.p)
