"""Observed parameters: from SDTM records to timed readings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adam.datasets.common import report_no_match, take_records
from adam.datasets.findings.block import Block, Note, ParameterInfo, Recipe
from adam.datasets.findings.timing import Readings, add_timing
from adam.derive import groups
from adam.derive.groups import Array, filled
from adam.derive.rows import Rows
from adam.engine.codes import codelist_of, refuse_other_values
from adam.engine.domain import Domain, domain_named
from adam.engine.table import RuleTable
from adam.expr import wording
from adam.expr.evaluate import evaluate, located, select
from adam.expr.functions import to_text
from adam.expr.scope import Place, Steps, Trace
from adam.expr.values import TEXTS, Values, as_kind
from adam.spec.findings import Parameter
from sdtm_in.messages import InputError


@dataclass(frozen=True)
class Selection:
    """The records that a block reads, and the conditions that chose them."""

    domain: Domain
    mask: Array
    filters: tuple[Trace, ...]


def select_records(
    recipe: Recipe, source: str | None, where: str | None = None, at: Place = ()
) -> Selection:
    name = source or recipe.spec.source or recipe.name.removeprefix("AD")
    domain = domain_named(recipe.run, name, (*(at if source else recipe.at), "from"))
    mask, filters = recipe.run.once(
        f"the {name} records of {recipe.name}",
        lambda: take_records(recipe.name, domain, recipe.spec.where, recipe.at),
    )
    if where is None:
        return Selection(domain, mask, tuple(filters))
    test = select(domain, where, (*at, "where"), mask)
    if not (mask & test.values.true).any():
        report_no_match(recipe.run, recipe.name, test, (*at, "where"))
    return Selection(domain, mask & test.values.true, (test, *filters))


def select_parameter(recipe: Recipe, code: str, parameter: Parameter, at: Place) -> Selection:
    test_code = select_records(recipe, parameter.source, at=at).domain.required("TESTCD")
    return select_records(
        recipe, parameter.source, parameter.where or f'{test_code} == "{code}"', at
    )


def read(
    recipe: Recipe, chosen: Selection, code: str | None, parameter: Parameter, at: Place
) -> tuple[Block, Readings]:
    """Read one parameter, or without a `code` one for each test."""
    domain = chosen.domain
    number, text, result = _results(recipe, domain, parameter, at)
    has_result = ~np.isnan(number) | (text != "")
    dropped = chosen.mask & ~has_result & (recipe.spec.without_result == "drop")
    if dropped.any():
        message = f"{recipe.name} leaves out the records that have no result."
        remedy = "To list them, set `without_result: keep`."
        recipe.run.report(domain.finding("no-result", "note", dropped, message, remedy))
    source_rows = np.flatnonzero(chosen.mask & ~dropped)
    readings = Readings(recipe, domain, source_rows)
    number, text = number[source_rows], text[source_rows]

    index, codes = (filled(len(readings), 0), [code]) if code else _tests(readings, at)
    is_text = np.bincount(index, ~np.isnan(number), len(codes)) == 0
    is_text &= np.bincount(index, text != "", len(codes)) > 0
    usable = np.where(is_text[index], text != "", ~np.isnan(number))
    if parameter.codes:
        shown = Values(
            "text", np.where(np.isnan(number), text, to_text(Values("number", number)).data)
        )
        refuse_other_values(readings, shown, parameter.codes, "The result", (*at, "codes"))

    # A filter on the subject alone, such as being randomized, says nothing about one record.
    telling = [t for t in (*chosen.filters, result) if not all(c.per_subject for c in t.columns())]
    showing = [column for trace in telling for column in trace.columns()]
    own, of_subject = ([c for c in showing if c.per_subject == flag] for flag in (False, True))

    def basis(row: int) -> Steps:
        record = source_rows[row]
        return (domain.record(record, own), *(column.step(record) for column in of_subject))

    sequence = readings.optional("SEQ")
    rows = Rows({"subject": readings.subject}).assign(
        parameter=index,
        AVAL=number,
        AVALC=np.where(np.isnan(number), text, ""),
        DTYPE="",
        SRCDOM=domain.name,
        SRCVAR=_source_variable(result, source_rows),
        SRCSEQ=sequence.values.data if sequence else np.nan,
        usable=usable,
        source_row=source_rows,
        basis=basis,
        basis_row=np.arange(len(readings)),
    )
    parameters = _describe(readings, rows, codes, is_text, parameter, chosen, result, code is None)
    notes = {
        "SRCDOM": Note("The domain of the source record; empty on a derived record."),
        "SRCVAR": Note("The variable of the source record that gives the result."),
        "SRCSEQ": Note(
            "The sequence number of the source record in SRCDOM.",
            sequence.sources if sequence else (),
        ),
    }
    block = add_timing(Block(recipe, rows, parameters, notes, domain), readings)
    return _add_ranges(block, readings, parameter, at), readings


def report_text_results(block: Block, readings: Readings) -> None:
    """Name the results of a numeric parameter that are not numbers."""
    if collected := readings.optional("STRESC"):
        readings.warn(
            "result-not-numeric",
            ~block.rows["usable"] & (block.rows["AVALC"] != ""),
            "These results are not numbers, so they stay in AVALC and are not analysed.",
            f"Correct them, or to count <5 as 5 give `value: bound({collected.about.name})`.",
            showing=[collected],
        )


def _tests(readings: Readings, at: Place) -> tuple[Array, list[str]]:
    """Return each record's place among the test codes, and those codes."""
    name = readings.domain.required("TESTCD")
    tests = evaluate(readings, name, at, "text").values
    if tests.missing.any():
        message, remedy = f"These records have no {name}.", "Complete it."
        raise InputError(readings.finding("no-test-code", "error", tests.missing, message, remedy))
    places = {code: place for place, code in enumerate(sorted(tests.held))}
    return tests.map(lambda code: places.get(code, -1), int), list(places)


