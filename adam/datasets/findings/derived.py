"""Derived parameters: a formula or a condition on the other parameters of one occasion."""

import ast
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from adam import standards
from adam.datasets.findings.block import Block, Note, ParameterInfo, Recipe, values_of
from adam.datasets.findings.lookup import BASELINE_FIELDS, Found, parameter_column
from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.rows import TIMING, Rows, concat
from adam.engine.codes import codelist_of
from adam.engine.table import RuleTable
from adam.expr import wording
from adam.expr.evaluate import evaluate, located, steps_of
from adam.expr.scope import Column, Place, Steps
from adam.expr.syntax import ExpressionError, Reference, parse, reference_of
from adam.expr.values import flag
from adam.metadata import Step
from adam.spec.findings import Parameter

_INHERITED_NOTES = ("baseline", "ABLFL", "CHG", "can_carry")
_OWN_TIMING = ("ADT", "ADTM", "ADY", "APERIOD", "ATPT", "ATPTN", "AVISIT", "AVISITN")
Matches = dict[str, tuple[Found, Array]]  # each input, with its row on each occasion
Finder = Callable[[str], Found | None]


class _Occasions(RuleTable):
    """The occasions on which some input has a record, and each input's record on them."""

    published = False

    def __init__(
        self, recipe: Recipe, dataset: str, rows: Rows, inputs: Matches, by_visit: bool
    ) -> None:
        super().__init__(recipe.run, dataset, rows["subject"])
        self.parameter_dataset, self.inputs, self.by_visit = dataset, inputs, by_visit
        rows = rows.assign(AVISIT=rows["visit"], AVISITN=rows["visit_number"])
        self.visit_keys = {name: rows[name] for name in ("AVISITN", "APERIOD", "ATPTN")}
        for name in _OWN_TIMING:
            self.put(self.make(name, values_of(rows, name), "", (f"{dataset}.{name}",)))

    def parameter(self, reference: Reference) -> Column | None:
        if _names_an_input(reference) and reference.parts[0] in self.inputs:
            found, rows = self.inputs[reference.parts[0]]
            return parameter_column(self, found, rows, reference, self.name, self.by_visit)
        return super().parameter(reference)


def _names_an_input(reference: Reference) -> bool:
    return not reference.occasion and reference.parts[-1] not in BASELINE_FIELDS


def _references(node: ast.AST) -> Iterator[Reference]:
    if isinstance(node, ast.Name | ast.Attribute | ast.Subscript):
        yield reference_of(node)
    else:
        for child in ast.iter_child_nodes(node):
            yield from _references(child)


def derive(
    recipe: Recipe, dataset: str, code: str, parameter: Parameter, find: Finder, at: Place
) -> Block:
    """Derive a parameter's readings from the records that `find` gives."""
    assert parameter.derivation
    key = "flag" if parameter.flag else "formula"
    with located(recipe.run, (*at, key), dataset, code):
        names = (r.parts[0] for r in _references(parse(parameter.derivation)) if _names_an_input(r))
        inputs = {name: found for name in dict.fromkeys(names) if (found := find(name))}
        if not inputs:
            raise ExpressionError(
                "It uses none of the dataset's parameters.", "Name one, by its PARAMCD."
            )
    rows, matches = _match_occasions(recipe, code, inputs, parameter.per == "visit")
    occasions = _Occasions(recipe, dataset, rows, matches, parameter.per == "visit")
    result = evaluate(
        occasions, parameter.derivation, (*at, key), "condition" if parameter.flag else "number"
    )
    where = (
        evaluate(occasions, parameter.where, (*at, "where"), "condition")
        if parameter.where
        else None
    )
    early = rows["before_treatment"] | rows["precedes_baseline"]
    wanted = where.values.true if where else ~early | (not parameter.flag)
    traces = [result, where] if where else [result]
    made = wanted & ~result.values.missing

    def absent(subject: int) -> Steps:
        failed = [r for r in occasions.by_subject.of(subject) if not made[r] and not early[r]]
        when = occasions.column("ADT").values
        return tuple(
            Step("note", f"No record was derived on {when.show(r)}", children=steps_of(traces, r))
            for r in failed
        )

    rows = rows.assign(
        parameter=0,
        AVAL=result.values.data,
        AVALC=flag(result.values.true, "N").data if parameter.flag else "",
        usable=True,
        source_row=-1,
        basis=lambda row: steps_of([result], row),
        basis_row=np.arange(len(rows)),
    )
    note = Note(
        _method(recipe, parameter, result.words, where.words if where else None),
        result.sources + (where.sources if where else ()),
    )
    info = ParameterInfo(code, parameter.label or code, note)
    if parameter.flag:
        numbers = codelist_of("No Yes Response (N)", {"0": "No", "1": "Yes"})
        info = replace(
            info,
            result=replace(note, codelist=numbers),
            is_text=True,
            text_codes=standards.yes_no(),
        )
    inherited = next(iter(inputs.values())).block.notes
    notes = {key: note for key, note in inherited.items() if key in _INHERITED_NOTES}
    notes["ADT"] = Note("On a derived record, that of its latest input.")
    return Block(recipe, rows.take(made), (info,), notes, absent=absent)


