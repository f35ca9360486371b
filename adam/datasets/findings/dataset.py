"""The variables of a findings dataset, such as ADEFF, ADLB or ADVS."""

import functools
from dataclasses import replace

import numpy as np

from adam import standards
from adam.datasets.common import keep
from adam.datasets.findings import variables
from adam.datasets.findings.block import Note
from adam.datasets.findings.invariants import check_findings
from adam.datasets.findings.pipeline import Pipeline
from adam.datasets.findings.settings import report_unused_settings
from adam.datasets.findings.table import ParameterTable
from adam.derive import groups, windows
from adam.engine.codes import codelist_of
from adam.engine.publish import Layout
from adam.engine.registry import Standing
from adam.engine.rules import add_variables
from adam.engine.run import attempt_all
from adam.expr import wording
from adam.expr.evaluate import decide
from adam.expr.scope import Column, Place
from adam.expr.showing import show
from adam.expr.values import Values, constant, flag, texts
from adam.spec.findings import BASELINE_VISIT, Findings

_LABELS = {
    "ADEFF": "Efficacy",
    "ADLB": "Laboratory Test Results",
    "ADVS": "Vital Signs",
    "ADEG": "ECG",
    "ADQS": "Questionnaires",
}
_LONGEST_LABEL = 40


def findings_layout(pipeline: Pipeline) -> Layout:
    spec, recipe = pipeline.spec, pipeline.recipe
    blocks = attempt_all(functools.partial(pipeline.block, name) for name in pipeline.block_names)
    replicates = list(dict.fromkeys(spec.replicates))
    order_by = ("APERIOD", "AVISITN", "ATPTN", "ADT", "DTYPE", *replicates, "SRCSEQ")
    table = ParameterTable(pipeline.run, pipeline.name, blocks, order_by)
    table.parameter_dataset = pipeline.name
    report_unused_settings(recipe, blocks)

    variables.add_parameter_names(table)
    variables.add_qualifiers(table)
    table.add("APERIOD", always=bool(pipeline.run.spec.periods))
    _add_visits(table, spec)
    for name in ("ATPT", "ATPTN", *replicates, "ADT", "ADTM", "ADY"):
        table.add(name, always=name in ("ADT", "ADY"))
    _add_window_details(table, spec)
    variables.add_results(table)
    if spec.baseline.pick != "none":
        _add_baseline(table, spec)
    _add_ranges(table, spec)
    derivation = table.note("DTYPE", last="Empty on any record that is not imputed or averaged.")
    table.add("DTYPE", derivation, always=True)
    _add_analysis_flag(table)
    for number, (text, condition) in enumerate(spec.criteria.items(), 1):
        _add_criterion(table, f"CRIT{number}", text, condition, (*recipe.at, "criteria", text))
    for name in ("SRCDOM", "SRCVAR", "SRCSEQ"):
        table.add(name)
    keep(table, *(name for name in ("VISITNUM", "VISIT") if name in table.names()))
    add_variables(table, spec, recipe.at)
    return _layout(table, pipeline)


def _layout(table: ParameterTable, pipeline: Pipeline) -> Layout:
    spec, name = pipeline.spec, pipeline.recipe.name
    label = spec.label or f"{_LABELS.get(name, name.removeprefix('AD'))} Analysis Dataset"
    domains = dict.fromkeys(block.domain.name for block in table.blocks if block.domain)
    description = f"Observed and derived results from {wording.listed(list(domains))}"
    if pipeline.observed:
        label = f"{label} (LOCF)"
        label = label if len(label) <= _LONGEST_LABEL else f"{name} with LOCF"
        description = f"{name} with the last observation carried forward (the LOCF dataset)"
    elif spec.locf:
        description += ", with nothing carried forward (the NO LOCF dataset)"
    grain = variables.series_words(table, "analysis visit", "result")
    layout = table.layout(label, f"One record per {grain}", f"{description}.")
    return replace(layout, checks=(functools.partial(check_findings, table),))


def _add_visits(table: ParameterTable, spec: Findings) -> None:
    numbers = dict(zip((window.visit for window in spec.windows), spec.visit_numbers, strict=True))
    if spec.windows and spec.baseline.pick != "none":
        numbers = {BASELINE_VISIT: 0.0, **numbers}
    elif not spec.windows:
        names = table.field(lambda records: records.visit)
        collected = table.field(lambda records: records.visit_number)
        examples = groups.last_in_group(*groups.grouped(collected), names != "")
        ordered = sorted(examples[examples >= 0], key=collected.__getitem__)
        numbers = {names[row]: float(collected[row]) for row in ordered}
    codes = {
        "AVISIT": dict.fromkeys(numbers, ""),
        "AVISITN": {show("number", number): visit for visit, number in numbers.items()},
    }
    for name, terms in codes.items():
        codelist = codelist_of(f"{table.recipe.name} {name}", terms) if terms else None
        table.add(name, replace(table.note(name), codelist=codelist), always=True)


