"""Observed parameters: from SDTM records to results with their names, units and ranges."""

from dataclasses import dataclass, replace

import numpy as np

from adam.datasets.common import sources_of
from adam.datasets.findings import scale
from adam.datasets.findings.block import (
    Block,
    Computed,
    Note,
    ParameterInfo,
    Recipe,
    is_visit_variable,
)
from adam.datasets.findings.readings import Readings, SourceRecords
from adam.datasets.findings.series import add_series
from adam.datasets.findings.timing import add_timing
from adam.derive import groups
from adam.derive.groups import Array, filled
from adam.derive.records import Records
from adam.engine.codes import codelist_of, refuse_other_values
from adam.engine.domain import Domain
from adam.expr import wording
from adam.expr.evaluate import evaluate, located
from adam.expr.functions import FUNCTIONS, to_text
from adam.expr.scope import Place, Steps, Trace
from adam.expr.values import TEXTS, Values, as_kind, constant, texts
from adam.spec.findings import Parameter
from sdtm_in.messages import InputError


@dataclass(frozen=True, eq=False)
class _Results:
    """The result of each of a domain's records."""

    trace: Trace
    number: Array
    text: Values  # where there is no number
    rescaled: Array  # it is not on the scale of the collected result


def read(
    recipe: Recipe, chosen: SourceRecords, code: str | None, parameter: Parameter, at: Place
) -> tuple[Block, Readings]:
    """Read one parameter, or without a `code` one for each test."""
    domain = chosen.domain
    results = _results(recipe, chosen, parameter, at, by_test=code is None)
    has_result = ~np.isnan(results.number) | ~results.text.missing
    dropped = chosen.mask & ~has_result & (recipe.spec.without_result == "drop")
    if dropped.any():
        message = f"{recipe.name} leaves out the records that have no result."
        remedy = "To list them, set `without_result: keep`."
        recipe.run.report(domain.finding("no-result", "note", dropped, message, remedy))
    rows = np.flatnonzero(chosen.mask & ~dropped)
    readings = Readings(recipe, domain, rows)
    number, text = results.number[rows], results.text.take(rows)

    index, codes = (filled(len(readings), 0), [code]) if code else _tests(readings, at)
    is_text = np.bincount(index, ~np.isnan(number), len(codes)) == 0
    is_text &= np.bincount(index, ~text.missing, len(codes)) > 0
    if parameter.codes:
        shown = np.where(np.isnan(number), text.data, to_text(Values("number", number)).data)
        refuse_other_values(
            readings, Values("text", shown), parameter.codes, "The result", (*at, "codes")
        )
    records = Records(
        subject=readings.subject,
        parameter=index,
        value=number,
        text=filled(len(rows), "") if text.missing.all() else text.data,
        usable=np.where(is_text[index], ~text.missing, ~np.isnan(number)),
        origin_row=np.arange(len(rows)),
        source_row=rows,
    )
    block = Block(recipe, records, (), (_origin(readings, chosen, results.trace),), domain)
    block = add_series(block, readings)
    rescaled = groups.marked(len(codes), index[results.rescaled[rows]])
    units = scale.units(block, readings, results.trace, rescaled)
    described = _describe(readings, index, codes, chosen, results.trace, by_test=code is None)
    parameters = tuple(
        _completed(info, parameter, readings, bool(text_result), unit, results.trace)
        for info, text_result, unit in zip(described, is_text, units, strict=True)
    )
    sequence = readings.optional("SEQ")
    block = replace(block, parameters=parameters).noting(
        SRCDOM=Note("The domain of the source record; empty on a derived record."),
        SRCVAR=Note("The variable of the source record that gives the result."),
        SRCSEQ=Note(
            "The sequence number of the source record in SRCDOM.",
            sequence.sources if sequence else (),
        ),
    )
    block = scale.add_ranges(block, readings, parameter, rescaled[index], at)
    return add_timing(block, readings), readings


def report_text_results(block: Block, readings: Readings) -> None:
    """Name the results of a numeric parameter that are not numbers."""
    if collected := readings.optional("STRESC"):
        readings.warn(
            "result-not-numeric",
            ~block.records.usable & (block.records.text != ""),
            "These results are not numbers, so they stay in AVALC and are not analysed.",
            f"Correct them, or to count <5 as 5 give `value: bound({collected.about.name})`.",
            showing=[collected],
        )