def _match_occasions(
    recipe: Recipe, code: str, inputs: dict[str, Found], per_visit: bool
) -> tuple[Rows, Matches]:
    """Return the occasions, each timed as its latest input, and each input's row on them."""
    replicates = () if per_visit else tuple(recipe.spec.replicates)
    parts = []
    for position, found in enumerate(inputs.values()):
        rows = found.block.rows
        taken = (
            rows["analysed"]
            if per_visit
            else (rows["DTYPE"] == "") & (~np.isnan(rows["AVAL"]) | rows["usable"])
        )
        taken = np.flatnonzero(taken & (rows["parameter"] == found.index))
        part = rows.take(taken, (*TIMING, *replicates, "AVAL", "DTYPE")).assign(
            input=position, input_row=taken
        )
        if per_visit:
            part = part.assign(visit=rows["AVISIT"][taken], visit_number=rows["AVISITN"][taken])
        else:  # the baseline was moved out of its window, which the derived record must not inherit
            numbers = np.array(recipe.spec.visit_numbers, float)
            window = np.searchsorted(numbers, part["visit_number"])
            part = part.assign(window=np.where(window < len(numbers), window, -1))
        parts.append(part)
    stacked = concat(*parts)
    when = () if per_visit else ("occasion_date", *replicates) if replicates else ("ADT",)
    ids, count = stacked.group("subject", "APERIOD", "ATPTN", "visit_number", *when)

    matches = {}
    for position, (name, found) in enumerate(inputs.items()):
        own = stacked["input"] == position
        last = groups.last_in_group(ids, count, own, stacked["moment"])
        matches[name] = found, groups.take(stacked["input_row"], last)
        repeated = groups.varies_in_group(ids, count, stacked["AVAL"], own)
        if repeated.any():
            message = f"{name} has several results on one occasion; {code} uses the last."
            found.report("several-results", stacked["input_row"][repeated], message)
    latest = groups.last_in_group(ids, count, np.ones(len(stacked), bool), stacked["moment"])
    imputed = np.full(count, "", object)
    for kind in ("WC", "LOCF"):  # what rests on an imputed record is imputed too
        imputed[ids[stacked["DTYPE"] == kind]] = kind
    return stacked.take(latest, (*TIMING, *replicates)).assign(DTYPE=imputed), matches


def _method(recipe: Recipe, parameter: Parameter, result: str, where: str | None) -> str:
    occasion = "For each date, from that date's results"
    if parameter.per == "visit":
        occasion = "For each analysis visit, from its analysed records"
    elif recipe.spec.replicates:
        occasion = f"For each visit, time point, {wording.listed(recipe.spec.replicates)}"
    if parameter.flag:
        rule = f"Y (1) if {result}; otherwise N (0)"
        limit = where or "it is after the baseline"
        limit = f"There is a record only if {limit}, and missing data do not leave it undecided."
    else:
        rule = result
        limit = f"There is a record only if {f'{where}, and ' if where else ''}it can be computed."
    return f"{occasion}: {rule}. {limit}"
