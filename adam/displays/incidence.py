"""Tables of events, medications or history by class and term."""

from collections.abc import Iterable, Sequence

from adam.analyses.tables.incidence import Incidences, count_terms
from adam.analyses.tables.table import Tabulation
from adam.displays.headings import TEST_NAMES, heading_of, p_cell, stubs
from adam.displays.layout import Grid, GridColumn, Line, Part
from adam.displays.numbers import fixed, frequency, percent, recorded_decimals
from adam.selection.reporter import Reporter
from adam.spec.displays import IncidenceTable

_MOST_COLUMNS = 10  # of grades on one page; beyond, each group has a table of its own
_UNITS = {"subjects": ("Subjects",), "events": ("Events",), "both": ("Events", "Subjects")}


def incidence_table(table: Tabulation, spec: IncidenceTable) -> list[Part]:
    found, reporter = count_terms(table, spec), table.reporter
    if spec.at_least:
        threshold = _threshold(spec.at_least)
        reporter.footnote(
            f"Only terms that at least {threshold} of some group had are counted, in totals too."
        )
    return _graded(reporter, spec, found) if spec.grades else [_plain(reporter, spec, found)]


def _threshold(proportion: float) -> str:
    return percent(proportion, recorded_decimals([100 * proportion]) or 1)


def _plain(reporter: Reporter, spec: IncidenceTable, found: Incidences) -> Grid:
    """A column, or one of events and one of subjects, for each group."""
    units = _UNITS[spec.count]
    columns = [GridColumn(unit, heading_of(column)) for column in found.columns for unit in units]
    if spec.test:
        columns.append(GridColumn("P-value"))
        method = f"P-values: {TEST_NAMES[spec.test]} of the subjects of {', '.join(found.tested)}"
        if spec.test_above:
            method += f", where more than {_threshold(spec.test_above)} of one had it"
        reporter.footnote(f"{method}.")
    lines = []
    for line in found.lines:
        cells = [
            fixed(cell["events"]) if unit == "Events" else frequency(cell)
            for cell in line.cells
            for unit in units
        ]
        if spec.test:
            cells.append(p_cell(reporter, line.test, " / ".join(line.path) or spec.label))
        lines.append(cells)
    if spec.count != "events":
        reporter.footnote("A subject counts once in each line.")
    return _grid(spec, found, columns, lines)


def _graded(reporter: Reporter, spec: IncidenceTable, found: Incidences) -> list[Part]:
    """A column for each grade of each group."""
    reporter.footnote(
        "Cells count events; percentages are of all the group's events."
        if spec.count == "events"
        else "A subject counts once in each line, under the last of the grades that apply; "
        "a missing or unknown grade counts only if the subject has no other."
    )
    headings = [heading_of(column) for column in found.columns]

    def cells(groups: Sequence[int]) -> list[list[str]]:
        return [
            [frequency(grade[group]) for group in groups for grade in line.by_grade]
            for line in found.lines
        ]

    if len(spec.grades) == 1 and len(found.grades) * len(headings) <= _MOST_COLUMNS:
        columns = [GridColumn(grade, heading) for heading in headings for _, grade in found.grades]
        return [_grid(spec, found, columns, cells(range(len(headings))))]
    columns = [GridColumn(grade, label) for label, grade in found.grades]
    return [
        _grid(spec, found, columns, cells([group]), heading.replace("\n", " "))
        for group, heading in enumerate(headings)
    ]


def _grid(
    spec: IncidenceTable,
    found: Incidences,
    columns: Sequence[GridColumn],
    cells: Iterable[Sequence[str]],
    caption: str = "",
) -> Grid:
    depth = len(found.stubs)
    lines = []
    for line, own in zip(found.lines, cells, strict=True):
        labels = [*(line.path or [spec.label]), "Total", *[""] * depth]
        lines.append(Line((*labels[:depth], *own)))
    return Grid((*stubs(*found.stubs), *columns), tuple(lines), caption, keys=depth - 1)