def _source_variable(result: Trace, rows: Array) -> Array:
    """Name the first variable of the result's expression that each record has a value of."""
    names = np.full(len(rows), "", object)
    for column in reversed([column for column in result.columns() if not column.per_subject]):
        names[~column.values.missing[rows]] = column.about.name
    return names


def _text(table: RuleTable, name: str, at: Place) -> Array:
    return to_text(evaluate(table, name, at).values).data


def _results(
    recipe: Recipe, domain: Domain, parameter: Parameter, at: Place
) -> tuple[Array, Array, Trace]:
    """Return the numeric and the text result of each of the domain's records."""
    expression = parameter.value or recipe.spec.value or domain.required("STRESN", "STRESC")
    at = (*(at if parameter.value else recipe.at), "value")
    result = evaluate(domain, expression, at)
    if result.values.kind in TEXTS:
        return np.full(len(domain), np.nan), result.values.data, result
    with located(recipe.run, at, recipe.name):
        number = as_kind(result.values, "number").data
    return number, _text(domain, domain.variable("STRESC") or '""', at), result


def _describe(
    readings: Readings,
    rows: Rows,
    codes: Sequence[str],
    is_text: Array,
    parameter: Parameter,
    chosen: Selection,
    result: Trace,
    by_test: bool,
) -> tuple[ParameterInfo, ...]:
    index, domain = rows["parameter"], readings.domain
    units = _one_unit(readings, index, len(codes))
    test = readings.optional("TEST")
    first = groups.first_in_group(index, len(codes), np.ones(len(rows), bool))
    names = test.values.take(first).data if test else codes
    sources = tuple(source for trace in (result, *chosen.filters) for source in trace.sources)
    sources += (f"{domain.name}.{domain.required('TESTCD')}",) if by_test else ()
    described = []
    for code, name, unit, text in zip(codes, names, units, is_text, strict=True):
        conditions = [f'{domain.required("TESTCD")} is "{code}"'] if by_test else []
        conditions += [wording.bracketed(trace) for trace in chosen.filters]
        value = (
            domain.variable("STRESC") if text and result.values.kind == "number" else result.words
        )
        method = wording.sentence(
            f"from the {domain.name} records where {' and '.join(conditions)}: {value}"
        )
        codelist = codelist_of(code, parameter.codes) if parameter.codes else None
        label = parameter.label or (name or code) + (f" ({unit})" if unit else "")
        note = Note(method, sources, codelist=None if text else codelist)
        described.append(
            ParameterInfo(code, label, note, bool(text), unit, codelist if text else None)
        )
    return tuple(described)


def _one_unit(readings: Readings, index: Array, count: int) -> Array:
    unit = readings.optional("STRESU")
    if unit is None:
        return filled(count, "")
    stated = ~unit.values.missing
    mixed = groups.varies_in_group(index, count, unit.values.key, stated)
    if mixed.any():
        # The rarer units are the likelier mistakes, so those records are the ones to name.
        pairs = groups.group_ids(index, unit.values.data)
        frequency = np.bincount(pairs)[pairs]
        usual = pairs[groups.last_in_group(index, count, stated, frequency)][index]
        found = wording.listed(sorted(set(unit.values.data[mixed])))
        raise InputError(
            readings.finding(
                "mixed-units",
                "error",
                mixed & (pairs != usual),
                f"One parameter's results come in different units: {found}.",
                "Convert them to one unit in SDTM, or make a parameter for each with `where`.",
                showing=filter(None, [readings.optional("TESTCD"), unit]),
                variable=unit.about.name,
            )
        )
    return unit.values.take(groups.first_in_group(index, count, stated)).data


def _add_ranges(block: Block, readings: Readings, parameter: Parameter, at: Place) -> Block:
    limits = {
        "ANRLO": (parameter.low or readings.domain.variable("STNRLO"), "low"),
        "ANRHI": (parameter.high or readings.domain.variable("STNRHI"), "high"),
    }
    if not any(expression for expression, _ in limits.values()):
        return block
    for name, (expression, key) in limits.items():
        trace = evaluate(readings, expression or "None", (*at, key), "number")
        whose = f"For {block.parameters[0].code}: " if parameter.low or parameter.high else ""
        note = Note(f"{whose}{trace.words}.", trace.sources)
        block = block.with_rows(block.rows.assign(**{name: trace.values.data}), **{name: note})
    return block
