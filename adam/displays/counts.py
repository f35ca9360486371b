"""Tables of counts: disposition, deviations, overviews of events, and populations by site."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adam.displays.context import At, Context
from adam.displays.groups import Groups
from adam.displays.layout import Column, Grid, Line, Part
from adam.displays.numbers import fixed, frequency
from adam.displays.source import Mask, Source, flagged, population_name
from adam.spec.displays import CountRow, CountsTable, PercentBase, PopulationsTable, Shown, Unit

_PERIOD = re.compile(r"\"[^\"]*\"|'[^']*'|\bxx\b|(?<=[A-Z])xx")


@dataclass(frozen=True, eq=False)
class _Scope:
    """What a line hands down to those under it."""

    source: Source
    chosen: dict[int, Mask]  # the records of each period; 0 outside `periods`
    count: str
    percent: PercentBase
    parent: pd.DataFrame | None = None  # what the nearest line above counted
    path: tuple[str, ...] = ()
    total_only: bool = False
    narrowed: bool = False  # a line above has a condition


def counts_table(context: Context, spec: CountsTable) -> list[Part]:
    """Count the subjects or events that meet each line's condition."""
    groups = Groups(context, spec)
    source = Source(context, spec.dataset, ("dataset",))
    scope = _Scope(source, {0: source.select(spec, groups.subjects)}, spec.count, spec.percent)
    counter = _Counter(context, groups)
    lines = [
        line
        for index, row in enumerate(spec.rows)
        for line in counter.lines(row, scope, ("rows", index))
    ]
    headings = groups.sized_headings() if counter.uses_sizes else groups.headings
    return [Grid((Column("", align="left"), *map(Column, headings)), tuple(lines))]


class _Counter:
    def __init__(self, context: Context, groups: Groups) -> None:
        self._context, self._groups = context, groups
        self.uses_sizes = False

    def lines(self, row: CountRow, scope: _Scope, at: At) -> Iterator[Line]:
        if row.total_only and not self._groups.has_total:
            message, remedy = "`total_only` needs a total column.", "Add `total: Total`."
            raise self._context.error("display-no-total", message, remedy, (*at, "total_only"))
        if row.dataset and row.dataset.upper() != scope.source.name:
            scope = self._switch(scope, Source(self._context, row.dataset, (*at, "dataset")))
        scope = replace(
            scope,
            count=row.count or scope.count,
            percent=row.percent or scope.percent,
            total_only=row.total_only or scope.total_only,
        )
        versions = [scope.chosen]
        if row.periods and 0 in scope.chosen:
            pooled = dict.fromkeys(range(1, self._groups.periods + 1), scope.chosen[0])
            versions = [pooled] if row.periods == "pooled" else [{p: pooled[p]} for p in pooled]
        for chosen in versions:
            yield from self._version(row, replace(scope, chosen=chosen), at)

    def _version(self, row: CountRow, scope: _Scope, at: At) -> Iterator[Line]:
        if row.where:
            chosen = {
                period: scope.source.holds(_in_period(row.where, period), among, (*at, "where"))
                for period, among in scope.chosen.items()
            }
            scope = replace(scope, chosen=chosen, narrowed=True)
        if row.label:
            label = _in_period(row.label, min(scope.chosen) if len(scope.chosen) == 1 else 0)
            hits = self._hits(scope, quiet=row.heading)
            blank = Line((label, *[""] * len(self._groups.names)), len(scope.path))
            yield blank if row.heading else self._line(label, label, hits, scope)
            scope = replace(scope, parent=hits, path=(*scope.path, label))
        if row.each:
            for level, key, within in self._each(row.each, scope, (*at, "each")):
                hits = self._hits(within)
                yield self._line(level, key, hits, within)
                yield from self._under(
                    row, replace(within, parent=hits, path=(*scope.path, key)), at
                )
        else:
            yield from self._under(row, scope, at)

    def _under(self, row: CountRow, scope: _Scope, at: At) -> Iterator[Line]:
        for index, child in enumerate(row.rows):
            yield from self.lines(child, scope, (*at, "rows", index))

    def _each(self, shown: Shown, scope: _Scope, at: At) -> Iterator[tuple[str, str, _Scope]]:
        """Yield each value's text, its name in the results, and the scope narrowed to it."""
        found: dict[str, dict[int, Mask]] = {}
        for period, chosen in scope.chosen.items():
            dated = shown.model_copy(update={"value": _in_period(shown.value, period)})
            values = scope.source.values(dated, at).with_missing()
            for code in values.shown(values.codes[chosen]):
                found.setdefault(values.levels[code], {})[period] = chosen & (values.codes == code)
        for level, within in found.items():
            yield level, f"{values.label}: {level}", replace(scope, chosen=within, narrowed=True)

    def _switch(self, scope: _Scope, source: Source) -> _Scope:
        """Go on in another dataset, with the subjects that the lines above have left."""
        chosen = {}
        for period, records in scope.chosen.items():
            subjects = self._groups.subjects
            if scope.narrowed:
                subjects = np.isin(np.arange(len(subjects)), scope.source.subject[records])
            chosen[period] = source.of_subjects(subjects)
        return replace(scope, source=source, chosen=chosen)

    def _hits(self, scope: _Scope, quiet: bool = False) -> pd.DataFrame:
        return pd.concat(
            self._groups.spread(scope.source, chosen, period, quiet=quiet or scope.total_only)
            for period, chosen in scope.chosen.items()
        )

    def _line(self, label: str, key: str, hits: pd.DataFrame, scope: _Scope) -> Line:
        groups = self._groups
        unit: Unit = "events" if scope.count == "events" else "subjects"
        counts, events, bases = groups.tally(hits, unit), groups.tally(hits, "events"), None
        if scope.percent == "parent" and scope.parent is not None:
            bases = groups.tally(scope.parent, unit)
        elif scope.percent == "population" and unit == "subjects":
            bases, self.uses_sizes = groups.sizes, True
        recorder = self._context.line(" / ".join((*scope.path, key)))
        cells = [""] * len(groups.names)
        for index in range(groups.compared if scope.total_only else 0, len(cells)):
            more = {"events": events[index]} if scope.count == "both" else {}
            base = None if bases is None else bases[index]
            statistics = recorder.share(groups.names[index], counts[index], base, **more)
            cells[index] = frequency(statistics)
            if statistics.get("events"):
                cells[index] += f" [{fixed(statistics['events'])}]"
                self._context.note("Cells give subjects and, in square brackets, events.")
        return Line((label, *cells), len(scope.path))


