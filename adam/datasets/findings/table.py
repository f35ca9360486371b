"""Put blocks of parameters together as a dataset in ADaM's basic data structure."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from adam import standards
from adam.datasets.common import add_core_variables, add_treatments
from adam.datasets.findings.block import Block, Note, ParameterInfo, values_of
from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.rows import concat
from adam.engine.codes import codelist_of
from adam.engine.publish import Layout
from adam.engine.run import Run
from adam.engine.table import RuleTable
from adam.expr import wording
from adam.expr.scope import Column, Steps
from adam.expr.values import Values, alike, flag, texts
from adam.metadata import Codelist, Origin, Step, Variable

_STANDARD_NOTES = {
    "BASE": "AVAL of the baseline record, where ABLFL is Y.",
    "BASEC": "AVALC of the baseline record, where ABLFL is Y.",
    "PCHG": "100 x CHG / BASE. Missing where BASE is 0.",
    "ANRIND": "LOW if AVAL is below ANRLO, HIGH if it is above ANRHI, otherwise NORMAL. "
    "Empty without a value or without any limit.",
    "BNRIND": "ANRIND of the baseline record.",
    "SHIFT1": "BNRIND to ANRIND, on the records after the baseline.",
}
_STANDARD_SOURCES = {
    "BASE": ("AVAL", "ABLFL"),
    "BASEC": ("AVALC", "ABLFL"),
    "CHG": ("AVAL", "BASE"),
    "PCHG": ("CHG", "BASE"),
    "ANRIND": ("AVAL", "ANRLO", "ANRHI"),
    "BNRIND": ("ANRIND", "ABLFL"),
    "SHIFT1": ("BNRIND", "ANRIND"),
}


class ParameterTable(RuleTable):
    """Its records come from blocks, each of which can explain its own."""

    def __init__(
        self, run: Run, name: str, blocks: Sequence[Block], order_by: Sequence[str]
    ) -> None:
        self.blocks = blocks
        self.parameters = [parameter for block in blocks for parameter in block.parameters]
        offsets = np.cumsum([0, *(len(block.parameters) for block in blocks)])
        self._unsorted = concat(
            *(
                block.rows.assign(
                    parameter=block.rows["parameter"] + offsets[i],
                    block=i,
                    block_row=np.arange(len(block.rows)),
                )
                for i, block in enumerate(blocks)
            )
        )
        code_rank = np.argsort(np.argsort([parameter.code for parameter in self.parameters]))
        self.keys = tuple(
            key
            for key in order_by
            if key in self._unsorted and not values_of(self._unsorted, key).missing.all()
        )
        self._order = groups.sort_order(
            self._unsorted["subject"],
            code_rank[self._unsorted["parameter"]],
            *(self._unsorted[key] for key in self.keys),
        )
        super().__init__(run, name, self._unsorted["subject"][self._order])
        self._sorted: dict[str, Array] = {}
        self.optional: set[str] = set()
        add_core_variables(self)
        add_treatments(self)
        self._add_parameter_names()

    def has(self, name: str) -> bool:
        return name in self._unsorted

    def data(self, name: str) -> Array:
        if name not in self._sorted:
            self._sorted[name] = self._unsorted[name][self._order]
        return self._sorted[name]

    def _place(self, row: int) -> tuple[Block, int]:
        return self.blocks[self.data("block")[row]], self.data("block_row")[row]

    def explain(self, row: int, variable: str = "AVAL") -> Steps:
        block, own_row = self._place(row)
        return block.explain(own_row, variable)

    def explain_parameter(self, code: str, subject: int) -> Step:
        """Show the baseline, each visit's choice, and the records that are in no visit."""
        block, index = next(
            (b, i) for b in self.blocks for i, p in enumerate(b.parameters) if p.code == code
        )
        rows = [
            self._place(row)[1]
            for row in self.by_subject.of(subject)
            if self.parameters[self.data("parameter")[row]].code == code
        ]
        info = block.parameters[index]
        children = (*block.overview(rows), *block.absent(subject))
        absent = (Step("note", f"The subject has no {code} record."),)
        return Step(
            "variable",
            f"{self.name}.{code} ({info.label})",
            "",
            children or absent,
            info.result.method,
        )

    def identify(self, row: int) -> str:
        block, own_row = self._place(row)
        source = block.rows["source_row"][own_row]
        if block.domain and source >= 0:
            return block.domain.identify(source)
        return f"{super().identify(row)}, {block.title(own_row)}"

    def record(self, row: int, showing: Iterable[Column] = ()) -> Step:
        block, own_row = self._place(row)
        record = block.record(own_row)
        visit = self.data("AVISIT")[row] if self.has("AVISIT") else ""
        further = tuple(
            c.step(row) for c in showing if not self.has(c.about.name) and c.about.name != "PARAMCD"
        )
        text = f"{self.name} record {record.text}" + (f", {visit}" if visit else "")
        return replace(record, text=text, children=(*record.children, *further))

    def from_source(self, name: str) -> Column | None:
        """Take a variable from each record's own domain; it is missing on a derived record."""
        parts = []
        for domain in dict.fromkeys(block.domain for block in self.blocks if block.domain):
            if column := domain.own(name) if name in domain.rules else domain.from_source(name):
                is_of_domain = np.array([block.domain is domain for block in self.blocks])[
                    self.data("block")
                ]
                parts.append(
                    (is_of_domain, column.on(np.where(is_of_domain, self.data("source_row"), -1)))
                )
        if len(parts) <= 1:
            return parts[0][1] if parts else None
        columns = alike(*(column.values for _, column in parts))
        values = Values(
            columns[0].kind,
            np.select([mask for mask, _ in parts], [c.data for c in columns], columns[0].data),
        )
        sources = [source for _, column in parts for source in column.sources]
        merged = self.make(
            name,
            values,
            f"Taken from {wording.listed(sources, 'or')} of the source record; missing on a "
            "derived one.",
            sources,
            lambda row: self.explain(row),
            label=parts[0][1].about.label,
        )
        return replace(merged, table="")

    def names(self) -> list[str]:
        return [
            *self.rules,
            *(name for block in self.blocks if block.domain for name in block.domain.rules),
        ]

    def note(self, name: str) -> Note:
        """Join what the blocks say about a variable, or about its parts, named "DTYPE LOCF"."""
        notes = [
            note
            for block in sorted(self.blocks, key=lambda block: block.domain is None)
            for key, note in block.notes.items()
            if key.split()[0] == name
        ]
        methods = dict.fromkeys(note.method for note in notes) or [_STANDARD_NOTES.get(name, "")]
        sources = [f"{self.name}.{variable}" for variable in _STANDARD_SOURCES.get(name, ())]
        sources += [source for note in notes for source in note.sources]
        first = notes[0] if notes else Note("")
        return replace(first, method="\n".join(methods), sources=tuple(sources))

    def add(
        self,
        name: str,
        values: Values | None = None,
        note: Note | None = None,
        *,
        always: bool = False,
        origin: Origin = "Derived",
    ) -> None:
        """Add a variable that the blocks derived. Unless `always`, it is left out when empty."""
        if values is None and not self.has(name):
            return

        def derive() -> Column:
            about = note or self.note(name)
            return self.make(
                name,
                values or values_of(self._unsorted, name).take(self._order),
                about.method,
                about.sources,
                lambda row: self.explain(row, name),
                label=about.label,
                codelist=about.codelist,
                origin=origin,
                imputes=name == "DTYPE",
            )

        self.rules[name] = derive
        self.fixed.add(name)
        if not always:
            self.optional.add(name)

    def add_flag(self, name: str, column: str, note: Note, always: bool = False) -> None:
        self.add(
            name, flag(self.data(column)), replace(note, codelist=standards.yes_no()), always=always
        )

    def add_for_parameter(
        self, name: str, choices: Sequence[str], note: Note, always: bool = False
    ) -> None:
        """Add a variable that has one value for each parameter."""
        values = texts(choices, self.data("parameter"))
        self.add(name, values, note, always=always, origin="Assigned")

    def _add_parameter_names(self) -> None:
        codes = [parameter.code for parameter in self.parameters]
        labels = [parameter.label for parameter in self.parameters]
        numbers = [str(number) for number in range(1, len(codes) + 1)]

        def listed(name: str, terms: list[str], meanings: list[str]) -> Codelist | None:
            return (
                codelist_of(
                    f"{self.blocks[0].recipe.name} {name}", dict(zip(terms, meanings, strict=True))
                )
                if terms
                else None
            )

        self.add_for_parameter(
            "PARAMCD",
            codes,
            Note("The parameter's code.", codelist=listed("PARAMCD", codes, labels)),
            True,
        )
        self.add_for_parameter(
            "PARAM",
            labels,
            Note("The parameter's name.", codelist=listed("PARAM", labels, [""] * len(labels))),
            True,
        )
        note = Note(
            "The parameter's position in the analysis.", codelist=listed("PARAMN", numbers, labels)
        )
        self.add(
            "PARAMN",
            Values("number", self.data("parameter") + 1.0),
            note,
            always=True,
            origin="Assigned",
        )

    def add_results(self) -> None:
        """Add AVAL and AVALC, described parameter by parameter."""
        for name in ("AVAL", "AVALC"):
            self.rules[name] = functools.partial(self._result, name)
            self.fixed.add(name)
        self.optional.add("AVALC")

    def _result(self, name: str) -> Column:
        values = values_of(self._unsorted, name).take(self._order)
        filled = groups.marked(len(self.parameters), self.data("parameter")[~values.missing])
        described = [
            p
            for p, is_filled in zip(self.parameters, filled, strict=True)
            if is_filled or not (name == "AVALC" or p.is_text)
        ]
        sources = [source for parameter in described for source in parameter.result.sources]
        column = self.make(
            name,
            values,
            "The result, derived for each parameter as stated under its PARAMCD.",
            sources,
            self.explain,
        )
        by_parameter = tuple((p.code, _for_parameter(column.about, p)) for p in described)
        return replace(column, about=replace(column.about, by_parameter=by_parameter))

    def layout(self, label: str, grain: str, description: str) -> Layout:
        keys = ("STUDYID", "USUBJID", "PARAMCD", *self.keys)
        return Layout(
            self, label, "BDS", grain, keys, description, optional=frozenset(self.optional)
        )


def _for_parameter(about: Variable, parameter: ParameterInfo) -> Variable:
    result = parameter.result
    method, codelist = result.method, result.codelist
    if about.name == "AVALC":
        method = method if parameter.is_text else "The collected result, where it is not a number."
        codelist = parameter.text_codes
    elif codelist and all(term.code.isdigit() for term in codelist.terms):
        about = replace(about, type="integer")
    sources = tuple(dict.fromkeys(result.sources))
    return replace(about, label=parameter.label, method=method, sources=sources, codelist=codelist)
