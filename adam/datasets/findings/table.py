"""Put blocks of parameters together as a dataset in ADaM's basic data structure."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from adam import standards
from adam.datasets.common import IDENTIFIERS, add_core_variables, add_treatments, sources_of
from adam.datasets.findings.block import Block, Note, is_visit_variable
from adam.datasets.findings.explaining import account_of
from adam.datasets.findings.search import OccasionTable, RowOccasions
from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.records import Records, concat
from adam.engine.publish import Layout
from adam.engine.registry import Standing
from adam.engine.run import Run
from adam.expr import wording
from adam.expr.scope import Column, Steps
from adam.expr.values import TEXTS, Values, alike, constant, flag, texts
from adam.metadata import Origin, Step

# What tells records apart that the usual keys do not, such as two means of one date.
_FURTHER_KEYS = ("ATPT", "ADTM", "ABLFL", "VISITNUM")


class ParameterTable(OccasionTable):
    """Its records come from blocks, each of which can explain its own."""

    def __init__(
        self, run: Run, name: str, blocks: Sequence[Block], order_by: Sequence[str]
    ) -> None:
        self.blocks, self.recipe = blocks, blocks[0].recipe
        self.parameters = [parameter for block in blocks for parameter in block.parameters]
        self._starts = np.cumsum([0, *(len(block.records) for block in blocks)])
        self.series = self._series_variables()
        offsets = np.cumsum([0, *(len(block.parameters) for block in blocks)])
        parameter = groups.concat([b.records.parameter + offsets[i] for i, b in enumerate(blocks)])
        subject = groups.concat([block.records.subject for block in blocks])
        code_rank = np.argsort(np.argsort([parameter.code for parameter in self.parameters]))
        keys = self._keys([subject, parameter], (*self.series, *order_by))
        self.keys = tuple(keys)
        self._order = groups.sort_order(subject, code_rank[parameter], *keys.values())
        super().__init__(run, name, subject[self._order])
        self.parameter_index = groups.take(parameter, self._order)
        add_core_variables(self)
        add_treatments(self)

    def _series_variables(self) -> tuple[str, ...]:
        names = (
            qualifier.name
            for block in self.blocks
            for root, qualifier in block.qualifiers.items()
            if block.records.splits[root].any()
        )
        return tuple(dict.fromkeys(names))

    def _keys(self, first: list[Array], names: Sequence[str]) -> dict[str, Array]:
        """Return the variables that sort and identify its records."""
        keys: dict[str, Array] = {}
        has_derived = any((block.records.source_row < 0).any() for block in self.blocks)
        for name in (*names, *(_FURTHER_KEYS if has_derived else ())):
            values = self._unsorted(name)
            if values is None or values.missing.all():
                continue
            if name not in names:
                ids, count = groups.grouped(*first, *keys.values())
                if count == len(ids):
                    break
                if groups.grouped(ids, values.key)[1] == count:
                    continue
            keys[name] = values.data
        return keys

    def _unsorted(self, name: str) -> Values | None:
        parts = [block.values(name) for block in self.blocks]
        given = alike(*(part for part in parts if part is not None))
        if not given or len(parts) == 1:
            return given[0] if given else None
        kind, remaining = given[0].kind, iter(given)
        blank = "" if kind in TEXTS else np.nan
        data = [
            block.records.each(blank) if part is None else next(remaining).data
            for block, part in zip(self.blocks, parts, strict=True)
        ]
        return Values(kind, groups.concat(data), empty=given[0].empty)

    def values(self, name: str) -> Values:
        """Return a variable that the blocks derived."""
        values = self._unsorted(name)
        return constant(np.nan, len(self)) if values is None else values.take(self._order)

    def field(self, of: Callable[[Records], Array]) -> Array:
        """Return a field of the blocks' records, in the dataset's order."""
        return groups.take(groups.concat([of(block.records) for block in self.blocks]), self._order)

    @functools.cached_property
    def baseline_rows(self) -> Array:
        """The row of each record's baseline."""
        unsorted = [
            np.where(block.records.baseline_row >= 0, block.records.baseline_row + start, -1)
            for block, start in zip(self.blocks, self._starts, strict=False)
        ]
        return groups.take(np.argsort(self._order), np.concatenate(unsorted)[self._order])

    @functools.cached_property
    def _block_index(self) -> Array:
        return np.searchsorted(self._starts, self._order, "right") - 1

    @functools.cached_property
    def occasions(self) -> RowOccasions:
        records = concat(*(block.records for block in self.blocks)).take(self._order)
        records = replace(records, parameter=self.parameter_index)
        by_date = [block.observed & (not block.per_visit) for block in self.blocks]
        return RowOccasions(
            self.recipe, records, np.concatenate(by_date)[self._order], own_rows=self._rows_in
        )

    def _rows_in(self, block: Block) -> Array:
        """Return each record's row in a block, or -1 if it is of another."""
        is_of_block = np.array([own is block for own in self.blocks])[self._block_index]
        return np.where(is_of_block, self._order - self._starts[self._block_index], -1)

    def _place(self, row: int) -> tuple[Block, int]:
        index = self._block_index[row]
        return self.blocks[index], self._order[row] - self._starts[index]

    def explain(self, row: int, variable: str = "AVAL") -> Steps:
        block, own_row = self._place(row)
        return account_of(block).explain(own_row, variable)

    def explain_parameter(self, code: str, subject: int) -> Step:
        """Show the baseline, each visit's choice, and the records that are in no visit."""
        block, info = next((b, p) for b in self.blocks for p in b.parameters if p.code == code)
        rows = [
            self._place(row)[1]
            for row in self.by_subject.of(subject)
            if self.parameters[self.parameter_index[row]].code == code
        ]
        children = (*account_of(block).overview(rows), *block.absent(subject))
        absent = (Step("note", f"The subject has no {code} record."),)
        title = f"{self.name}.{code} ({info.label})"
        return Step("variable", title, "", children or absent, info.result.method)

    def identify(self, row: int) -> str:
        block, own_row = self._place(row)
        source = block.records.source_row[own_row]
        if block.domain and source >= 0:
            return block.domain.identify(source)
        return f"{super().identify(row)}, {block.title(own_row)}"

    def record(self, row: int, showing: Iterable[Column] = ()) -> Step:
        block, own_row = self._place(row)
        record, visit = account_of(block).record(own_row), block.records.analysis_visit[own_row]
        further = tuple(column.step(row) for column in showing if not self._is_core(column))
        text = f"{self.name} record {record.text}" + (f", {visit}" if visit else "")
        return replace(record, text=text, children=(*record.children, *further))

    def _is_core(self, column: Column) -> bool:
        """Whether the record's own line and basis already account for it."""
        name = column.about.name
        is_flag = name in ("ANL01FL", "ABLFL")
        return name in self.rules and self.rules[name].standing is Standing.FIXED and not is_flag

    def from_source(self, name: str) -> Column | None:
        """Take a variable from each record's own domain. A derived one has only visit variables."""
        source_rows, parts = self.field(lambda records: records.source_row), []
        for domain in dict.fromkeys(block.domain for block in self.blocks if block.domain):
            if column := domain.own(name) if name in domain.rules else domain.from_source(name):
                is_own = np.array([block.domain is domain for block in self.blocks])[
                    self._block_index
                ]
                parts.append((is_own, column.on(np.where(is_own, source_rows, -1))))
        if not parts:
            return None
        sources = sources_of(*(column for _, column in parts))
        taken = f"Taken from {wording.listed(sources, 'or')} of the source record"
        shared = (
            self._unsorted(name) if is_visit_variable(name) and (source_rows < 0).any() else None
        )
        if shared is not None:
            values = shared.take(self._order)
            method = f"{taken}; on a derived record, the value that all its inputs share."
        elif len(parts) > 1:
            columns = alike(*(column.values for _, column in parts))
            data = np.select(
                [mask for mask, _ in parts], [c.data for c in columns], columns[0].data
            )
            values, method = Values(columns[0].kind, data), f"{taken}; missing on a derived one."
        else:
            return parts[0][1]
        label = parts[0][1].about.label
        return replace(
            self.make(name, values, method, sources, self.explain, label=label), table=""
        )

    def names(self) -> list[str]:
        collected = (name for block in self.blocks if block.domain for name in block.domain.rules)
        return [*self.rules, *collected]

    def has_note(self, name: str) -> bool:
        return any(variable == name for block in self.blocks for variable, _ in block.notes)

    def note(self, name: str, first: str = "", last: str = "", uses: Sequence[str] = ()) -> Note:
        """Join what the blocks say about a variable; `uses` are its sources in this dataset."""
        notes = [
            note
            for block in sorted(self.blocks, key=lambda block: block.domain is None)
            for variable, note in block.notes
            if variable == name
        ]
        methods = dict.fromkeys(filter(None, [first, *(note.method for note in notes), last]))
        sources = [f"{self.name}.{variable}" for variable in uses]
        sources += [source for note in notes for source in note.sources]
        return replace(
            notes[0] if notes else Note(""), method="\n".join(methods), sources=tuple(sources)
        )

    def add(
        self,
        name: str,
        note: Note | None = None,
        values: Callable[[], Values] | None = None,
        *,
        always: bool = False,
        origin: Origin = "Derived",
        standing: Standing = Standing.FIXED,
    ) -> None:
        """Add a variable, by default the blocks'. Unless `always`, it is left out when empty."""

        def derive() -> Column:
            about = note or self.note(name)
            return self.make(
                name,
                values() if values else self.values(name),
                about.method,
                about.sources,
                lambda row: self.explain(row, name),
                label=about.label,
                codelist=about.codelist,
                origin=origin,
                imputes=name == "DTYPE",
            )

        self.rules.add(name, derive, standing, optional=not always)

    def add_flag(self, name: str, note: Note, of: Callable[[Records], Array]) -> None:
        note = replace(note, codelist=standards.yes_no())
        self.add(name, note, lambda: flag(self.field(of)), always=True)

    def add_for_parameter(
        self, name: str, note: Note, choices: Sequence[str], always: bool = False
    ) -> None:
        """Add a variable that has one value for each parameter."""
        values = functools.partial(texts, choices, self.parameter_index)
        self.add(name, note, values, always=always, origin="Assigned")

    def layout(self, label: str, grain: str, description: str) -> Layout:
        keys = (*IDENTIFIERS, "PARAMCD", *self.keys)
        return Layout(self, label, "BDS", grain, keys, description, series=self.series)
