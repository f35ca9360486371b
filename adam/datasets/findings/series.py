"""What tells a subject's series of one parameter apart: specimen, position and side."""

from dataclasses import replace

from adam.datasets.findings.block import Block, Qualifier
from adam.datasets.findings.readings import Readings
from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.records import POSITION, UNIT, Records
from adam.expr.functions import to_text
from adam.expr.values import Values

_USUAL = ("SPEC", POSITION, UNIT)


def add_series(block: Block, readings: Readings) -> Block:
    """Read the qualifiers. One is in a parameter's key if some subject has several values of it.

    So the study eye's results are one parameter's, though it is the left eye for some subjects.
    """
    spec, records = block.recipe.spec, block.records
    usual = (readings.domain.variable(root) for root in _USUAL)
    names = [name for name in usual if name] if spec.series is None else spec.series
    described, values, splits = {}, {}, {}
    for name in names:
        column = None if name in spec.replicates else readings.listed(name, "series")
        if column is None or (text := to_text(column.values)).missing.all():
            continue
        root = name.removeprefix(readings.domain.name[:2])
        is_number = column.values.kind == "number"
        described[root] = Qualifier(name, column.about.label, column.sources, is_number)
        values[root] = text.data
        splits[root], incomplete = _splits(records, text, is_stated=spec.series is not None)
        outcome = {True: "are a series of their own", False: "are taken to be of the same series"}
        for is_split, words in outcome.items():
            readings.warn(
                "series-unknown",
                incomplete & (splits[root] == is_split),
                f"These results have no {name}, though others of the subject do, so they {words}.",
                "Complete it, or list what tells series apart under `series`.",
                variable=name,
            )
    records = replace(records, qualifiers=values, splits=splits).with_series_numbered()
    return replace(block, records=records, qualifiers=described)


def _splits(records: Records, qualifier: Values, is_stated: bool) -> tuple[Array, Array]:
    """Mark the records of the parameters that it splits, and those that lack it unexpectedly."""
    parameter, parameters = records.parameter, groups.group_count(records.parameter)
    ids, count = groups.grouped(records.subject, parameter)
    varies = groups.varies_in_group(ids, count, qualifier.key, records.usable)
    if is_stated:  # it may be a flag, whose empty value says something too
        return groups.any_in_group(parameter, parameters, varies), records.each(False)
    known = records.usable & ~qualifier.missing
    several = groups.varies_in_group(parameter, parameters, qualifier.key, known)
    splits = groups.any_in_group(parameter, parameters, varies & several)
    return splits, varies & qualifier.missing
