"""The dataset that an analysis reads, and messages that point into the study file."""

import ast
import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from adam.analyses.results import Check, Comparator
from adam.expr.syntax import parse
from adam.metadata import Dataset, Variable
from adam.study import Study
from sdtm_in.messages import EXAMPLES_SHOWN, Finding, InputError, Severity, nearest

Place = tuple[str | int, ...]  # in the study file, below the analysis's name

NUMERIC = ("integer", "float")
_TREATMENT = re.compile(r"TRT(\d\d)?[PA]")
_COMPARATORS: dict[type, Comparator] = {
    ast.Eq: "EQ",
    ast.NotEq: "NE",
    ast.Lt: "LT",
    ast.LtE: "LE",
    ast.Gt: "GT",
    ast.GtE: "GE",
    ast.In: "IN",
    ast.NotIn: "NOTIN",
}


class Source:
    """One analysis's dataset with ADSL's variables in reach. It gathers the findings."""

    def __init__(self, study: Study, analysis: str, dataset: str) -> None:
        self.study, self.analysis = study, analysis
        self.findings: list[Finding] = []
        self.name = ""
        readable = [name for name, data in study.datasets.items() if data.structure != "SUMMARY"]
        self.require(dataset, readable, "an analysis dataset", ("dataset",))
        self.name = dataset
        self.dataset, self.adsl = study.datasets[dataset], study.datasets["ADSL"]
        self.frame = self.dataset.frame
        # Each record's row in ADSL; -1 for a subject who is not there.
        self.subject = pd.Index(self.adsl.frame.USUBJID).get_indexer(self.frame.USUBJID)

    def __contains__(self, variable: str) -> bool:
        return variable in self.dataset.variables

    def finding(
        self,
        severity: Severity,
        code: str,
        message: str,
        remedy: str = "",
        at: Place = (),
        records: Sequence[str] = (),
    ) -> Finding:
        return Finding(
            f"analysis-{code}",
            severity,
            f"Analysis {self.analysis}: {message}",
            remedy,
            file=self.study.locate("analyses", self.analysis, *at),
            dataset=self.name,
            records=tuple(records[:EXAMPLES_SHOWN]),
            count=len(records),
        )

    def error(
        self, code: str, message: str, remedy: str, at: Place = (), records: Sequence[str] = ()
    ) -> InputError:
        return InputError(self.finding("error", code, message, remedy, at, records))

    def require(self, word: str, valid: Iterable[str], what: str, at: Place) -> None:
        """Stop unless the word is among the valid ones, naming the nearest."""
        choices = list(dict.fromkeys(valid))
        if word in choices:
            return
        if close := nearest(word, choices):
            remedy = f"Did you mean {' or '.join(close)}?"
        elif choices:
            remedy = f"Use one of {', '.join(choices[:20])}{' ...' * (len(choices) > 20)}."
        else:
            remedy = "There is none to choose from; remove the setting."
        raise self.error("unknown-name", f"{word} is not {what}.", remedy, at)

    def home(self, variable: str) -> Dataset:
        return self.dataset if variable in self else self.adsl

    def variable(self, name: str, at: Place, *, numeric: bool = False) -> Variable:
        """Look up a variable of the dataset or, failing that, of ADSL."""
        where = self.name if self.dataset is self.adsl else f"{self.name} or ADSL"
        names = [*self.dataset.variables, *self.adsl.variables]
        self.require(name, names, f"a variable of {where}", at)
        variable = self.home(name).variables[name]
        if variable.type not in (NUMERIC if numeric else (*NUMERIC, "text")):
            message = f"{name} is of type {variable.type}, which cannot be used here."
            remedy = f"Name a numeric{'' if numeric else ' or text'} variable."
            raise self.error("wrong-type", message, remedy, at)
        return variable

    def column(self, name: str) -> pd.Series:
        """Return a variable's value for each record."""
        if name in self:
            return self.frame[name]
        values = self.adsl.frame[name].reset_index(drop=True).reindex(self.subject)
        return values.set_axis(self.frame.index)

    def levels(self, name: str) -> list[str]:
        """Return the values that a variable can have, as text and in their order."""
        home = self.home(name)
        codelist = home.variables[name].codelist
        declared = [term.code for term in codelist.terms] if codelist else []
        if _TREATMENT.fullmatch(name):
            declared = list(self.study.treatments)
        order = [f"{name}N"] if f"{name}N" in home.variables else []
        found = as_text(
            home.frame[[*order, name]].drop_duplicates().sort_values([*order, name])[name]
        )
        return [level for level in dict.fromkeys([*declared, *found]) if level]

    def holds(self, dataset: Dataset, expression: str, at: Place, among: np.ndarray) -> np.ndarray:
        """Narrow the rows to those where a condition is true; it must not be unknown."""
        outcome = self.study.evaluate(dataset.name, expression, ("analyses", self.analysis, *at))
        if not pd.api.types.is_bool_dtype(outcome):
            message = f"`{expression}` is not a condition."
            raise self.error("wrong-type", message, 'Write a comparison, such as X == "Y".', at)
        unknown = among & outcome.isna().to_numpy()
        if unknown.any():
            message = f"`{expression}` is unknown for these records, as a value is missing."
            remedy = (
                "Add `missing(X) or ...` to keep them, or `known(X) and ...` to leave them out."
            )
            records = name_rows(dataset.frame.loc[unknown, list(dataset.keys)])
            raise self.error("unknown-condition", message, remedy, at, records)
        return among & outcome.to_numpy(bool, na_value=False)

    def checks(self, dataset: Dataset, expression: str) -> list[Check]:
        """Return the parts of `A and B and ...` that compare one variable with constants."""
        found = []
        for part in _conjuncts(parse(expression)):
            match part:
                case ast.Compare(left=ast.Name(id=name), ops=[operator], comparators=[right]):
                    home = dataset if name in dataset.variables else self.adsl
                    values = _constants(right)
                    if name in home.variables and values:
                        found.append(Check(home.name, name, _COMPARATORS[type(operator)], values))
        return found


def as_text(values: pd.Series) -> pd.Series:
    """Write categories as text, with "" for missing."""
    if pd.api.types.is_numeric_dtype(values):
        values = values.map({value: f"{value:.12g}" for value in values.dropna().unique()})
    return values.astype("str").fillna("")


def name_rows(rows: pd.DataFrame) -> list[str]:
    """Name each row by the values in it."""
    columns = [as_text(rows[name]).tolist() for name in rows if name != "STUDYID"]
    return [", ".join(filter(None, parts)) for parts in zip(*columns, strict=True)]


def _conjuncts(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And):
        return [part for value in node.values for part in _conjuncts(value)]
    return [node]


def _constants(node: ast.expr) -> tuple[str, ...]:
    try:
        value = ast.literal_eval(node)
    except ValueError:
        return ()
    values = value if isinstance(value, tuple | list) else [value]
    return () if None in values else tuple(map(str, values))
