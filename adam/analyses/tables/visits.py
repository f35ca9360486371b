"""Summaries and shifts, for each parameter and time point where there are any."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from adam.analyses import measures
from adam.analyses.tables.table import Cells, GroupColumn, Significance, Tabulation
from adam.selection.levels import MISSING, NO_LEVEL, Levels
from adam.selection.occasions import Occasion
from adam.selection.rows import Floats, GroupedRows, Integers, repeated
from adam.selection.selection import LeftOut, Sample
from adam.spec.displays import ShiftTable, Shown, SummaryTable
from adam.stats import NotEstimable

_PARTS = {"mean ± sd": ("mean", "sd"), "range": ("min", "max")}


@dataclass(frozen=True, eq=False)
class VariableSummary:
    """One variable at one occasion: a quantity's statistics, or its categories' counts."""

    occasion: Occasion
    shown: Shown
    label: str
    test: Significance | None
    statistics: Cells = ()
    values: Floats | None = None  # the parameter's at every time point, for their precision
    categories: tuple[tuple[str, Cells], ...] = ()
    has_missing: bool = False


@dataclass(frozen=True)
class Summaries:
    columns: tuple[GroupColumn, ...]
    names_variables: bool  # AVAL alone needs no name beside its parameter's
    variables: tuple[VariableSummary, ...]


def summarize(table: Tabulation, spec: SummaryTable) -> Summaries:
    """Summarize each variable at each occasion."""
    reader, selection = table.reader, table.selection
    for index, shown in enumerate(spec.variables):
        values = selection.categories(shown, ("variables", index))
        if spec.wide and values.numbers is None:
            message = f"{values.label} holds categories, and `wide` is for numbers."
            at = ("variables", index)
            raise table.reporter.error("wrong-type", message, "Remove `wide`.", at)
    if spec.strata:
        reader.require_variable(spec.strata, ("strata",))
    if spec.test:
        table.require_parallel()
    has_blocks = "PARAMCD" in reader or bool(selection.chosen.timepoints.variables)
    named = len(spec.variables) > 1 or not has_blocks or spec.variables[0].value != "AVAL"

    samples = list(table.samples())
    of_parameter = _records_by_parameter(samples)
    found = []
    for sample in samples:
        for index, shown in enumerate(spec.variables):
            values = selection.categories(shown, ("variables", index), sample.occasion.parameter)
            if has_blocks and (values.codes[sample.rows.record] == NO_LEVEL).all():
                continue  # as a change is at baseline
            line = replace(sample.occasion, terms=(values.label,) if named else ())
            records = of_parameter[sample.occasion.parameter]
            found.append(
                _summary(table, spec, replace(sample, occasion=line), shown, values, records)
            )
    summarized = {variable.occasion.parameter for variable in found}
    if hidden := [code for code in of_parameter if code and code not in summarized]:
        names = " or ".join(shown.value.strip() for shown in spec.variables)
        table.reporter.footnote(f"Not shown, for lack of any {names}: {', '.join(hidden)}.")
    _warn_of_repeats(table)
    table.report_subjects()
    columns = tuple(table.columns) if spec.wide else table.sized_columns()
    return Summaries(columns, named, tuple(found))


def _records_by_parameter(samples: list[Sample]) -> dict[str, Integers]:
    parts: dict[str, list[Integers]] = {}
    for sample in samples:
        parts.setdefault(sample.occasion.parameter, []).append(sample.rows.record)
    return {code: np.concatenate(records) for code, records in parts.items()}


def _summary(
    table: Tabulation,
    spec: SummaryTable,
    sample: Sample,
    shown: Shown,
    values: Levels,
    of_parameter: Integers,
) -> VariableSummary:
    line, rows, columns = sample.occasion, sample.rows, len(table.columns)
    lacking = rows[values.codes[rows.record] == NO_LEVEL]
    _note_left_out(table, lacking, "for lack of a value", line)
    found = VariableSummary(line, shown, values.label, None)
    if values.numbers is not None:
        wanted = [part for name in spec.statistics for part in _PARTS.get(name, (name,))]
        every = measures.summaries(sample, values.numbers, columns)
        cells = table.add(line, [{s: each[s] for s in wanted if s in each} for each in every])
        found = replace(found, statistics=cells, values=values.numbers[of_parameter])
    else:
        categories = []
        for code in values.shown(of_parameter) + ([NO_LEVEL] if len(lacking) else []):
            name = values.name(code) or MISSING
            counts = measures.frequencies(rows, values, code, columns)
            categories.append((name, table.add(replace(line, terms=(*line.terms, name)), counts)))
        # A dropout has no record, and so no line, but is in the column's N.
        is_short = (table.count(rows, "events") < table.sizes).any()
        has_missing = bool(len(lacking) or is_short)
        found = replace(found, categories=tuple(categories), has_missing=has_missing)
    return replace(found, test=_test(table, spec, sample, values)) if spec.test else found


def _test(table: Tabulation, spec: SummaryTable, sample: Sample, values: Levels) -> Significance:
    rows, line = sample.rows, sample.occasion
    rows = rows[(rows.group < table.compared) & (values.codes[rows.record] != NO_LEVEL)]
    strata = table.reader.levels(spec.strata) if spec.strata else None
    if strata and (unplaced := strata.codes[rows.record] == NO_LEVEL).any():
        table.reporter.footnote(f"Subjects without {spec.strata} are left out of the tests.")
        _note_left_out(table, rows[unplaced], f"of a test for lack of {spec.strata}", line)
        rows = rows[~unplaced]
    if (twice := repeated(rows.subject)).any():
        raise table.reporter.error(
            "repeated-subject",
            f"A subject has several values of {line.topic}, so the groups cannot be tested.",
            "Choose one record for each subject with `where` or `time`, or remove `test`.",
            ("test",),
            table.selection.name_rows(rows[twice]),
        )
    try:
        if values.numbers is not None:
            test = measures.compare_means(rows, values.numbers, strata)
        else:
            test = measures.compare_categories(str(spec.test), rows, values, strata)
    except NotEstimable as reason:
        if isinstance(reason, measures.Unscored):
            message = f"No p-value for {values.label}: {reason}."
            table.reporter.report("warning", "not-computed", message, at=("test",))
        return Significance(None, str(reason))
    return table.add_test(line, test["p"])


def _note_left_out(table: Tabulation, rows: GroupedRows, reason: str, line: Occasion) -> None:
    if len(rows) and (table.reader.is_findings or table.reader.name == "ADSL"):
        table.selection.left_out.append(LeftOut(reason, "missing", rows, [str(line)] * len(rows)))


def _warn_of_repeats(table: Tabulation) -> None:
    """Findings are one to a subject; events may be several."""
    selection, rows = table.selection, table.selection.rows
    if table.reader.is_findings and (twice := selection.repeats(rows.period, rows.group)).any():
        table.reporter.warn(
            "repeated-records",
            "Some subjects have several records in one block, and each record counts.",
            "Select one with `where` or `analysis_flag`, or tell them apart with `time`.",
            records=selection.name_rows(rows[twice]),
        )


@dataclass(frozen=True)
class ShiftLine:
    occasion: Occasion
    level: str
    cells: tuple[Cells, ...]  # for each level across, and last for their total


@dataclass(frozen=True)
class Shifts:
    columns: tuple[GroupColumn, ...]
    down: str  # the label of what forms the lines
    across: str
    levels_across: tuple[str, ...]
    blocks: tuple[tuple[ShiftLine, ...], ...]


def count_shifts(table: Tabulation, spec: ShiftTable) -> Shifts:
    """Cross two classifications, with totals, for each occasion and group."""
    down = table.selection.categories(spec.rows, ("rows",)).with_missing()
    across = table.selection.categories(spec.columns, ("columns",)).with_missing()
    levels_down, levels_across = (
        each.shown(table.selection.rows.record) for each in (down, across)
    )
    blocks = []
    for sample in table.samples():
        totals = table.count(sample.rows, spec.count)
        in_total = sample.rows[sample.rows.group == table.compared]
        if spec.count == "subjects" and repeated(in_total.subject).any():
            table.reporter.footnote(
                f"Under {table.columns[-1].heading}, a subject with several records counts once "
                "in each cell that they have, so the cells can add up to more than their total."
            )
        lines = []
        for level, in_line in _with_margin(sample.rows, down, levels_down):
            cells = []
            for other, in_cell in _with_margin(in_line, across, levels_across):
                shares = list(map(measures.share, table.count(in_cell, spec.count), totals))
                cells.append(table.add(replace(sample.occasion, terms=(level, other)), shares))
            lines.append(ShiftLine(sample.occasion, level, tuple(cells)))
        blocks.append(tuple(lines))
    if spec.count == "subjects":
        _warn_of_repeats(table)
    table.report_subjects()
    names = tuple(map(across.name, levels_across))
    return Shifts(tuple(table.columns), down.label, across.label, names, tuple(blocks))


def _with_margin(
    rows: GroupedRows, values: Levels, codes: list[int]
) -> Iterator[tuple[str, GroupedRows]]:
    own = values.codes[rows.record]
    for code in codes:
        yield values.name(code), rows[own == code]
    yield "Total", rows
