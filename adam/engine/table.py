"""A table whose variables are derived when first needed, and which sees those of its source."""

import functools
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from adam import standards
from adam.derive.groups import Array
from adam.engine.meaning import is_domain_variable, is_empty_for_no
from adam.engine.registry import Rules, Standing
from adam.engine.run import Run
from adam.expr.scope import Column, Explainer, Scope, no_steps
from adam.expr.values import Values
from adam.metadata import Codelist, DataType, Origin, Step, Variable
from adam.spec.syntax import ExpressionError, Reference
from sdtm_in.messages import nearest

# Results are floats even in a data cut where all happen to be whole.
_ALWAYS_FLOAT = {"AVAL", "BASE", "CHG", "PCHG"}


class RuleTable(Scope):
    """Names are looked up among its own variables, then its source's, then the subject's."""

    run: Run
    published = True  # documents may name it; a working table passes on its variables' sources
    parameter_dataset = ""  # the findings dataset whose parameters need no qualifier here

    def __init__(
        self,
        run: Run,
        name: str,
        subject: Array,
        source: "RuleTable | None" = None,
        source_rows: Array | None = None,
    ) -> None:
        super().__init__(run, name, subject)
        self.source = source
        self.source_rows = np.full(len(subject), -1) if source_rows is None else source_rows
        self.rules = Rules(run, name)
        self._inherited: dict[str, Column | None] = {}

    def resolve(self, reference: Reference, deriving: str = "") -> Column:
        first, *rest = reference.parts
        plain = not rest and not reference.occasion
        if plain and first in self.rules and first != deriving:
            return self.own(first)
        found = None
        if first in self.run.parameters and rest:
            found = self.run.parameters[first](self, replace(reference, parts=tuple(rest)), True)
        elif first in ("ADSL", "DM") and len(rest) == 1:
            found = self._of_subject(table_named(self.run, first), rest[0])
        elif self.parameter_dataset:
            found = self.parameter(reference)
        found = found or (self.inherited(first) if plain else None)
        if found is None:
            raise self._unknown(reference)
        return found

    def parameter(self, reference: Reference) -> Column | None:
        return self.run.parameters[self.parameter_dataset](self, reference, False)

    def own(self, name: str) -> Column:
        return self.run.once(f"{self.name}.{name}", self.rules[name].derive, self)

    def inherited(self, name: str) -> Column | None:
        if name not in self._inherited:
            found = self.from_source(name)
            if found is None and self.name != "ADSL":
                adsl = table_named(self.run, "ADSL")
                found = self._of_subject(adsl, name) if name in adsl.names() else None
            self._inherited[name] = found
        return self._inherited[name]

    def from_source(self, name: str) -> Column | None:
        if not self.source:
            return None
        found = (
            self.source.own(name) if name in self.source.rules else self.source.from_source(name)
        )
        return found and found.on(self.source_rows)

    def names(self) -> list[str]:
        """The variables of its own rows, apart from the subject's."""
        return [*self.rules, *(self.source.names() if self.source else ())]

    @functools.cached_property
    def row_of_subject(self) -> Array:
        """For a table with a row for each subject; the last entry answers for subject -1."""
        rows = np.full(len(self.run.subject_ids) + 1, -1)
        rows[self.subject] = np.arange(len(self))
        return rows

    def _of_subject(self, table: "RuleTable", name: str) -> Column:
        return table.column(name).on(table.row_of_subject[self.subject], per_subject=True)

    def _unknown(self, reference: Reference) -> ExpressionError:
        name = ".".join(reference.parts)
        similar = nearest(name, [*self.names(), *table_named(self.run, "ADSL").names()], 2)
        similar = [other for other in similar if other != name]
        remedy = f"Did you mean {similar[0]}?" if similar else 'Define it, or put text in "quotes".'
        if len(reference.parts) > 1 and reference.parts[0] in self.run.makers:
            remedy = (
                f"Say which record is meant, as in only({', '.join(reference.parts[:2])}, "
                "condition)."
            )
        elif home := self._other_domain_with(name):
            remedy = f"It is a variable of {home}. Say which record is meant, as in "
            remedy += f"only({home}, {name}, condition)."
        elif (domain := self.domain_name) and len(reference.parts) == 1 and self._could_own(name):
            remedy += (
                " If it is a qualifier that no record has, declare `input: "
                f"{{empty: [{domain}.{name}]}}`."
            )
        return ExpressionError(f"There is no variable {name} here.", remedy, "variable-absent")

    def _other_domain_with(self, name: str) -> str:
        """Return the domain that a variable belongs to, unless many have one of its name."""
        homes = [key for key, domain in self.run.sdtm.domains.items() if name in domain.frame]
        prefixed = [home for home in homes if name.startswith(home[:2])]
        home = (prefixed or homes)[0] if prefixed or len(homes) == 1 else ""
        return "" if home == self.domain_name else home

    def _could_own(self, name: str) -> bool:
        """Whether an absent variable could be a qualifier of its own domain."""
        is_foreign = name[:2] != self.domain_name[:2] and is_domain_variable(name)
        elsewhere = any(name in domain.frame for domain in self.run.sdtm.domains.values())
        return not (is_foreign or elsewhere)

    @property
    def domain_name(self) -> str:
        return self.source.domain_name if self.source else ""

    @property
    def file_names(self) -> str:
        return self.source.file_names if self.source else ""

    def identify(self, row: int) -> str:
        if self.source and self.source_rows[row] >= 0:
            return self.source.identify(self.source_rows[row])
        subject = self.subject[row]
        return f"USUBJID {self.run.subject_ids[subject]}" if subject >= 0 else self.noun

    def record(self, row: int, showing: Iterable[Column] = ()) -> Step:
        """Show the source record, and below it how each derived variable came about."""
        showing = list(showing)
        if not self.source or self.source_rows[row] < 0:
            derived = tuple(column.step(row) for column in showing)
            return Step("record", f"{self.noun} of {self.identify(row)}", children=derived)
        collected = [self.source.column(c.about.name) for c in showing if c.collected]
        source = self.source.record(self.source_rows[row], collected)
        return with_derived(source.text, [c for c in showing if not c.collected], row)

    def put(self, column: Column, standing: Standing = Standing.BUILT_IN) -> None:
        """Give it a variable that is already derived."""
        self.rules.add(column.about.name, lambda: column, standing)

    def make(
        self,
        name: str,
        values: Values,
        method: str,
        sources: Iterable[str] = (),
        explain: Explainer = no_steps,
        *,
        label: str | None = None,
        codelist: Codelist | None = None,
        origin: Origin = "Derived",
        imputes: bool = False,
    ) -> Column:
        """Make one of this table's variables; the standard gives what is not stated."""
        standard = standards.variable(name)
        if values.kind == "text":
            codelist = codelist or standards.codelist(name) or values.codelist
            values = replace(values, codelist=codelist)
            if is_empty_for_no(name):
                values = replace(values, empty="no", exceptions=None)
        about = Variable(
            name,
            label or (standard.label if standard else ""),
            data_type(name, values),
            origin,
            method,
            tuple(dict.fromkeys(sources)),
            codelist,
            imputes,
            empty=values.overall_empty,
        )
        title = f"{self.name}.{name}" if self.published else name

        def step(row: int) -> Step:
            return Step("variable", title, values.show(row), explain(row), method)

        return Column(
            self.name if self.published else "", about, values, self.run.remembering(step)
        )


def with_derived(text: str, derived: list[Column], row: int) -> Step:
    """Show a record's derived variables: a working value on its line, a dataset's below it."""
    working = [c for c in derived if not c.table and not c.per_subject]
    if working:
        text += "; so " + ", ".join(f"{c.about.name} = {c.values.show(row)}" for c in working)
    return Step("record", text, children=tuple(c.step(row) for c in derived if c not in working))


def table_named(run: Run, name: str) -> RuleTable:
    table = run.table(name)
    assert isinstance(table, RuleTable)
    return table


def data_type(name: str, values: Values) -> DataType:
    if values.kind in ("text", "iso"):
        return "text"
    if values.kind == "date" or values.kind == "datetime" or values.kind == "time":
        return values.kind
    fractions = values.data != np.floor(values.data)
    return "float" if name in _ALWAYS_FLOAT or (fractions & ~values.missing).any() else "integer"
