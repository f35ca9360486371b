"""Tables of events, medications or history by class and term."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from adam.displays.context import Context
from adam.displays.groups import Groups
from adam.displays.layout import Column, Grid, Line, Part
from adam.displays.numbers import fixed, frequency, percent
from adam.displays.significance import TEST_NAMES, association_p, tested
from adam.displays.source import Source
from adam.displays.values import Values
from adam.spec.displays import IncidenceTable

_MOST_COLUMNS = 10  # of grades on one page; beyond, each group has a table of its own
_TOLERANCE = 1e-9  # 3 of 300 is 1%, whatever the floats say

Term = tuple[tuple[str, ...], pd.DataFrame]  # its classes and itself, with its records


def incidence_table(context: Context, spec: IncidenceTable) -> list[Part]:
    """Count subjects or events for all terms together, each class and each term."""
    groups = Groups(context, spec)
    source = Source(context, spec.dataset, ("dataset",))
    hits = groups.spread(source, source.select(spec, groups.subjects))
    table = _Table(context, spec, groups, source)
    hits = table.common(hits)
    terms = [((), hits), *table.terms((), hits)] if len(hits) else []
    return table.graded(terms, hits) if spec.grades else [table.plain(terms)]


class _Table:
    def __init__(
        self, context: Context, spec: IncidenceTable, groups: Groups, source: Source
    ) -> None:
        self._context, self._spec, self._groups = context, spec, groups
        self._levels = [
            source.values(term, ("terms", index)).with_missing("Not coded")
            for index, term in enumerate(spec.terms)
        ]
        self._grades = [source.values(g, ("grades", i)) for i, g in enumerate(spec.grades)]
        compared = groups.names[: groups.compared]
        for index, name in enumerate(spec.test_groups):
            context.require(name, compared, "a group of this table", ("test_groups", index))
        self._tested = [compared.index(name) for name in spec.test_groups or compared]
        if spec.test:
            groups.require_parallel()

    def common(self, hits: pd.DataFrame) -> pd.DataFrame:
        """Keep the records of the terms that reach `at_least` in some group."""
        if not self._spec.at_least or hits.empty:
            return hits
        threshold = percent(self._spec.at_least)
        self._context.note(
            f"Only terms that at least {threshold} of some group had are counted, in totals too."
        )
        needed = np.maximum(self._spec.at_least * self._groups.sizes - _TOLERANCE, 1)
        return hits.groupby([level.codes[hits["record"]] for level in self._levels]).filter(
            lambda term: (self._groups.tally(term, "subjects") >= needed).any()
        )

    def terms(self, path: tuple[str, ...], hits: pd.DataFrame) -> Iterator[Term]:
        """Yield each class of the next level, followed by what lies within it."""
        if len(path) == len(self._levels):
            return
        level = self._levels[len(path)]
        parts = list(hits.groupby(level.codes[hits["record"]]))
        if self._spec.order == "frequency":
            counted = "record" if self._spec.count == "events" else "subject"
            parts.sort(key=lambda part: -part[1][counted].nunique())
        for code, part in parts:
            inner = (*path, level.levels[code])
            yield inner, part
            yield from self.terms(inner, part)

    def plain(self, terms: Sequence[Term]) -> Grid:
        """A column, or one of events and one of subjects, for each group."""
        spec, groups = self._spec, self._groups
        units = {"both": ("Events", "Subjects"), "events": ("Events",)}.get(
            spec.count, ("Subjects",)
        )
        columns = [Column(unit, heading) for heading in groups.sized_headings() for unit in units]
        lines = []
        for path, hits in terms:
            subjects, events = groups.tally(hits, "subjects"), groups.tally(hits, "events")
            recorder = self._context.line(self._key(path))
            cells = []
            for index, name in enumerate(groups.names):
                found = recorder.share(
                    name, subjects[index], groups.sizes[index], events=events[index]
                )
                texts = {"Events": fixed(found["events"]), "Subjects": frequency(found)}
                cells += [texts[unit] for unit in units]
            lines.append((path, [*cells, *([self._p(path, subjects)] if spec.test else [])]))
        if spec.count != "events":
            self._context.note("A subject counts once in each line.")
        return self._grid([*columns, *([Column("P-value")] if spec.test else [])], lines)

    def graded(self, terms: Sequence[Term], hits: pd.DataFrame) -> list[Part]:
        """A column for each grade of each group."""
        groups, by_events = self._groups, self._spec.count == "events"
        sizes = groups.tally(hits, "events") if by_events else groups.sizes
        headings = groups.sized_headings(sizes, " events" * by_events)
        columns: list[tuple[str, str]] = []
        cells: list[list[list[str]]] = [[[] for _ in groups.names] for _ in terms]
        for index, grade in enumerate(self._grades):
            if not by_events:
                self._require_order(grade, hits, index)
            named = grade.with_missing()
            tallies = [self._by_grade(part, grade, by_events) for _, part in terms]
            used = np.flatnonzero(sum(tally.sum(axis=0) for tally in tallies))
            for code in named.shown(used):
                level = named.levels[code]
                columns.append((level, grade.label))
                for (path, _), tally, row in zip(terms, tallies, cells, strict=True):
                    recorder = self._context.line(f"{self._key(path)} / {grade.label}: {level}")
                    for name, count, n, own in zip(
                        groups.names, tally[:, code], sizes, row, strict=True
                    ):
                        own.append(frequency(recorder.share(name, count, n)))
        self._context.note(
            "Cells count events; percentages are of all the group's events."
            if by_events
            else "A subject counts once in each line, under the last of the grades that apply; "
            "a missing grade counts only if the subject has no other."
        )
        paths = [path for path, _ in terms]
        if len(self._grades) == 1 and len(columns) * len(headings) <= _MOST_COLUMNS:
            wide = [Column(level, heading) for heading in headings for level, _ in columns]
            return [
                self._grid(wide, list(zip(paths, (sum(row, []) for row in cells), strict=True)))
            ]
        return [
            self._grid(
                [Column(level, label) for level, label in columns],
                [(path, row[index]) for path, row in zip(paths, cells, strict=True)],
                heading.replace("\n", " "),
            )
            for index, heading in enumerate(headings)
        ]

    def _by_grade(self, hits: pd.DataFrame, grade: Values, by_events: bool) -> np.ndarray:
        """Return counts by group and grade; the last grade, which is also -1, is the missing."""
        hits = hits.assign(grade=grade.codes[hits["record"]])
        if not by_events:
            hits = hits.sort_values("grade").drop_duplicates(["group", "subject"], keep="last")
        counts = np.zeros((len(self._groups.names), len(grade.levels) + 1), np.intp)
        np.add.at(counts, (hits["group"].to_numpy(), hits["grade"].to_numpy()), 1)
        return counts

    def _require_order(self, grade: Values, hits: pd.DataFrame, index: int) -> None:
        unranked = [c for c in grade.shown(grade.codes[hits["record"]]) if c >= grade.ranked]
        if unranked:
            raise self._context.error(
                "display-unranked-grade",
                f"A subject counts under the highest {grade.label}, but nothing says where "
                f"{', '.join(grade.levels[code] for code in unranked)} stands.",
                "List every value under `codes`, from the lowest to the highest.",
                ("grades", index),
            )

    def _p(self, path: tuple[str, ...], subjects: np.ndarray) -> str:
        spec, test = self._spec, str(self._spec.test)
        had, sizes = subjects[self._tested], self._groups.sizes[self._tested]
        names = ", ".join(self._groups.names[index] for index in self._tested)
        above = f", where more than {percent(spec.test_above)} of one had it" * bool(
            spec.test_above
        )
        self._context.note(f"P-values: {TEST_NAMES[test]} of the subjects of {names}{above}.")
        if not (had > spec.test_above * sizes + _TOLERANCE).any():
            return ""
        group = np.repeat(np.tile(np.arange(len(had)), 2), [*had, *(sizes - had)])
        outcome = np.repeat([1, 0], [had.sum(), (sizes - had).sum()])
        compute = partial(association_p, test, group, outcome, None)
        key = self._key(path)
        return tested(self._context, f"{key} / test", "", key, compute)

    def _key(self, path: tuple[str, ...]) -> str:
        return " / ".join(path) or self._spec.label

    def _grid(
        self,
        columns: list[Column],
        lines: list[tuple[tuple[str, ...], list[str]]],
        caption: str = "",
    ) -> Grid:
        depth = len(self._levels)
        stubs = [Column(level.label, align="left") for level in self._levels]
        rows = (
            Line((*(*(path or [self._spec.label]), "Total", *[""] * depth)[:depth], *cells))
            for path, cells in lines
        )
        return Grid((*stubs, *columns), tuple(rows), caption, keys=depth - 1)
