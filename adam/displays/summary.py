"""Descriptive tables: characteristics at baseline, values by visit, and shifts."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from adam.displays.blocks import Block, Blocks
from adam.displays.context import Context
from adam.displays.groups import Groups
from adam.displays.layout import Column, Grid, Line, Part
from adam.displays.numbers import STATISTIC_LABELS, described, frequency, places
from adam.displays.significance import TEST_NAMES, anova_p, association_p, tested
from adam.displays.source import Source
from adam.displays.values import MISSING, Values
from adam.spec.displays import ShiftTable, Shown, SummaryTable
from adam.stats.descriptive import describe

_PARTS = {"mean ± sd": ("mean", "sd"), "range": ("min", "max")}

Cells = tuple[str, ...]


def summary_table(context: Context, spec: SummaryTable) -> list[Part]:
    """Summarize each variable in each block."""
    groups = Groups(context, spec)
    source = Source(context, spec.dataset, ("dataset",))
    chosen = source.select(spec, groups.subjects)
    blocks = Blocks(source, chosen, spec.parameters, spec.time)
    variables = [source.values(shown, ("variables", i)) for i, shown in enumerate(spec.variables)]
    for index, values in enumerate(variables):
        if spec.wide and values.numbers is None:
            message = f"{values.label} holds categories, and `wide` is for numbers."
            raise context.error(
                "display-wrong-type", message, "Remove `wide`.", ("variables", index)
            )
    summarizer = _Summarizer(context, spec, groups, source)
    named = len(variables) > 1 or not blocks.headings or spec.variables[0].value != "AVAL"

    lines = []
    for block in blocks.split(groups.spread(source, chosen)):
        for shown, values in zip(spec.variables, variables, strict=True):
            absent = (values.codes[block.hits["record"]] < 0).all()
            if absent and (blocks.headings or block.hits.empty):
                continue  # as a change is at baseline
            stub = (*block.labels, values.label) if named else block.labels
            name = " / ".join(filter(None, (block.parameter, values.label * named)))
            rows = list(summarizer.lines(block, name, shown, values))
            if spec.wide:
                _, *by_group = zip(*rows, strict=True)
                rows = [(h, *cells) for h, cells in zip(groups.headings, by_group, strict=True)]
            lines += [Line((*stub, *cells)) for cells in rows]

    stubs = [*blocks.headings, *([""] if named else [])]
    if spec.wide:
        inner, headings = "Group", [STATISTIC_LABELS[name] for name in spec.statistics]
    else:
        inner, headings = "Statistic", groups.sized_headings() + ["P-value"] * bool(spec.test)
    columns = (*(Column(text, align="left") for text in (*stubs, inner)), *map(Column, headings))
    return [Grid(columns, tuple(lines), keys=len(stubs))]


class _Summarizer:
    def __init__(
        self, context: Context, spec: SummaryTable, groups: Groups, source: Source
    ) -> None:
        self._context, self._spec, self._groups = context, spec, groups
        self._strata = source.variable(spec.strata, ("strata",)).codes if spec.strata else None
        if spec.test:
            groups.require_parallel()

    def lines(self, block: Block, name: str, shown: Shown, values: Values) -> Iterator[Cells]:
        """Yield the statistic or category, each group's cell and perhaps the p-value."""
        if values.numbers is None:
            rows = list(self._categories(block, name, values))
        else:
            rows = list(self._statistics(block, name, values.numbers, shown.decimals))
        p = self._p(block, name, values) if self._spec.test else None
        for index, row in enumerate(rows):
            yield row if p is None else (*row, "" if index else p)

    def _statistics(
        self, block: Block, name: str, numbers: np.ndarray, decimals: int | None
    ) -> Iterator[Cells]:
        wanted = [part for line in self._spec.statistics for part in _PARTS.get(line, (line,))]
        found, group = numbers[block.hits["record"]], block.hits["group"].to_numpy()
        recorder = self._context.line(name, block.timepoint)
        subjects, results = block.hits["subject"].to_numpy(), []
        for index, key in enumerate(self._groups.names):
            own = (group == index) & ~np.isnan(found)
            absent = self._groups.sizes[index] - len(np.unique(subjects[own]))
            every = {**describe(found[own]), "nmiss": absent}
            results.append(recorder.record(key, **{s: every[s] for s in wanted if s in every}))
        precision = places(numbers[block.parameter_records], decimals)
        for line in self._spec.statistics:
            yield STATISTIC_LABELS[line], *(described(r, line, precision) for r in results)

    def _categories(self, block: Block, name: str, values: Values) -> Iterator[Cells]:
        codes, group = values.codes[block.hits["record"]], block.hits["group"].to_numpy()
        names = self._groups.names
        answered = np.bincount(group[codes >= 0], minlength=len(names))
        shown = values.shown(values.codes[block.parameter_records])
        if (codes < 0).any():
            shown.append(-1)
            self._context.note("Percentages are of the values that are not missing.")
        for code in shown:
            level = values.levels[code] if code >= 0 else MISSING
            counts = np.bincount(group[codes == code], minlength=len(names))
            recorder = self._context.line(f"{name} / {level}", block.timepoint)
            shares = (
                recorder.share(key, count, n if code >= 0 else None)
                for key, count, n in zip(names, counts, answered, strict=True)
            )
            yield level, *map(frequency, shares)

    def _p(self, block: Block, name: str, values: Values) -> str:
        hits = block.hits[block.hits["group"] < self._groups.compared]
        hits = hits[values.codes[hits["record"]] >= 0]
        if self._strata is not None and (unplaced := self._strata[hits["record"]] < 0).any():
            self._context.note(f"Subjects without {self._spec.strata} are left out of the tests.")
            hits = hits[~unplaced]
        records, group = hits["record"].to_numpy(), hits["group"].to_numpy()
        if hits["subject"].duplicated().any():
            raise self._context.error(
                "display-repeated-subject",
                f"A subject has several values of {name}, so the groups cannot be tested.",
                "Choose one record for each subject with `where` or `time`, or remove `test`.",
                ("test",),
            )
        strata = None if self._strata is None else self._strata[records]
        test, factor, numbers = str(self._spec.test), self._spec.strata, values.numbers
        compute: Callable[[], float]
        if numbers is None:
            how = TEST_NAMES[test] + (f", stratified by {factor}" if factor else "")
            self._context.note(f"P-values for categories: {how}.")
            compute = partial(association_p, test, group, values.codes[records], strata)
        else:
            how = f"type III, with the group and {factor} as factors" if factor else "one-way"
            self._context.note(f"P-values for numbers: analysis of variance, {how}.")
            compute = partial(anova_p, numbers[records], group, strata)
        return tested(self._context, f"{name} / test", block.timepoint, values.label, compute)