def _in_period(text: str, period: int) -> str:
    """Fill in ADaM's xx: 01 within a name, 1 on its own; quoted text stays."""

    def fill(match: re.Match[str]) -> str:
        if match[0] != "xx":
            return match[0]
        return f"{period:02}" if text[: match.start()][-1:].isalpha() else str(period)

    return _PERIOD.sub(fill, text) if period else text


def populations_table(context: Context, spec: PopulationsTable) -> list[Part]:
    """Count each population's subjects by site and group."""
    groups = Groups(context, spec)
    source = Source(context, spec.dataset, ("dataset",))
    chosen = source.select(spec, groups.subjects)
    own = [p.flag for p in context.study.populations if p.flag != spec.population]
    name = population_name(context, spec.population) if spec.population else "All Subjects"
    columns = [Column(name.removesuffix(" Population"))]
    members = {name: np.flatnonzero(chosen)}
    for index, flag in enumerate(dict.fromkeys(spec.populations or own)):
        inside = source.of_subjects(flagged(context, flag, ("populations", index)))
        hits = groups.spread(source, chosen & inside)
        for group, (key, heading) in enumerate(zip(groups.names, groups.headings, strict=True)):
            columns.append(Column(heading, population_name(context, flag)))
            members[f"{flag}: {key}"] = hits["record"][hits["group"] == group].to_numpy()

    stubs = [source.values(row, ("rows", i)).with_missing() for i, row in enumerate(spec.rows)]
    sites, site = np.unique([stub.codes for stub in stubs], axis=1, return_inverse=True)
    counts = {}
    for key, records in members.items():
        subjects = pd.Series(source.subject[records])
        by_site = subjects.groupby(site.ravel()[records]).nunique()
        counts[key] = [*by_site.reindex(range(sites.shape[1]), fill_value=0), subjects.nunique()]
    labels = [[s.levels[code] for s, code in zip(stubs, codes, strict=True)] for codes in sites.T]
    lines = []
    for index, texts in enumerate([*labels, ["Total", *[""] * (len(stubs) - 1)]]):
        if counts[name][index]:
            recorder = context.line(" / ".join(filter(None, texts)))
            shares = (
                recorder.share(key, column[index], None if spec.percent == "none" else column[-1])
                for key, column in counts.items()
            )
            lines.append(Line((*texts, *map(frequency, shares))))
    return [Grid((*(Column(stub.label, align="left") for stub in stubs), *columns), tuple(lines))]