def _results(
    recipe: Recipe, chosen: SourceRecords, parameter: Parameter, at: Place, by_test: bool
) -> _Results:
    domain, stated = chosen.domain, parameter.value or recipe.spec.value
    at = (*(at if parameter.value else recipe.at), "value")
    result = evaluate(domain, stated or domain.required("STRESN", "STRESC"), at)
    same_scale = filled(len(domain), False)
    if result.values.kind in TEXTS:
        return _Results(result, filled(len(domain), np.nan), result.values, same_scale)
    with located(recipe.run, at, recipe.name):
        number = as_kind(result.values, "number").data
    text = to_text(evaluate(domain, domain.variable("STRESC") or '""', at).values)
    text = text.only_where(np.isnan(number))
    if not stated:
        return _Results(result, number, text, same_scale)

    # The collected number never stands in for a `value`, nor does text on another scale.
    text = text.only_where(FUNCTIONS["number"].apply(text).missing)
    tests = domain.column(domain.required("TESTCD")).values.key if by_test else same_scale
    rescaled = scale.find_rescaled(domain, stated, number, chosen.mask, groups.group_ids(tests), at)
    # A test that has only text, such as a colour, is no concern of the dataset's `value`.
    has_numbers = groups.any_in_group(*groups.grouped(tests), chosen.mask & ~np.isnan(number))
    lost = chosen.mask & rescaled & ~text.missing & (has_numbers | bool(parameter.value))
    domain.warn(
        "result-not-numeric",
        lost,
        f"These results are text, of which `value` makes no number, so {recipe.name} has none.",
        "Correct them, or cover them in `value`, as with bound().",
        showing=[domain.column(name) for name in [domain.variable("STRESC")] if name],
        at=at,
    )
    return _Results(result, number, text.only_where(~lost), rescaled)


def _tests(readings: Readings, at: Place) -> tuple[Array, list[str]]:
    """Return each record's place among the test codes, and those codes."""
    name = readings.domain.required("TESTCD")
    tests = evaluate(readings, name, at, "text").values
    if tests.missing.any():
        message, remedy = f"These records have no {name}.", "Complete it."
        raise InputError(readings.finding("no-test-code", "error", tests.missing, message, remedy))
    places = {code: place for place, code in enumerate(sorted(tests.held))}
    return tests.map(lambda code: places.get(code, -1), int), list(places)


def _origin(readings: Readings, chosen: SourceRecords, result: Trace) -> Computed:
    domain, rows = chosen.domain, readings.source_rows
    # A filter on the subject alone, such as being randomized, says nothing about one record.
    telling = [t for t in (*chosen.filters, result) if not all(c.per_subject for c in t.columns())]
    showing = [column for trace in telling for column in trace.columns()]
    own = [column for column in showing if not column.per_subject]
    of_subject = [column for column in showing if column.per_subject]

    def explain(row: int) -> Steps:
        return (domain.record(rows[row], own), *(column.step(rows[row]) for column in of_subject))

    def variable(name: str) -> Values | None:
        if name == "SRCDOM":
            return constant(domain.name, len(rows))
        if name == "SRCVAR":
            return _source_variable(result, rows)
        if name == "SRCSEQ":
            sequence = readings.optional("SEQ")
            return sequence.values if sequence else Values("number", filled(len(rows), np.nan))
        is_there = name in readings.rules or (is_visit_variable(name) and name in domain.rules)
        return readings.column(name).values if is_there else None

    return Computed(explain, variable)


def _source_variable(result: Trace, rows: Array) -> Values:
    """Name the first variable of the result's expression that each record has a value of."""
    columns = [column for column in result.columns() if not column.per_subject]
    places = np.full(len(rows), -1)
    for place, column in reversed(list(enumerate(columns))):
        places[~column.values.missing[rows]] = place
    return texts([column.about.name for column in columns], places)


def _describe(
    readings: Readings,
    index: Array,
    codes: list[str],
    chosen: SourceRecords,
    result: Trace,
    by_test: bool,
) -> list[ParameterInfo]:
    """Name each parameter, and say which records it takes."""
    domain: Domain = readings.domain
    test, test_code = readings.optional("TEST"), domain.required("TESTCD")
    first = groups.first_in_group(index, len(codes), readings.everywhere)
    names = test.values.take(first).data if test else codes
    sources = sources_of(result, *chosen.filters)
    sources += (f"{domain.name}.{test_code}",) if by_test else ()
    described = []
    for code, name in zip(codes, names, strict=True):
        conditions = [f'{test_code} is "{code}"'] if by_test else []
        conditions += [wording.bracketed(trace) for trace in chosen.filters]
        taken = f"from the {domain.name} records where {' and '.join(conditions)}"
        described.append(ParameterInfo(code, name or code, Note(taken, sources)))
    return described


def _completed(
    info: ParameterInfo,
    parameter: Parameter,
    readings: Readings,
    is_text: bool,
    unit: str,
    result: Trace,
) -> ParameterInfo:
    falls_back = is_text and result.values.kind == "number"
    value = readings.domain.variable("STRESC") if falls_back else result.words
    method = wording.sentence(f"{info.result.method}: {value}")
    codelist = codelist_of(info.code, parameter.codes) if parameter.codes else None
    return replace(
        info,
        label=parameter.label or (f"{info.label} ({unit})" if unit else info.label),
        result=replace(info.result, method=method, codelist=None if is_text else codelist),
        is_text=is_text,
        unit=unit,
        text_codes=codelist if is_text else None,
        number=parameter.number,
    )
