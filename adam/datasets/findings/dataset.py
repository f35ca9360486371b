"""The variables of a findings dataset, such as ADEFF, ADLB or ADVS."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adam import standards
from adam.datasets.common import keep
from adam.datasets.findings.block import Note
from adam.datasets.findings.pipeline import Pipeline
from adam.datasets.findings.table import ParameterTable
from adam.derive.groups import filled, group_count, group_ids, last_in_group
from adam.derive.rows import Rows
from adam.derive.windows import of_window
from adam.engine.codes import codelist_of
from adam.engine.publish import Layout
from adam.engine.rules import add_variables
from adam.engine.run import attempt_all
from adam.expr import wording
from adam.expr.evaluate import evaluate
from adam.expr.scope import Column, Place
from adam.expr.values import Values, flag, show
from adam.spec.findings import BASELINE_VISIT, Findings

_LABELS = {
    "ADEFF": "Efficacy",
    "ADLB": "Laboratory Test Results",
    "ADVS": "Vital Signs",
    "ADEG": "ECG",
    "ADQS": "Questionnaires",
}
_ANALYSED = (
    "Y on the one record that is analysed for each subject, parameter, visit, and any period "
    "and time point, as stated under AVISIT."
)


def findings_layout(pipeline: Pipeline) -> Layout:
    spec, recipe = pipeline.spec, pipeline.recipe
    blocks = attempt_all(functools.partial(pipeline.block, name) for name in pipeline.block_names)
    order_by = ("APERIOD", "AVISITN", "ATPTN", "ADT", "DTYPE", *spec.replicates, "SRCSEQ")
    table = ParameterTable(pipeline.run, pipeline.name, blocks, order_by)
    table.parameter_dataset = pipeline.name
    table.visit_keys = {name: table.data(name) for name in ("AVISITN", "APERIOD", "ATPTN")}

    table.add("APERIOD", always=bool(pipeline.run.spec.periods))
    _add_visits(table, spec)
    for name in ("ATPT", "ATPTN", *spec.replicates, "ADT", "ADTM", "ADY"):
        table.add(name, always=name in ("ADT", "ADY"))
    _add_window_details(table, spec)
    table.add_results()
    if spec.baseline.pick != "none":
        _add_baseline(table, spec)
    for name in ("ANRLO", "ANRHI", "ANRIND", "BNRIND", "SHIFT1"):
        table.add(name)
    derivation = table.note("DTYPE")
    method = "\n".join(
        filter(None, [derivation.method, "Empty on any record that is not imputed or averaged."])
    )
    table.add("DTYPE", note=replace(derivation, method=method), always=True)
    table.add_flag("ANL01FL", "analysed", Note(_ANALYSED, (f"{table.name}.AVISIT",)), always=True)
    for number, (text, condition) in enumerate(spec.criteria.items(), 1):
        _add_criterion(table, f"CRIT{number}", text, condition, (*recipe.at, "criteria", text))
    table.add("SRCDOM")
    table.add("SRCVAR")
    table.add("SRCSEQ")
    collected = [name for name in ("VISITNUM", "VISIT") if name in table.names()]
    keep(table, *collected)
    add_variables(table, spec, recipe.at)
    return _layout(table, pipeline)


def _layout(table: ParameterTable, pipeline: Pipeline) -> Layout:
    spec, name = pipeline.spec, pipeline.recipe.name
    label = spec.label or f"{_LABELS.get(name, name.removeprefix('AD'))} Analysis Dataset"
    domains = wording.listed(
        list(dict.fromkeys(block.domain.name for block in table.blocks if block.domain))
    )
    description = f"Observed and derived results from {domains}"
    if pipeline.observed:
        label = f"{label} (LOCF)" if len(label) <= 33 else f"{name} with LOCF"
        description = f"{name} with the last observation carried forward (the LOCF dataset)"
    elif spec.locf:
        description += ", with nothing carried forward (the NO LOCF dataset)"
    return table.layout(
        label, "One record per subject, parameter, analysis visit and result", f"{description}."
    )


def _add_visits(table: ParameterTable, spec: Findings) -> None:
    numbers = dict(zip((window.visit for window in spec.windows), spec.visit_numbers, strict=True))
    if spec.windows and spec.baseline.pick != "none":
        numbers = {BASELINE_VISIT: 0.0, **numbers}
    elif not spec.windows:
        visits, known = table.data("AVISITN"), ~np.isnan(table.data("AVISITN"))
        ids = group_ids(visits)
        examples = last_in_group(ids, group_count(ids), known & (table.data("AVISIT") != ""))
        numbers = {
            table.data("AVISIT")[row]: visits[row]
            for row in sorted(examples[examples >= 0], key=visits.__getitem__)
        }
    name = table.blocks[0].recipe.name
    codes = {
        "AVISIT": dict.fromkeys(numbers, ""),
        "AVISITN": {show("number", n): visit for visit, n in numbers.items()},
    }
    for variable, terms in codes.items():
        codelist = codelist_of(f"{name} {variable}", terms) if terms else None
        table.add(variable, note=replace(table.note(variable), codelist=codelist), always=True)


def _add_window_details(table: ParameterTable, spec: Findings) -> None:
    day = table.data("day")
    if spec.day:
        table.add("ARELTM", Values("number", day))
        unit = Values("text", filled(len(table), "DAYS")).only_where(~np.isnan(day))
        table.add("ARELTMU", unit, Note("DAYS, where ARELTM is filled."), origin="Assigned")
    placed, visit = Rows({"window": table.data("window")}), (f"{table.name}.AVISIT",)
    for name, what, values in (
        ("AWLO", "first", [window.first_day for window in spec.windows]),
        ("AWHI", "last", [window.last_day for window in spec.windows]),
        ("AWTARGET", "target", [window.target for window in spec.windows]),
    ):
        table.add(
            name,
            Values("number", of_window(placed, values)),
            Note(f"The {what} day of the window, if it has one.", visit),
        )
    counted = "ARELTM" if spec.day else "ADY"
    method = f"The days between {counted} and AWTARGET. Missing on an imputed record."
    table.add(
        "AWTDIFF",
        Values("number", table.data("distance")),
        Note(method, (f"{table.name}.AWTARGET",)),
    )


def _add_baseline(table: ParameterTable, spec: Findings) -> None:
    if spec.baseline.by:
        add_baseline_type(table, spec.baseline.by)
    for name in ("BASE", "BASEC", "CHG", "PCHG"):
        table.add(name, always=name != "BASEC")
    table.add_flag("ABLFL", "is_baseline", table.note("ABLFL"), always=True)


def add_baseline_type(table: ParameterTable, by: Sequence[str]) -> None:
    """Name each record's baseline by the period or the time point that it belongs to."""
    ids = group_ids(*(table.data(name) for name in by))
    examples = last_in_group(ids, group_count(ids), np.ones(len(ids), bool))

    def name(row: int) -> str:
        period = table.data("APERIOD")[row]
        parts = [f"PERIOD {period:g}"] if "APERIOD" in by and period > 0 else []
        parts += [table.data("ATPT")[row]] if "ATPT" in by and table.data("ATPT")[row] else []
        return ", ".join(parts) or "OVERALL"

    names = np.array([name(row) for row in examples], object)
    values = Values("text", names[ids]).only_where(table.data("baseline_row") >= 0)
    method = (
        f"The {wording.listed(by)} for which the baseline was chosen; OVERALL if the record has "
        "none."
    )
    table.add("BASETYPE", values, Note(method, tuple(f"{table.name}.{key}" for key in by)))


def _add_criterion(table: ParameterTable, name: str, text: str, condition: str, at: Place) -> None:
    @table.define(name)
    def criterion() -> Column:
        met = table.own(f"{name}FL")
        values = Values("text", filled(len(table), text)).only_where(~met.values.missing)
        return table.make(
            name,
            values,
            f'"{text}", where {name}FL is Y.',
            met.sources,
            lambda row: (met.step(row),),
            origin="Assigned",
        )

    @table.define(f"{name}FL")
    def outcome() -> Column:
        test = evaluate(table, condition, at, "condition")
        method = f"Y if {test.words}; otherwise empty."
        return table.make(
            f"{name}FL",
            flag(test.values.true),
            method,
            test.sources,
            test.steps,
            codelist=standards.yes_no(),
        )