def _add_window_details(table: ParameterTable, spec: Findings) -> None:
    def unit() -> Values:
        return constant("DAYS", len(table)).only_where(~table.own("ARELTM").values.missing)

    def of_window(days: list[float | None]) -> Values:
        return Values("number", windows.of_window(table.field(lambda r: r.analysis_window), days))

    def distance() -> Values:
        return Values("number", table.field(lambda r: windows.compute_distance(r, spec.windows)))

    if spec.day:
        table.add("ARELTM")
        table.add("ARELTMU", Note("DAYS, where ARELTM is filled."), unit, origin="Assigned")
    for name, what, days in (
        ("AWLO", "first", [window.first_day for window in spec.windows]),
        ("AWHI", "last", [window.last_day for window in spec.windows]),
        ("AWTARGET", "target", [window.target for window in spec.windows]),
    ):
        note = table.note(name, f"The {what} day of the window, if it has one.", uses=["AVISIT"])
        table.add(name, note, functools.partial(of_window, days))
    counted = "ARELTM" if spec.day else "ADY"
    method = f"The days between {counted} and AWTARGET. Missing on an imputed record."
    table.add("AWTDIFF", table.note("AWTDIFF", method, uses=["AWTARGET"]), distance)


def _add_baseline(table: ParameterTable, spec: Findings) -> None:
    by_period, by = table.recipe.baseline_by_period, spec.baseline.by
    has_several = any(
        (block.records.is_time_point_baseline & ~block.records.is_series_baseline).any()
        for block in table.blocks
    )
    by_time_point = "ATPT" in by or has_several
    if by_period or by_time_point or table.series:
        standing = Standing.FIXED if by else Standing.BUILT_IN
        variables.add_baseline_type(table, by_period, by_time_point, standing)
    variables.add_change(table, with_text=True)
    each = variables.series_words(table, *(key for key in by if by_period or key == "ATPT"))
    rules = dict.fromkeys(block.baseline_words for block in table.blocks if not block.per_visit)
    # A rule that another only adds a remark to need not be said too.
    said = [rule for rule in rules if not any(o != rule and o.startswith(rule) for o in rules)]
    sentences = [f"For each {each}, the baseline is {rule}." for rule in said]
    if has_several and "ATPT" not in by:
        sentences.append("A time point with such a result, and later ones, has its own baseline.")
    method = table.run.choose(table.recipe.name, "Baseline", " ".join(sentences))
    note = table.note("ABLFL", f"Y on the baseline record. {method}")
    table.add_flag("ABLFL", note, lambda records: records.is_baseline)


def _add_ranges(table: ParameterTable, spec: Findings) -> None:
    has_limits = table.has_note("ANRLO")
    if has_limits:
        table.add("ANRLO")
        table.add("ANRHI")
    elif not (table.has_note("ANRIND") or "ANRIND" in spec.variables):
        return

    def at_baseline() -> Values:
        return table.own("ANRIND").values.take(table.baseline_rows)

    def shift() -> Values:
        before, after = (table.own(name).values for name in ("BNRIND", "ANRIND"))
        shifted = (
            table.field(lambda records: records.gets_change) & ~before.missing & ~after.missing
        )
        ids = groups.group_ids(before.key, after.key)
        examples = groups.distinct_rows(np.ones(len(ids), bool), ids)
        names = [f"{before.show(row)} to {after.show(row)}" for row in examples]
        return texts(names, np.where(shifted, ids, -1))

    method = "LOW if AVAL is below ANRLO, HIGH if it is above ANRHI, otherwise NORMAL."
    limits = ("AVAL", "ANRLO", "ANRHI") if has_limits else ()
    last = (
        "Empty where nothing tells."
        if table.has_note("ANRIND")
        else ("Empty without a value or without any limit.")
    )
    indicator = table.note("ANRIND", method if has_limits else "", last, limits)
    table.add("ANRIND", indicator, standing=Standing.BUILT_IN)
    note = table.note("BNRIND", "ANRIND of the baseline record.", uses=("ANRIND", "ABLFL"))
    table.add("BNRIND", note, at_baseline, standing=Standing.BUILT_IN)
    method = "BNRIND to ANRIND, on the records after the baseline."
    note = table.note("SHIFT1", method, uses=("BNRIND", "ANRIND"))
    table.add("SHIFT1", note, shift, standing=Standing.BUILT_IN)


def _add_analysis_flag(table: ParameterTable) -> None:
    further = ["visit", *(["period"] if table.run.spec.periods else [])]
    further += ["time point"] if table.has_note("ATPT") else []
    each = variables.series_words(table, *further)
    method = f"Y on the one record that is analysed for each {each}, as stated under AVISIT."
    note = table.note("ANL01FL", method, uses=["AVISIT"])
    table.add_flag("ANL01FL", note, lambda records: records.analysed)


def _add_criterion(table: ParameterTable, name: str, text: str, condition: str, at: Place) -> None:
    def criterion() -> Column:
        met = table.own(f"{name}FL")
        return table.make(
            name,
            constant(text, len(table)).only_where(~met.values.missing),
            f'"{text}", where {name}FL is Y.',
            met.sources,
            lambda row: (met.step(row),),
            origin="Assigned",
        )

    def outcome() -> Column:
        test = decide(table, condition, at)
        return table.make(
            f"{name}FL",
            flag(test.values.true),
            f"Y if {test.words}; otherwise empty.",
            test.sources,
            test.steps,
            codelist=standards.yes_no(),
        )

    table.rules.add(name, criterion, Standing.STATED, at)
    table.rules.add(f"{name}FL", outcome, Standing.STATED, at)