def shift_table(context: Context, spec: ShiftTable) -> list[Part]:
    """Cross two classifications, with totals, for each block and group."""
    groups = Groups(context, spec)
    source = Source(context, spec.dataset, ("dataset",))
    chosen = source.select(spec, groups.subjects)
    blocks = Blocks(source, chosen, spec.parameters, spec.time)
    down = source.values(spec.rows, ("rows",)).with_missing()
    across = source.values(spec.columns, ("columns",)).with_missing()
    records = np.flatnonzero(chosen)
    rows, columns = (values.shown(values.codes[records]) for values in (down, across))

    lines = []
    for block in blocks.split(groups.spread(source, chosen)) if len(records) else ():
        totals = groups.tally(block.hits, spec.count)
        table: dict[str, list[list[str]]] = {}
        for row, in_row in _margins(block.hits, down, rows):
            table[row] = []
            for column, cell in _margins(in_row, across, columns):
                name = " / ".join(filter(None, (block.parameter, row, column)))
                shares = map(
                    context.line(name, block.timepoint).share,
                    groups.names,
                    groups.tally(cell, spec.count),
                    totals,
                )
                table[row].append([frequency(share) for share in shares])
        lines += [
            Line((*block.labels, heading, row, *(cell[index] for cell in cells)))
            for index, heading in enumerate(groups.headings)
            for row, cells in table.items()
        ]
    context.note(f"Percentages are of the {spec.count} in each group's total.")
    stubs = [Column(text, align="left") for text in (*blocks.headings, "Group", down.label)]
    heads = [Column(across.levels[code], across.label) for code in columns]
    return [Grid((*stubs, *heads, Column("Total")), tuple(lines), keys=len(stubs) - 1)]


def _margins(
    hits: pd.DataFrame, values: Values, codes: list[int]
) -> Iterator[tuple[str, pd.DataFrame]]:
    own = values.codes[hits["record"]]
    for code in codes:
        yield values.levels[code], hits[own == code]
    yield "Total", hits
