"""Derived parameters: a formula or a condition on the other parameters of one occasion."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from adam import standards
from adam.datasets.findings.block import (
    Block,
    Computed,
    Note,
    ParameterInfo,
    Recipe,
    is_visit_variable,
    shared_value,
    variable_of,
)
from adam.datasets.findings.lookup import BASELINE_FIELDS, parameter_column
from adam.datasets.findings.occasions import is_complete, match_inputs
from adam.datasets.findings.search import Found, OccasionTable, RowOccasions
from adam.derive.groups import Array
from adam.derive.records import Records
from adam.engine.codes import codelist_of, refuse_other_values
from adam.expr import wording
from adam.expr.evaluate import decide, evaluate, located, steps_of
from adam.expr.functions import to_text
from adam.expr.scope import Column, Place, Steps, Trace
from adam.expr.values import Kind, Values, alike, flag
from adam.metadata import Step
from adam.spec.findings import Parameter
from adam.spec.syntax import ExpressionError, Reference, parse, references
from sdtm_in.messages import Finding

_OWN_TIMING = ("ADT", "ADTM", "ADY", "APERIOD", "ATPT", "ATPTN", "AVISIT", "AVISITN")
Finder = Callable[[str], Found | None]


class _InputTable(OccasionTable):
    """The occasions on which some input has a record, and each input's record on them."""

    published = False

    def __init__(
        self,
        recipe: Recipe,
        dataset: str,
        records: Records,
        inputs: dict[str, tuple[Found, Array]],
        per_visit: bool,
    ) -> None:
        super().__init__(recipe.run, dataset, records.subject)
        self.parameter_dataset, self.inputs, self.per_visit = dataset, inputs, per_visit
        asking = replace(records, analysed=records.each(True))
        self._occasions = RowOccasions(recipe, asking, records.each(not per_visit))
        for name in _OWN_TIMING:
            self.put(self.make(name, variable_of(records, name), "", (f"{dataset}.{name}",)))
        for found, _ in inputs.values():
            for root, qualifier in found.block.qualifiers.items():
                if qualifier.name not in self.rules:
                    values = qualifier.values_of(records.qualifiers[root])
                    self.put(self.make(qualifier.name, values, "", qualifier.sources))

    @property
    def occasions(self) -> RowOccasions:
        return self._occasions

    def parameter(self, reference: Reference) -> Column | None:
        if _names_an_input(reference) and reference.parts[0] in self.inputs:
            found, rows = self.inputs[reference.parts[0]]
            return parameter_column(self, found, rows, reference, self.name, self.per_visit)
        return super().parameter(reference)

    def from_source(self, name: str) -> Column | None:
        values = self.shared(name)
        return None if values is None else self.make(name, values, "", (f"{self.name}.{name}",))

    def shared(self, name: str) -> Values | None:
        """Return a visit variable where all the inputs whose domain has it agree on it."""
        if not is_visit_variable(name):
            return None
        parts = [
            (np.flatnonzero(rows >= 0), values.take(rows[rows >= 0]))
            for found, rows in self.inputs.values()
            if (values := found.block.values(name)) is not None
        ]
        if not parts:
            return None
        columns = alike(*(values for _, values in parts))
        stacked = Values(columns[0].kind, np.concatenate([column.data for column in columns]))
        return shared_value(np.concatenate([rows for rows, _ in parts]), len(self), stacked)


def _names_an_input(reference: Reference) -> bool:
    return not reference.occasion and reference.parts[-1] not in BASELINE_FIELDS


