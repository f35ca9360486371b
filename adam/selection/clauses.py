"""A selection as Define-XML's where clauses, checked against the records that were analysed."""

import ast
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from adam.selection.conditions import comparisons, names_in
from adam.selection.levels import NO_LEVEL
from adam.selection.reader import NUMERIC, DatasetReader
from adam.selection.rows import GroupedRows, Mask
from adam.selection.selection import DataSelection
from adam.spec.syntax import parse

Comparator = Literal["EQ", "NE", "LT", "LE", "GT", "GE", "IN", "NOTIN"]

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
_MIRRORED: dict[Comparator, Comparator] = {"LT": "GT", "LE": "GE", "GT": "LT", "GE": "LE"}
_ORDERS = {"LT": operator.lt, "LE": operator.le, "GT": operator.gt, "GE": operator.ge}


@dataclass(frozen=True)
class Check:
    """One condition that the analysed records meet, as a Define-XML range check."""

    dataset: str  # the analysis's own, or ADSL
    variable: str
    comparator: Comparator
    values: tuple[str, ...]  # "" stands for a missing value


@dataclass(frozen=True)
class WhereClause:
    """Checks that together select the analysed records, or those of some parameters."""

    checks: tuple[Check, ...]
    parameters: tuple[str, ...] = ()
    timepoint: str = ""  # if it is for one alone
    surplus: int = 0  # records that it selects too, as no check can tell them from the analysed


def where_clauses(
    selection: DataSelection, parameters: Sequence[str], needed: Sequence[str]
) -> tuple[WhereClause, ...]:
    """Return as few clauses as select exactly the analysed records of these parameters.

    A clause can only join its checks by "and". So where a subject is left out of one parameter
    or time point and not of another, each of those has its own. `needed` are the variables that
    an analysed record must have.
    """
    writer = _ClauseWriter(selection, needed)
    samples = [s for s in selection.samples() if s.occasion.parameter in ("", *parameters)]
    rows = GroupedRows.joined(sample.rows for sample in samples)
    if parameters:
        codes = selection.reader.levels("PARAMCD").text(rows.record)
        rows = rows[np.isin(codes, list(parameters))]
    whole = writer.clause(rows, parameters)
    if not whole.surplus or len(samples) == 1:
        return (whole,)
    clauses: list[WhereClause] = []
    for code in parameters or [""]:
        own = [sample for sample in samples if sample.occasion.parameter == code]
        alone = [code] if code else []
        clause = writer.clause(GroupedRows.joined(sample.rows for sample in own), alone)
        if clause.surplus and len(own) > 1:
            clauses += [
                writer.clause(sample.rows, alone, sample.occasion.timepoint)
                for sample in own
                if len(sample.rows)
            ]
        else:
            clauses.append(clause)
    return tuple(clauses)


class _ClauseWriter:
    def __init__(self, selection: DataSelection, needed: Sequence[str]) -> None:
        self._selection, self._reader, self._needed = selection, selection.reader, needed
        request = selection.request
        conditions = [request.subjects or "", *(condition.text for condition in request.where)]
        self._tested = [name for text in filter(None, conditions) for name in names_in(text)]
        self._stated = list(dict.fromkeys(self._stated_checks()))

    def clause(
        self, rows: GroupedRows, parameters: Sequence[str], timepoint: str = ""
    ) -> WhereClause:
        """Start from what the study file states, and add checks until nothing else is selected."""
        selection, reader = self._selection, self._reader
        analysed = np.zeros(len(reader), bool)
        analysed[rows.record] = True
        stated = [_among(reader.name, "PARAMCD", parameters)] if parameters else []
        checks = [c for c in (*stated, *self._stated) if self._meeting(c)[analysed].all()]
        if selection.counts_absent and reader.name != "ADSL":
            checks += self._denominator_checks(checks)
        selected = np.ones(len(reader), bool)
        for check in checks:
            selected &= self._meeting(check)

        divisions = [*selection.chosen.timepoints.variables, *selection.occasions.series]
        keys = reader.dataset.keys if reader.dataset else ()
        attempts = [
            *((name, "listed") for name in (*divisions, selection.by, *self._tested)),
            *((name, "filled") for name in (*self._needed, *self._tested)),
            *((name, "excepted") for name in ("USUBJID", *keys[-1:])),
        ]
        for name, how in attempts:
            surplus = selected & ~analysed
            if not surplus.any():
                break
            if found := _separating(reader, name, how, analysed, surplus):
                checks = [check for check in checks if not _is_replaced(check, found)] + [found]
                selected &= self._meeting(found)
        surplus_count = int((selected & ~analysed).sum())
        return WhereClause(tuple(checks), tuple(parameters), timepoint, surplus_count)

    def _stated_checks(self) -> Iterator[Check]:
        selection, reader, request = self._selection, self._reader, self._selection.request
        if request.population:
            yield _among(self._home(request.population), request.population, ["Y"])
        for comparison in comparisons(parse(request.subjects)) if request.subjects else ():
            yield from _as_check(reader.subjects, comparison, "ADSL")
        if selection.chosen.flag:
            yield _among(reader.name, selection.chosen.flag, ["Y"])
        for name in selection.chosen.timepoints.named_by:
            if set(request.timepoints) <= set(reader.choices(name)):
                yield _among(self._home(name), name, request.timepoints)
        for condition in request.where:
            for comparison in comparisons(parse(condition.text)):
                names = [node.id for node in ast.walk(comparison) if isinstance(node, ast.Name)]
                if len(names) == 1:
                    yield from _as_check(reader, comparison, self._home(names[0]))

    def _denominator_checks(self, checks: list[Check]) -> Iterator[Check]:
        """Make the checks on ADSL select the subjects who are counted, with a record or not."""
        adsl = self._reader.subjects
        counted = np.zeros(len(adsl), bool)
        members = self._selection.denominators()
        in_total = self._selection.request.counts_events
        counted[members.subject if in_total else members.subject[members.group >= 0]] = True
        selected = np.ones(len(adsl), bool)
        for check in checks:
            if check.dataset == "ADSL":
                selected &= _meeting(adsl, check)
        treatment = self._selection.by.replace("TRT", "TRT01", 1)
        names = (self._selection.by, treatment, *self._tested)
        for name, how in (*((name, "listed") for name in names), ("USUBJID", "excepted")):
            if found := _separating(adsl, name, how, counted, selected & ~counted):
                selected &= _meeting(adsl, found)
                yield found

    def _home(self, name: str) -> str:
        """Where subjects without a record count, what narrows them must be said of ADSL."""
        reader = self._reader
        is_subjects = self._selection.counts_absent and reader.is_copied(name)
        return reader.name if name in reader and not is_subjects else "ADSL"

    def _meeting(self, check: Check) -> Mask:
        reader = self._reader
        if check.dataset == reader.name:
            return _meeting(reader, check)
        return reader.of_subjects(_meeting(reader.subjects, check))


