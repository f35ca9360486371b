"""Name the settings of a findings dataset that others leave without effect."""

from collections.abc import Iterator, Sequence

from adam.datasets.findings.block import Block, Recipe
from adam.expr.scope import Place


def report_unused_settings(recipe: Recipe, blocks: Sequence[Block]) -> None:
    for at, why in _unused(recipe, blocks):
        recipe.run.report_unused((*recipe.at, *at), recipe.name, why)


def _unused(recipe: Recipe, blocks: Sequence[Block]) -> Iterator[tuple[Place, str]]:
    spec, rule = recipe.spec, recipe.spec.baseline
    if rule.pick == "none":
        for key in ("where", "by", "shared", "after"):
            if getattr(rule, key):
                yield ("baseline", key), "there is no baseline"
        if spec.locf and spec.locf.carry_baseline:
            yield ("locf", "carry_baseline"), "there is no baseline"
    else:
        has_records = any(len(block.records) for block in blocks)
        has_time_points = any((block.records.time_point != "").any() for block in blocks)
        if "APERIOD" in rule.by and not recipe.run.spec.periods:
            yield ("baseline", "by"), "the study has no `periods`"
        if "ATPT" in rule.by and has_records and not has_time_points:
            yield ("baseline", "by"), "no record has a time point"
    observed = [parameter for parameter in spec.parameters.values() if not parameter.derivation]
    if spec.value and observed and not spec.other_tests and all(p.value for p in observed):
        yield ("value",), "every parameter has its own"
    if "other_tests" in spec.model_fields_set and not (spec.other_tests or spec.parameters):
        yield ("other_tests",), "without `parameters` every test is taken"
    for code, parameter in spec.parameters.items():
        at = ("parameters", code)
        if parameter.flag and parameter.codes:
            yield (*at, "codes"), "a flag is Y or N"
        if parameter.worst_case and parameter.worst_case.locf_only and not spec.locf:
            yield (
                (*at, "worst_case", "locf_only"),
                "the dataset has no `locf`, and so no worst case",
            )
        if parameter.number is not None and "PARAMN" in spec.variables:
            yield (*at, "number"), "PARAMN has a rule of its own"