def derive(
    recipe: Recipe, dataset: str, code: str, parameter: Parameter, find: Finder, at: Place
) -> Block:
    """Derive a parameter's readings from the records that `find` gives."""
    assert parameter.derivation
    key, per_visit = "flag" if parameter.flag else "formula", parameter.per == "visit"
    with located(recipe.run, (*at, key), dataset, code):
        named = (r.parts[0] for r in references(parse(parameter.derivation)) if _names_an_input(r))
        inputs = {name: found for name in dict.fromkeys(named) if (found := find(name))}
        if not inputs:
            raise ExpressionError(
                "It uses none of the dataset's parameters by its name alone, which is what gives "
                "it its occasions.",
                "Name one by its PARAMCD, without brackets or BASE. For one side or position, "
                "list a parameter with a `where`.",
            )
    by_replicate = bool(recipe.spec.replicates) and not per_visit and not parameter.flag
    records, rows = match_inputs(code, list(inputs.values()), per_visit, by_replicate)
    matches = {name: (found, own) for (name, found), own in zip(inputs.items(), rows, strict=True)}
    table = _InputTable(recipe, dataset, records, matches, per_visit)
    kind: Kind = "condition" if parameter.flag else "number"
    result = evaluate(table, parameter.derivation, (*at, key), kind)
    where = decide(table, parameter.where, (*at, "where")) if parameter.where else None
    early = records.can_be_baseline | records.precedes_baseline
    untreated = early | (records.before_treatment & (recipe.spec.baseline.pick != "none"))
    made = where.values.true if where else ~untreated | (not parameter.flag)
    made = made & ~result.values.missing
    if parameter.codes and not parameter.flag:
        shown = to_text(result.values)
        refuse_other_values(table, shown, parameter.codes, code, (*at, "codes"), made)

    def absent(subject: int) -> Steps:
        failed = [row for row in table.by_subject.of(subject) if not (made[row] or untreated[row])]
        date, traces = table.column("ADT").values, [result, where] if where else [result]
        return tuple(
            Step("note", f"No record was derived on {date.show(r)}", children=steps_of(traces, r))
            for r in failed
        )

    records = replace(
        records,
        value=result.values.data,
        text=flag(result.values.true, "N").data if parameter.flag else records.text,
        origin_row=np.arange(len(records)),
    )
    if per_visit:  # its baseline is what its inputs' baselines give
        is_baseline = records.can_be_baseline & records.is_series_baseline
        records = replace(
            records,
            can_be_baseline=is_baseline,
            precedes_baseline=early & ~is_baseline,
            is_series_baseline=records.each(False),
        )
    if not made.any() and not where and all(found.rows.any() for found in inputs.values()):
        _report_no_occasion(table, code, rows, (*at, key))
    first, *_ = blocks = [found.block for found in inputs.values()]
    return Block(
        recipe,
        records.take(np.flatnonzero(made)).with_series_numbered(),
        (_describe(code, parameter, list(records.replicates), result, where),),
        (Computed(lambda row: steps_of([result], row), table.shared),),
        qualifiers={k: v for block in reversed(blocks) for k, v in block.qualifiers.items()},
        notes=(("ADT", Note("On a derived record, that of its latest input.")),),
        candidate_words=first.candidate_words,
        carry_words=first.carry_words,
        per_visit=per_visit,
        absent=absent,
    )


def _report_no_occasion(table: _InputTable, code: str, rows: list[Array], at: Place) -> None:
    if not is_complete(rows).any():
        message = f"{code} has no record, since its inputs are never of one occasion."
        remedy = "Check their dates and time points, or derive it `per: visit`."
        run = table.run
        run.report(Finding("filter-empty", "warning", message, remedy, run.locate(*at), table.name))


def _describe(
    code: str, parameter: Parameter, replicates: list[str], result: Trace, where: Trace | None
) -> ParameterInfo:
    occasion = "For each date, from that date's results"
    if parameter.per == "visit":
        occasion = "For each analysis visit, from its analysed records"
    elif replicates:
        occasion = f"For each visit, time point, {wording.listed(replicates)}"
    if parameter.flag:
        rule = f"Y (1) if {result.words}; otherwise N (0)"
        limit = where.words if where else "it is after the baseline"
        limit += ", and missing data do not leave it undecided"
        codes: dict[str, str] | None = {"0": "No", "1": "Yes"}
    else:
        rule, codes = result.words, parameter.codes
        limit = f"{where.words}, and it can be computed" if where else "it can be computed"
    note = Note(
        f"{occasion}: {rule}. There is a record only if {limit}.",
        result.sources + (where.sources if where else ()),
        codelist=codelist_of("No Yes Response (N)" if parameter.flag else code, codes)
        if codes
        else None,
    )
    return ParameterInfo(
        code,
        parameter.label or code,
        note,
        is_text=bool(parameter.flag),
        text_codes=standards.yes_no() if parameter.flag else None,
        number=parameter.number,
    )
