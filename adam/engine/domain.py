"""An SDTM domain as a table that expressions can look at."""

import functools
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

import sdtm_in
from adam import standards
from adam.derive.groups import filled
from adam.engine.meaning import collected_empty
from adam.engine.registry import Standing
from adam.engine.run import Run
from adam.engine.table import RuleTable, data_type, table_named, with_derived
from adam.engine.years import check_years
from adam.expr.evaluate import located
from adam.expr.scope import Column, Place
from adam.expr.values import Values, from_pandas
from adam.metadata import Codelist, Step, Variable
from adam.spec.syntax import ExpressionError
from sdtm_in.messages import Finding

# What tells a reader which record this is, in the order shown.
_TELLING = ("TERM", "TRT", "TESTCD", "VISIT", "TPT", "DTC", "STDTC", "ENDTC")
_MEDDRA = (
    *("DECOD", "PTCD", "LLT", "LLTCD", "HLT", "HLTCD", "HLGT", "HLGTCD"),
    *("BODSYS", "BDSYCD", "SOC", "SOCCD"),
)
_DICTIONARIES = {
    **{f"{domain}{part}": "MedDRA" for domain in ("AE", "MH", "CE") for part in _MEDDRA},
    **dict.fromkeys(("CMDECOD", "CMCLAS", "CMCLASCD"), "WHODrug"),
}


class Domain(RuleTable):
    def __init__(self, run: Run, name: str) -> None:
        self.data = run.sdtm.domains.get(name) or sdtm_in.Table(
            name, pd.DataFrame({"USUBJID": pd.Series(dtype="str")})
        )
        frame = self.data.frame
        has_subjects = "USUBJID" in frame
        subject = run.subjects_of(frame["USUBJID"]) if has_subjects else np.full(len(frame), -1)
        super().__init__(run, name, subject)
        self.of_study = not has_subjects and "POOLID" not in frame and "APID" not in frame
        for column in frame:
            self.rules.add(column, functools.partial(self._collected, column), Standing.COPIED)

    @property
    def domain_name(self) -> str:
        return self.name

    @property
    def file_names(self) -> str:
        return ", ".join(path.name for path in self.data.files)

    def has_own(self, name: str) -> bool:
        return name in self.rules

    def variable(self, *roots: str) -> str | None:
        """Return the first of these, given without the domain's prefix, that the domain has."""
        names = (root if root.startswith("VISIT") else self.name[:2] + root for root in roots)
        return next((name for name in names if name in self.data.frame), None)

    def required(self, *roots: str) -> str:
        """Like `variable`, but falling back on a name whose absence is reported when it is used."""
        return self.variable(*roots) or self.name[:2] + roots[0]

    def from_source(self, name: str) -> Column | None:
        """Stand in for a variable that is absent because it is known to have no value."""
        empty = self.run.spec.input.empty
        no_qualifiers = f"SUPP{self.name}" in empty or (
            f"SUPP{self.name}" in self.run.sdtm.tables
            and self.run.sdtm.tables[f"SUPP{self.name}"].frame.empty
        )
        could_be_own = self.name != "DM" and name not in table_named(self.run, "ADSL").names()
        if f"{self.name}.{name}" in empty or (could_be_own and (not len(self) or no_qualifiers)):
            if len(self) and f"{self.name}.{name}" not in empty:
                message = f"SUPP{self.name} has no record, so this is taken as empty throughout."
                remedy = f"Check the name, then declare `input: {{empty: [{self.name}.{name}]}}`."
                if not self._could_own(name):
                    remedy = "Check the name: it is that of another domain's variable."
                self.run.report(
                    Finding("qualifier-empty", "warning", message, remedy, "", self.name, name)
                )
            return self._column(name, self._nothing(name))
        return None

    def _nothing(self, name: str) -> Values:
        if name.endswith("DTC") or len(self):
            return Values("iso" if name.endswith("DTC") else "text", filled(len(self), ""))
        return Values("none", np.empty(0))

    def _collected(self, name: str) -> Column:
        column = self._column(name, from_pandas(self.data.frame[name], name))
        if column.values.kind == "iso":
            check_years(self, self.run, column)
        return column

    def _column(self, name: str, values: Values) -> Column:
        codelist = self._codelist(name) if values.kind == "text" or name in _DICTIONARIES else None
        if values.kind == "text":
            values = replace(values, codelist=codelist, empty=collected_empty(name, values))
        label = self.data.columns.get(name, sdtm_in.ColumnInfo()).label or name
        about = Variable(name, label, data_type(name, values), "Predecessor", "")
        about = replace(about, codelist=codelist, empty=values.empty)

        def step(row: int) -> Step:
            record = () if self.name == "DM" else (self.record(row),)
            return Step("variable", f"{self.name}.{name}", values.show(row), record)

        submitted = self.run.sdtm.tables.get(self.name)
        table = f"SUPP{self.name}" if submitted and name not in submitted.frame else self.name
        return Column(table, about, values, self.run.remembering(step), collected=True)

    def _codelist(self, name: str) -> Codelist | None:
        if dictionary := _DICTIONARIES.get(name):
            version = self.run.spec.study.dictionaries.get(dictionary, "")
            return Codelist(dictionary, dictionary=dictionary, version=version)
        return standards.codelist(name)

    @functools.cached_property
    def _telling(self) -> list[Column]:
        names = (
            self.variable(root, "VISITNUM") if root == "VISIT" else self.variable(root)
            for root in _TELLING
        )
        return [self.own(name) for name in names if name]

    @functools.cached_property
    def _key(self) -> list[Column]:
        name = self.variable("SEQ", "VISITNUM")
        return [self.own(name)] if name else []

    def identify(self, row: int) -> str:
        key = "".join(f", {c.about.name} {c.values.show(row)}" for c in self._key)
        return super().identify(row) + key

    def record(self, row: int, showing: Iterable[Column] = ()) -> Step:
        showing = list(showing)
        shown = {c.about.name: c.values for c in self._telling if not c.values.missing[row]}
        shown |= {c.about.name: c.values for c in showing if c.collected}
        key = "".join(f" {c.about.name} {c.values.show(row)}" for c in self._key)
        values = ", ".join([f"{name} = {values.show(row)}" for name, values in shown.items()])
        text = f"{self.name} record{key}: {values}" if values else f"{self.name} record{key}"
        return with_derived(text, [c for c in showing if not c.collected], row)


def domain_named(run: Run, name: str, at: Place) -> Domain:
    """Return the domain that the study file names at `at`."""
    with located(run, at):
        domain = run.table(name)
        if not isinstance(domain, Domain):
            raise ExpressionError(f"{name} is not an SDTM domain.", "Name the domain in `from`.")
    return domain
