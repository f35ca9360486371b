"""A parameter's unit and reference range, which hold only on the scale that was collected."""

import ast
from dataclasses import replace

import numpy as np

from adam.datasets.findings.block import Block, Note
from adam.datasets.findings.readings import Readings
from adam.derive import decimals, groups
from adam.derive.groups import Array, filled
from adam.engine.domain import Domain
from adam.expr import wording
from adam.expr.evaluate import evaluate
from adam.expr.functions import FUNCTIONS, to_text
from adam.expr.scope import Column, Place, Trace
from adam.spec.findings import Parameter
from adam.spec.syntax import parse, source_of
from sdtm_in.messages import InputError

_PICKING = ("min", "max", "mean", "first", "last", "only")


def find_rescaled(
    domain: Domain, value: str, number: Array, among: Array, tests: Array, at: Place
) -> Array:
    """Mark the records of each test for which `value` changes the scale.

    It does not if it only reads, rounds or picks the standard result, or if it equals that
    result wherever both are known. What stands in for a result such as <1 tells nothing.
    """
    results = [name for root in ("STRESN", "STRESC") if (name := domain.variable(root))]
    node, count = parse(value), groups.group_count(tests)
    if _keeps_scale(node, results):
        return filled(len(domain), False)
    collected = np.full(len(domain), np.nan)
    if results:
        collected = FUNCTIONS["number"].apply(domain.column(results[0]).values).data
        text = to_text(domain.column(results[-1]).values)
        is_limit = text.map(lambda result: result.startswith(("<", ">")), bool)
        has_others = groups.any_in_group(tests, count, among & ~is_limit & ~np.isnan(collected))
        collected = np.where(is_limit & has_others, np.nan, collected)
    differs = decimals.compare(number, collected)
    agrees = groups.any_in_group(tests, count, among & (differs == 0) & (collected != 0))
    rescaled = groups.any_in_group(tests, count, among & (np.abs(differs) == 1)) | ~agrees
    others = among & ~_in_keeping_branch(domain, node, results, at)
    return np.asarray(rescaled & groups.any_in_group(tests, count, others))


def _in_keeping_branch(domain: Domain, node: ast.expr, results: list[str], at: Place) -> Array:
    if not isinstance(node, ast.IfExp):
        return filled(len(domain), _keeps_scale(node, results))
    met = evaluate(domain, source_of(node.test), at, "condition").values.true
    branches = (_in_keeping_branch(domain, n, results, at) for n in (node.body, node.orelse))
    return np.where(met, *branches)


def _keeps_scale(node: ast.expr, results: list[str]) -> bool:
    match node:
        case ast.Name(id=name):
            return name in results or name[2:] in ("LLOQ", "ULOQ")
        case ast.BinOp(left=ast.Name(id=name), op=ast.Div(), right=ast.Constant(value=2)):
            return name[2:] == "LLOQ"
        case ast.IfExp(body=body, orelse=orelse):
            return _any_keeps_scale([body, orelse], results)
        case ast.Call(func=ast.Name(id=name), args=[_, value, *_]) if name in _PICKING:
            return _keeps_scale(value, results)
        case ast.Call(func=ast.Name(id=name), args=arguments) if name in FUNCTIONS:
            return FUNCTIONS[name].keeps_scale and _any_keeps_scale(arguments, results)
    return False


def _any_keeps_scale(nodes: list[ast.expr], results: list[str]) -> bool:
    """Constants, such as a cap, say nothing of the scale."""
    variable = [node for node in nodes if not isinstance(node, ast.Constant)]
    return bool(variable) and all(_keeps_scale(node, results) for node in variable)


def units(block: Block, readings: Readings, result: Trace, rescaled: Array) -> Array:
    """Return each parameter's unit; stop if its results come in several."""
    index, count = block.records.parameter, len(rescaled)
    read = {column.about.name[2:] for trace in result.walk() if (column := trace.column)}
    is_original = "ORRES" in read and not read & {"STRESN", "STRESC"}
    root = "ORRESU" if is_original else "STRESU"
    if (unit := readings.optional(root)) and root not in read:  # unless `value` converts them
        _refuse_mixed(block, readings, unit, count, rescaled[index] | (not is_original))
    standard = readings.optional("STRESU")
    if standard is None:
        return filled(count, "")
    stated = ~standard.values.missing
    mixed = groups.marked(
        count, index[groups.varies_in_group(index, count, standard.values.key, stated)]
    )
    first = groups.first_in_group(index, count, stated)
    return standard.values.take(np.where(rescaled | mixed, -1, first)).data


def _refuse_mixed(block: Block, readings: Readings, unit: Column, count: int, among: Array) -> None:
    index, stated = block.records.parameter, among & ~unit.values.missing
    mixed = groups.varies_in_group(index, count, unit.values.key, stated)
    if not mixed.any():
        return
    # The rarer units are the likelier mistakes, so those records are the ones to name.
    pairs = groups.group_ids(index, unit.values.key)
    usual = pairs[groups.last_in_group(index, count, stated, np.bincount(pairs)[pairs])][index]
    found = wording.listed(sorted(set(unit.values.data[mixed])))
    qualifiers = [readings.column(qualifier.name) for qualifier in block.qualifiers.values()]
    raise InputError(
        readings.finding(
            "mixed-units",
            "error",
            mixed & (pairs != usual),
            f"One parameter's results come in different units: {found}.",
            "Convert them to one unit in SDTM, or make a parameter for each with `where`.",
            showing=filter(None, [readings.optional("TESTCD"), *qualifiers, unit]),
            variable=unit.about.name,
        )
    )


def add_ranges(
    block: Block, readings: Readings, parameter: Parameter, rescaled: Array, at: Place
) -> Block:
    records, domain = block.records, readings.domain
    if indicator := readings.optional("NRIND"):
        collected = indicator.values.only_where(~rescaled)
        if collected.kind == "text" and not collected.missing.all():
            records = replace(records, collected_indicator=collected.data)
            method = f"Where the limits do not tell, {indicator.about.name}."
            block = block.noting(ANRIND=Note(method, indicator.sources))
    if not (parameter.low or parameter.high or domain.variable("STNRLO", "STNRHI")):
        return block.with_records(records)

    def limit(stated: str | None, root: str, key: str) -> tuple[Array, Note]:
        trace = evaluate(readings, stated or domain.variable(root) or "None", (*at, key), "number")
        whose = f"For {block.parameters[0].code}: " if parameter.low or parameter.high else ""
        if stated or not rescaled.any():
            return trace.values.data, Note(f"{whose}{trace.words}.", trace.sources)
        method = f"{whose}{trace.words}, unless the result is on another scale."
        return trace.values.only_where(~rescaled).data, Note(method, trace.sources)

    low, low_note = limit(parameter.low, "STNRLO", "low")
    high, high_note = limit(parameter.high, "STNRHI", "high")
    return block.with_records(replace(records, low=low, high=high)).noting(
        ANRLO=low_note, ANRHI=high_note
    )
