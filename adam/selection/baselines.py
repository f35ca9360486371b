"""Subgroups by a baseline, or by one visit's value, which the records tell and ADSL does not."""

import ast
import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from adam.selection.conditions import references, substituted
from adam.selection.reader import NUMERIC, DatasetReader
from adam.selection.reporter import Place
from adam.selection.rows import NO_PERIOD, Mask, varies
from adam.spec.syntax import parse
from sdtm_in.messages import InputError

_BASELINE = re.compile(r"BASEC?|BNRIND|BTOXGR|BASECAT\d+|BASECA\dN")
_OF_PARAMETER = re.compile(r"PARAM(CD|N)?|PARCAT\d+N?|[A-Z]{2}(TEST|TESTCD|S?CAT)")


def names_parameter(node: ast.expr) -> bool:
    """Whether it is a variable by which parameters are chosen."""
    return bool(_OF_PARAMETER.fullmatch(ast.unparse(node)))


def is_own_baseline(reader: DatasetReader, node: ast.expr) -> bool:
    """Whether it names the baseline of the record's own parameter, as BASE does."""
    return isinstance(node, ast.Name) and node.id in reader and bool(_BASELINE.fullmatch(node.id))


def is_fixed(reader: DatasetReader, node: ast.expr) -> bool:
    """Whether it names a parameter's baseline or its value at one visit, whatever the record's."""
    if isinstance(node, ast.Attribute):
        return bool(_BASELINE.fullmatch(node.attr)) or is_fixed(reader, node.value)
    if not isinstance(node, ast.Subscript):
        return False
    # The brackets may name only a side or a time point.
    first = node.slice.elts[0] if isinstance(node.slice, ast.Tuple) else node.slice
    name = table_of(node) if table_of(node) in reader.study.datasets else reader.name
    home = DatasetReader(reader.reporter, name, ())
    return "AVISIT" in home and ast.literal_eval(first) in home.choices("AVISIT")


def table_of(node: ast.expr) -> str:
    return ast.unparse(node).partition(".")[0]


class BaselineSubgroup:
    """Who meets a demand on a baseline. Any visit's record tells, so a dropout's does too."""

    def __init__(
        self,
        reader: DatasetReader,
        demand: str,
        at: Place,
        on_adsl: Callable[[str, Place], Sequence[pd.Series]],
    ) -> None:
        self._reader, self._demand, self._at, self._on_adsl = reader, demand, at, on_adsl
        self._names = list(references(parse(demand)))
        self._is_by_parameter = any(is_own_baseline(reader, node) for node in self._names)
        outcome = reader.outcome(demand, at)
        self.records: Mask = outcome.to_numpy(bool, na_value=False)
        self.unknown: Mask = outcome.isna().to_numpy()

    def of_parameter(self, code: str, among: Mask) -> tuple[Mask, Mask]:
        """Return the periods and subjects `among` these that meet it, and where it is unknown."""
        reader = self._reader
        telling = reader.subject >= 0
        if self._is_by_parameter:
            telling &= (reader.frame["PARAMCD"] == code).to_numpy()
        is_dated = len(among) > 2 and self._differs_by_period(telling)

        def have(records: Mask) -> Mask:
            found = np.zeros_like(among)
            periods = reader.period[records] if is_dated else slice(None)
            found[periods, reader.subject[records]] = True
            return found & among

        holds, unknown = have(telling & self.records), have(telling & self.unknown)
        untold = among & ~have(telling)
        if is_dated:
            untold[NO_PERIOD] = False
        if untold.any():
            outcomes = self._without_record(code)
            holds |= untold & np.array([each.to_numpy(bool, na_value=False) for each in outcomes])
            unknown |= untold & np.array([each.isna().to_numpy() for each in outcomes])
        return holds, unknown & ~holds

    def _differs_by_period(self, telling: Mask) -> bool:
        reader = self._reader
        within = (reader.subject, reader.levels("PARAMCD").codes)
        if "ABLFL" in reader:
            baselines = telling & (reader.frame["ABLFL"] == "Y").to_numpy()
            if varies(reader.period[baselines], *(codes[baselines] for codes in within)).any():
                return True
        met = self.records[telling].astype(np.intp)
        return bool(varies(met, *(codes[telling] for codes in within)).any())

    def _without_record(self, code: str) -> Sequence[pd.Series]:
        """Evaluate the demand on ADSL, as for a record that has no baseline."""
        reader, values = self._reader, {"PARAMCD": repr(code)}
        for node in self._names:
            name = ast.unparse(node)
            if is_own_baseline(reader, node):
                # As a choice, a value keeps its type even where it is missing.
                example = 0 if reader.variables[name].type in NUMERIC else repr("x")
                values[name] = f"{example} if False else None"
            elif is_fixed(reader, node) and table_of(node) not in reader.study.datasets:
                values[name] = f"{reader.name}.{name}"
        try:
            return self._on_adsl(substituted(self._demand, values), self._at)
        except InputError:  # only a record says which eye's or period's value is meant
            return [pd.Series(pd.NA, range(len(reader.subjects)), "boolean")]
