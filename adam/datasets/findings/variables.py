"""The variables that every dataset of parameters has: names, series, results and baselines."""

import functools
import operator
from dataclasses import replace

import numpy as np

from adam.datasets.common import keep
from adam.datasets.findings.block import Note, ParameterInfo
from adam.datasets.findings.table import ParameterTable
from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.records import Records
from adam.engine.codes import codelist_of
from adam.engine.registry import Standing
from adam.expr import wording
from adam.expr.scope import Column
from adam.expr.showing import show
from adam.expr.values import Values, texts
from adam.metadata import Codelist, Variable


def add_parameter_names(table: ParameterTable) -> None:
    codes = [parameter.code for parameter in table.parameters]
    labels = [parameter.label for parameter in table.parameters]
    given = [parameter.number for parameter in table.parameters if parameter.number is not None]
    following = iter(np.floor(max(given, default=0)) + 1 + np.arange(len(codes)))
    numbers = np.array(
        [next(following) if p.number is None else p.number for p in table.parameters]
    )

    def listed(name: str, terms: list[str], meanings: list[str]) -> Codelist | None:
        codes = dict(zip(terms, meanings, strict=True))
        return codelist_of(f"{table.recipe.name} {name}", codes) if terms else None

    note = Note("The parameter's code.", codelist=listed("PARAMCD", codes, labels))
    table.add_for_parameter("PARAMCD", note, codes, always=True)
    note = Note("The parameter's name.", codelist=listed("PARAM", labels, [""] * len(labels)))
    table.add_for_parameter("PARAM", note, labels, always=True)
    shown = [show("number", float(number)) for number in numbers]
    method = "The parameter's number." if given else "The parameter's position in the analysis."
    table.add(
        "PARAMN",
        Note(method, codelist=listed("PARAMN", shown, labels)),
        lambda: Values("number", numbers.astype(float)[table.parameter_index]),
        always=True,
        origin="Assigned",
        standing=Standing.BUILT_IN,
    )


def add_qualifiers(table: ParameterTable) -> None:
    """Add the specimen, position or side, where a parameter has several."""
    qualifiers = {}
    for block in table.blocks:
        records = block.records
        for root, qualifier in block.qualifiers.items():
            values, count = records.qualifiers[root], len(block.parameters)
            if qualifier.name in table.series or (
                groups.varies_in_group(records.parameter, count, values, values != "").any()
            ):
                qualifiers[qualifier.name] = qualifier
    has_derived = (table.field(lambda records: records.source_row) < 0).any()
    for name, qualifier in qualifiers.items():
        if not has_derived:
            keep(table, name)
            continue
        method = f"{name} of the source record; on a derived or imputed record, that of its series."
        note = Note(method, qualifier.sources, qualifier.label)
        table.add(name, note, always=True, standing=Standing.BUILT_IN)


def series_words(table: ParameterTable, *further: str) -> str:
    return wording.listed(["subject", "parameter", *table.series, *further])


def add_results(table: ParameterTable) -> None:
    """Add AVAL and AVALC, described parameter by parameter."""
    for name in ("AVAL", "AVALC"):
        derive = functools.partial(_result, table, name)
        table.rules.add(name, derive, Standing.FIXED, optional=name == "AVALC")


def _result(table: ParameterTable, name: str) -> Column:
    values = table.values(name)
    filled = groups.marked(len(table.parameters), table.parameter_index[~values.missing])
    described = {
        index: parameter
        for index, parameter in enumerate(table.parameters)
        if filled[index] or not (name == "AVALC" or parameter.is_text)
    }
    column = table.make(
        name,
        values,
        "The result, derived for each parameter as stated under its PARAMCD.",
        [source for parameter in described.values() for source in parameter.result.sources],
        table.explain,
    )
    by_parameter = tuple(
        (p.code, _for_parameter(column.about, _with_true_codes(p, table, index, values)))
        for index, p in described.items()
    )
    return replace(column, about=replace(column.about, by_parameter=by_parameter))


def _with_true_codes(
    parameter: ParameterInfo, table: ParameterTable, index: int, values: Values
) -> ParameterInfo:
    """A mean of coded scores, or a worst case, can lie outside their codes."""
    codelist = parameter.result.codelist
    if codelist is None or values.kind != "number":
        return parameter
    held = np.unique(values.data[(table.parameter_index == index) & ~values.missing])
    if {show("number", number) for number in held.tolist()} <= {t.code for t in codelist.terms}:
        return parameter
    return replace(parameter, result=replace(parameter.result, codelist=None))


def _for_parameter(about: Variable, parameter: ParameterInfo) -> Variable:
    result = parameter.result
    method, codelist = result.method, result.codelist
    if about.name == "AVALC":
        method = method if parameter.is_text else "The collected result, where it is not a number."
        codelist = parameter.text_codes
    elif codelist and all(term.code.isdigit() for term in codelist.terms):
        about = replace(about, type="integer")
    sources = tuple(dict.fromkeys(result.sources))
    return replace(about, label=parameter.label, method=method, sources=sources, codelist=codelist)


def add_change(table: ParameterTable, with_text: bool) -> None:
    base = table.note(
        "BASE", "AVAL of the baseline record, where ABLFL is Y.", uses=("AVAL", "ABLFL")
    )
    table.add("BASE", base, always=True)
    if with_text:
        method = "AVALC of the baseline record, where ABLFL is Y."
        table.add("BASEC", table.note("BASEC", method, uses=("AVALC", "ABLFL")))
    table.add("CHG", table.note("CHG", uses=("AVAL", "BASE")), always=True)
    method = "100 x CHG / BASE. Missing where BASE is 0."
    table.add("PCHG", table.note("PCHG", method, uses=("CHG", "BASE")), always=True)


def add_baseline_type(
    table: ParameterTable, by_period: bool, by_time_point: bool, standing: Standing
) -> None:
    """Name each record's baseline by the period, series and time point that it was chosen for."""

    def time_point(records: Records) -> Array:
        return np.where(records.is_time_point_baseline & by_time_point, records.time_point, "")

    def values() -> Values:
        baselines = np.unique(table.baseline_rows[table.baseline_rows >= 0])
        period = table.field(lambda records: records.baseline_period)[baselines]
        others = [
            table.field(operator.methodcaller("key_value", root))[baselines] for root in roots
        ]
        others.append(table.field(time_point)[baselines])
        ids = groups.group_ids(period, *others)
        names = []
        for row in groups.distinct_rows(np.ones(len(ids), bool), ids):
            words = [
                f"PERIOD {period[row]:g}" if period[row] > 0 else "",
                *(o[row] for o in others),
            ]
            names.append(", ".join(filter(None, words)) or "OVERALL")
        places = np.full(len(table), -1)
        places[baselines] = ids
        return texts(names, groups.take(places, table.baseline_rows))

    roots = sorted({root for block in table.blocks for root in block.records.splits})
    keys = [
        *(["APERIOD"] if by_period else []),
        *table.series,
        *(["ATPT"] if by_time_point else []),
    ]
    method = (
        f"The {wording.listed(keys)} for which the baseline was chosen; OVERALL if it has none."
    )
    note = Note(method, tuple(f"{table.name}.{key}" for key in keys))
    table.add("BASETYPE", note, values, standing=standing)
