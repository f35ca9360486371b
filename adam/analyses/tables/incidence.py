"""Events, medications or history by class and term."""

from dataclasses import dataclass

import numpy as np

from adam.analyses import measures
from adam.analyses.tables.table import Cells, GroupColumn, Significance, Tabulation
from adam.selection.levels import Levels
from adam.selection.occasions import Occasion
from adam.selection.rows import GroupedRows, Integers, combine
from adam.spec.displays import IncidenceTable
from adam.stats import NotEstimable

_TOLERANCE = 1e-9  # 3 of 300 is 1%, whatever the floats say

TermPath = tuple[str, ...]  # a term's classes and itself; empty for all terms together


@dataclass(frozen=True)
class TermLine:
    path: TermPath
    cells: Cells = ()
    test: Significance | None = None
    by_grade: tuple[Cells, ...] = ()  # in the order of `Incidences.grades`


@dataclass(frozen=True)
class Incidences:
    stubs: tuple[str, ...]  # the labels of the classes and the term
    columns: tuple[GroupColumn, ...]
    lines: tuple[TermLine, ...]
    tested: tuple[str, ...] = ()  # the groups
    grades: tuple[tuple[str, str], ...] = ()  # each one's variable and name


def count_terms(table: Tabulation, spec: IncidenceTable) -> Incidences:
    """Count subjects or events for all terms together, each class and each term."""
    reader, selection = table.reader, table.selection
    terms = [
        reader.classified(term, ("terms", index)).with_missing("Not coded")
        for index, term in enumerate(spec.terms)
    ]
    compared = selection.groups[: table.compared]
    for index, name in enumerate(spec.test_groups):
        table.reporter.require(name, compared, "a group of this table", ("test_groups", index))
    if spec.test:
        table.require_parallel()
    at_risk = selection.at_risk_only(selection.rows)
    table.report_unplaced(reader, at_risk)
    rows = _common(table, table.in_columns(at_risk), terms, spec.at_least)
    unit = "events" if spec.count == "events" else "subjects"
    most_of = unit if spec.order == "frequency" else ""
    parts = dict(measures.by_term(rows, terms, most_of)) if len(rows) else {}
    stubs = tuple(term.label for term in terms)
    table.report_subjects()
    if spec.grades:
        return _graded(table, spec, stubs, rows, parts)

    columns = table.sized_columns()
    tested = [compared.index(name) for name in spec.test_groups or compared]
    lines = []
    for path, part in parts.items():
        line = Occasion(terms=path or (spec.label,))
        cells = table.add(line, measures.incidences(part, table.sizes))
        test = _test(table, spec, line, part, tested) if spec.test else None
        lines.append(TermLine(path, cells, test))
    return Incidences(stubs, columns, tuple(lines), tuple(compared[group] for group in tested))


def _common(
    table: Tabulation, rows: GroupedRows, terms: list[Levels], at_least: float
) -> GroupedRows:
    """Keep the records of the terms that reach `at_least` in some group; a total is none."""
    if not at_least:
        return rows
    needed = np.maximum(at_least * table.sizes - _TOLERANCE, 1)
    if table.compared:
        needed[table.compared :] = np.inf
    parts = rows.split(combine(*(term.codes[rows.record] for term in terms)))
    return GroupedRows.joined(p for _, p in parts if (table.count(p, "subjects") >= needed).any())


def _test(
    table: Tabulation, spec: IncidenceTable, line: Occasion, rows: GroupedRows, tested: list[int]
) -> Significance | None:
    had, sizes = table.count(rows, "subjects")[tested], table.sizes[tested]
    if not (had > spec.test_above * sizes + _TOLERANCE).any():
        return None
    try:
        return table.add_test(line, measures.compare_incidences(str(spec.test), had, sizes)["p"])
    except NotEstimable as reason:
        return Significance(None, str(reason))


def _graded(
    table: Tabulation,
    spec: IncidenceTable,
    stubs: tuple[str, ...],
    rows: GroupedRows,
    parts: dict[TermPath, GroupedRows],
) -> Incidences:
    by_events = spec.count == "events"
    sizes = table.count(rows, "events") if by_events else table.sizes
    columns = table.sized_columns(sizes, "events" if by_events else "subjects")
    grades: list[tuple[str, str]] = []
    cells: dict[TermPath, list[Cells]] = {path: [] for path in parts}
    for index, shown in enumerate(spec.grades):
        grade = table.selection.categories(shown, ("grades", index)).with_missing()
        counted = parts
        if not by_events:
            ranks = _ranks(table, grade, rows, index)
            counted = {path: _highest(part, ranks[grade.codes]) for path, part in parts.items()}
        for code in grade.shown(GroupedRows.joined(counted.values()).record):
            grades.append((grade.label, grade.name(code)))
            for path, part in counted.items():
                counts = table.count(part[grade.codes[part.record] == code], "events")
                terms = (*(path or (spec.label,)), f"{grade.label}: {grade.name(code)}")
                shares = list(map(measures.share, counts, sizes))
                cells[path].append(table.add(Occasion(terms=terms), shares))
    lines = tuple(TermLine(path, by_grade=tuple(found)) for path, found in cells.items())
    return Incidences(stubs, columns, lines, grades=tuple(grades))


def _ranks(table: Tabulation, grade: Levels, rows: GroupedRows, index: int) -> Integers:
    """Rank the levels. One that is no answer, such as UNKNOWN, counts only for want of any."""
    has_declared = any(level.is_declared for level in grade.levels)
    unranked = [
        level.name
        for level in (grade.levels[code] for code in grade.shown(rows.record))
        if level.is_answer and (level.score is None or (has_declared and not level.is_declared))
    ]
    if unranked:
        raise table.reporter.error(
            "unranked-grade",
            f"A subject counts under the highest {grade.label}, but nothing says where "
            f"{', '.join(unranked)} stands.",
            "List every value under `codes`, from the lowest to the highest.",
            ("grades", index),
        )
    places = np.arange(len(grade.levels))
    return np.where([level.is_answer for level in grade.levels], places, -1 - places)


def _highest(rows: GroupedRows, rank_of_record: Integers) -> GroupedRows:
    """Keep each subject's highest record in each group."""
    ordered = rows[np.argsort(-rank_of_record[rows.record], kind="stable")]
    return ordered[np.unique(ordered.membership, return_index=True)[1]]