def _meeting(reader: DatasetReader, check: Check) -> Mask:
    """Apply a check as SAS would, to which a missing number is lower than any other."""
    if check.comparator in _ORDERS:
        numbers = np.nan_to_num(reader.numbers(check.variable), nan=-np.inf)
        return np.asarray(_ORDERS[check.comparator](numbers, float(check.values[0])))
    column = reader.column(check.variable)
    variable = reader.about(check.variable)
    if variable and variable.type == "text":
        found = column.isin(check.values)
    else:
        found = column.isin([float(value) for value in check.values if value])
        found |= column.isna() & ("" in check.values)
    return np.asarray(found.to_numpy() == (check.comparator in ("EQ", "IN")))


def _separating(
    reader: DatasetReader, name: str, how: str, wanted: Mask, surplus: Mask
) -> Check | None:
    """Return a check that keeps every wanted record and rejects some of the surplus."""
    variable = reader.about(name)
    if variable is None or not surplus.any():
        return None
    home = reader.name if name in reader else "ADSL"
    if how == "filled":
        filled = Check(home, name, "NE", ("",))
        checks = [filled, Check(home, name, "GT", ("0",))] if variable.type in NUMERIC else [filled]
        kept = [(c, met) for c in checks if (met := _meeting(reader, c))[wanted].all()]
        best = min(kept, key=lambda pair: pair[1][surplus].sum(), default=None)
        return best[0] if best and not best[1][surplus].all() else None
    if variable.type not in ("text", "integer"):
        return None
    levels = reader.levels(name)
    held, others = np.unique(levels.codes[wanted]), np.unique(levels.codes[surplus])
    rejected = np.setdiff1d(others, held)
    if not len(rejected) or (how == "listed" and not len(held)):
        return None
    codes = held if how == "listed" else rejected
    values = [levels.name(code) for code in codes]
    if variable.empty == "no" and "N" in values and NO_LEVEL not in codes:
        values.append("")
    if how == "listed":
        return _among(home, name, values)
    return Check(home, name, "NOTIN" if len(values) > 1 else "NE", tuple(values))


def _is_replaced(check: Check, narrower: Check) -> bool:
    return (check.dataset, check.variable) == (narrower.dataset, narrower.variable) and (
        narrower.comparator in ("EQ", "IN")
    )


def _among(dataset: str, variable: str, values: Sequence[str]) -> Check:
    return Check(dataset, variable, "IN" if len(values) > 1 else "EQ", tuple(values))


def _as_check(reader: DatasetReader, comparison: ast.Compare, home: str) -> Iterator[Check]:
    """Yield the check that says the same as a comparison of a variable with constants, if any."""
    name, constant = comparison.left, comparison.comparators[0]
    comparator = _COMPARATORS[type(comparison.ops[0])]
    if not isinstance(name, ast.Name):
        name, constant, comparator = constant, name, _MIRRORED.get(comparator, comparator)
    variable = reader.about(name.id) if isinstance(name, ast.Name) else None
    try:
        value = ast.literal_eval(constant)
    except ValueError:
        return
    values = value if isinstance(value, tuple | list) else [value]
    if variable is None:
        return
    # A check would order text by the alphabet, and dates are numbers in the files.
    if variable.type == "text" and comparator not in _ORDERS:
        fits = all(isinstance(each, str) for each in values)
    else:
        fits = variable.type in NUMERIC and all(type(each) in (int, float) for each in values)
    if fits:
        yield Check(home, variable.name, comparator, tuple(map(str, values)))
