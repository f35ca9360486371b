"""A dataset as one display reads it: its records, conditions and values."""

import ast
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adam import standards
from adam.displays.context import At, Context
from adam.displays.values import Codes, Values, classify
from adam.expr.syntax import parse
from adam.metadata import Codelist
from adam.spec.analyses import NONE
from adam.spec.displays import Selecting, Shown

Mask = NDArray[np.bool_]

ANALYSED = "ANL01FL"
TIME_VARIABLES = ("AVISIT", "ATPT")


class NoRecords(Exception):
    """The study file says that the display's domain has no record, so it has no variables."""


class Source:
    """An analysis dataset or, for a listing, an SDTM domain. ADSL's variables are in reach."""

    def __init__(self, context: Context, name: str, at: At, *, listed: bool = False) -> None:
        study = context.study
        self.context, self.name, self.listed = context, name.upper(), listed
        domains = study.sdtm.domains
        if self.name in study.datasets:
            self.frame = study.datasets[self.name].frame
        elif listed and self.name in study.spec.input.empty and self.name not in domains:
            raise NoRecords
        elif self.name in domains and not listed:
            raise self._not_adam(self.name, at)
        else:
            valid = [*study.datasets, *(domains if listed else ())]
            context.require(self.name, valid, "a dataset of this study", at)
            self.frame = domains[self.name].frame

    @cached_property
    def subject(self) -> Codes:
        """Each record's row in ADSL, or -1."""
        if "USUBJID" not in self.frame:
            return np.full(len(self.frame), -1, dtype=np.intp)
        return pd.Index(self.context.study.datasets["ADSL"].frame["USUBJID"]).get_indexer(
            self.frame["USUBJID"]
        )

    def of_subjects(self, subjects: Mask) -> Mask:
        """Return the records of these rows of ADSL."""
        if "USUBJID" not in self.frame:
            message = (
                f"{self.name} has no USUBJID, so its records belong to no population or group."
            )
            remedy = "Name another dataset, or list this one without a population."
            raise self.context.error("display-wrong-type", message, remedy, ("dataset",))
        return np.append(subjects, False)[self.subject]

    def holds(self, condition: str | None, among: Mask, at: At) -> Mask:
        """Return those of the records `among` that meet a condition."""
        if condition is None:
            return among
        outcome = self._evaluate(condition, at)
        if not pd.api.types.is_bool_dtype(outcome):
            message = f"`{condition}` is not a condition."
            raise self.context.error(
                "display-wrong-type", message, 'Compare it with a value, as in X == "Y".', at
            )
        if unknown := int((outcome.isna().to_numpy() & among).sum()):
            self.context.warn(
                "display-unknown-condition",
                f"`{condition}` is unknown for {unknown} of the records of {self.name}, "
                "which are taken not to meet it.",
                "Say in the condition what a missing value means, with missing().",
                at,
            )
        return among & outcome.to_numpy(dtype=bool, na_value=False)

    def values(self, shown: Shown, at: At) -> Values:
        """Evaluate a value on every record."""
        name = shown.value.strip()
        label, codelist = self._describe(name)
        ranks = (f"{name}N", f"{name}NUM")  # AVISITN orders AVISIT, and VISITNUM VISIT
        rank = next((self.frame[n] for n in ranks if n in self.frame), None)
        if rank is not None and not pd.api.types.is_numeric_dtype(rank):
            rank = None
        series = self._evaluate(shown.value, (*at, "value"))
        label = label if shown.label is None else shown.label
        declared = {code: text or code for code, text in shown.codes.items()}
        return classify(series, label, declared, codelist, rank)

    def variable(self, name: str, at: At) -> Values:
        """Return a variable that the display names."""
        names = dict.fromkeys([*self.frame, *self.context.study.datasets["ADSL"].frame])
        self.context.require(name, names, f"a variable of {self.name}", at)
        return self.values(Shown(value=name), at)

    def select(self, spec: Selecting, subjects: Mask | None) -> Mask:
        """Return the records that a display asks for; `subjects` None keeps even those of none."""
        chosen = np.ones(len(self.frame), bool) if subjects is None else self.of_subjects(subjects)
        if flag := self.flag(spec):
            self.context.require(flag, self.frame, f"a variable of {self.name}", ("analysis_flag",))
            chosen = chosen & (self.frame[flag] == "Y").to_numpy()
        for field, variables in (("parameters", ("PARAMCD",)), ("timepoints", TIME_VARIABLES)):
            if wanted := getattr(spec, field):
                chosen = chosen & self._among(wanted, variables, field)
        return self.holds(spec.where, chosen, ("where",))

    def flag(self, spec: Selecting) -> str:
        """Return the flag that marks the display's records, if any does."""
        if spec.analysis_flag is None:
            return ANALYSED if ANALYSED in self.frame and not self.listed else ""
        return "" if spec.analysis_flag == NONE else spec.analysis_flag

    def _among(self, wanted: list[str], variables: tuple[str, ...], field: str) -> Mask:
        found = np.zeros(len(self.frame), bool)
        valid: list[str] = []
        for name in variables:
            if name in self.frame:
                found |= self.frame[name].isin(wanted).to_numpy()
                codelist = self._describe(name)[1]
                valid += [term.code for term in codelist.terms] if codelist else []
                valid += [value for value in self.frame[name].unique() if value]
        what = f"a value of {' or '.join(variables)} in {self.name}"
        for index, value in enumerate(wanted if len(self.frame) else ()):
            self.context.require(value, dict.fromkeys(valid), what, (field, index))
        return found

    def _evaluate(self, expression: str, at: At) -> pd.Series:
        study = self.context.study
        if expression in self.frame:
            return self.frame[expression]
        if not self.listed:
            for node in ast.walk(parse(expression)):
                name = node.id if isinstance(node, ast.Name) else ""
                if name in study.sdtm.domains and name not in self.frame:
                    raise self._not_adam(name, at)
        return study.evaluate(self.name, expression, self.context.place(at))

    def _describe(self, name: str) -> tuple[str, Codelist | None]:
        study = self.context.study
        if self.name not in study.datasets and name in self.frame:
            info = study.sdtm.domains[self.name].columns.get(name)
            return (info.label if info else "") or name, standards.codelist(name)
        for dataset in (self.name, "ADSL"):
            if dataset in study.datasets and name in study.datasets[dataset].variables:
                variable = study.datasets[dataset].variables[name]
                return variable.label, variable.codelist
        return name, None

    def _not_adam(self, domain: str, at: At) -> Exception:
        return self.context.error(
            "display-reads-sdtm",
            f"{domain} is an SDTM domain; tables and figures read analysis datasets only.",
            "Derive what it needs in an analysis dataset, or make it a listing.",
            at,
        )


def choose_subjects(context: Context, population: str | None, subjects: str | None) -> Mask:
    """Return the rows of ADSL that are in a display's population."""
    adsl = Source(context, "ADSL", ())
    chosen = np.ones(len(adsl.frame), bool)
    if population:
        chosen = flagged(context, population, ("population",))
    return adsl.holds(subjects, chosen, ("subjects",))


def flagged(context: Context, flag: str, at: At) -> Mask:
    """Return the rows of ADSL that have a flag."""
    _require_flag(context, flag, at)
    return (context.study.datasets["ADSL"].frame[flag] == "Y").to_numpy()


def population_name(context: Context, flag: str) -> str:
    """Return "Safety Population" for SAFFL."""
    _require_flag(context, flag, ("population",))
    names = {population.flag: population.name for population in context.study.populations}
    name = names.get(flag) or context.study.datasets["ADSL"].variables[flag].label
    return f"{name.removesuffix(' Flag').removesuffix(' Population')} Population"


def _require_flag(context: Context, flag: str, at: At) -> None:
    flags = (name for name in context.study.datasets["ADSL"].variables if name.endswith("FL"))
    context.require(flag, flags, "a flag of ADSL", at)
