"""Observed parameters: from SDTM records to timed readings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from adam.datasets.common import add_study_day, builtin, report_no_match, take_records
from adam.datasets.findings.block import Block, Note, ParameterInfo, Recipe, describe_window
from adam.derive import groups, windows
from adam.derive.groups import Array, filled
from adam.derive.rows import Rows
from adam.engine.domain import Domain, domain_named
from adam.engine.rules import codelist_of, refuse_other_values
from adam.engine.table import Table
from adam.expr import wording
from adam.expr.evaluate import evaluate, select
from adam.expr.functions import to_text
from adam.expr.scope import Column, Place, Steps, Trace
from adam.expr.values import Values, as_kind
from adam.spec.findings import Parameter
from sdtm_in.findings import InputError


class Readings(Table):
    """The source records of some parameters, with the dates and days that rules can use."""

    published = False

    def __init__(self, recipe: Recipe, domain: Domain, rows: Array) -> None:
        super().__init__(recipe.run, recipe.name, domain.subject[rows], domain, rows)
        self.domain = domain
        collected = domain.variable("DTC", "STDTC") or "None"
        builtin(self, "ADT", collected, f"The date of {domain.name}.{collected}.", recipe.at)
        builtin(
            self,
            "ADTM",
            f"datetime({collected})",
            f"{domain.name}.{collected}, if it has a time.",
            recipe.at,
        )
        add_study_day(self, "ADY", "ADT")

    def optional(self, *roots: str) -> Column | None:
        name = self.domain.variable(*roots)
        return self.column(name) if name else None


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

    tests = filled(len(readings), code) if code else _text(readings, domain.required("TESTCD"), at)
    index, codes = pd.factorize(tests, sort=True)
    codes = [code] if code else list(codes)
    is_text = np.bincount(index, ~np.isnan(number), len(codes)) == 0
    is_text &= np.bincount(index, text != "", len(codes)) > 0
    usable = np.where(is_text[index], text != "", ~np.isnan(number))
    _check_results(readings, number, text, usable, parameter, at)

    showing = [column for trace in (*chosen.filters, result) for column in trace.columns()]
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
        SRCSEQ=sequence.values.data if sequence else np.nan,
        usable=usable,
        source_row=source_rows,
        basis=basis,
        basis_row=np.arange(len(readings)),
    )
    parameters = _describe(readings, rows, codes, is_text, parameter, chosen, result, code is None)
    notes = {
        "SRCDOM": Note("The domain of the source record; empty on a derived record."),
        "SRCSEQ": Note(
            "The sequence number of the source record in SRCDOM.",
            sequence.sources if sequence else (),
        ),
    }
    block = Block(recipe, rows, parameters, notes, domain)
    for derive in (_add_dates, _add_visits, _add_occasions, _add_eligibility):
        block = derive(block, readings)
    return _add_ranges(block, readings, parameter, at), readings


def _text(table: Table, name: str, at: Place) -> Array:
    return to_text(evaluate(table, name, at).values).data


def _results(
    recipe: Recipe, domain: Domain, parameter: Parameter, at: Place
) -> tuple[Array, Array, Trace]:
    """Return the numeric and the text result of each of the domain's records."""
    expression = parameter.value or recipe.spec.value or domain.required("STRESN", "STRESC")
    result = evaluate(domain, expression, (*(at if parameter.value else recipe.at), "value"))
    if result.values.kind in ("text", "iso"):
        return np.full(len(domain), np.nan), result.values.data, result
    result = evaluate(
        domain, expression, (*(at if parameter.value else recipe.at), "value"), "number"
    )
    return result.values.data, _text(domain, domain.variable("STRESC") or '""', at), result


def _check_results(
    readings: Readings, number: Array, text: Array, usable: Array, parameter: Parameter, at: Place
) -> None:
    if parameter.codes:
        shown = np.where(np.isnan(number), text, to_text(Values("number", number)).data)
        refuse_other_values(
            readings, Values("text", shown), parameter.codes, "The result", (*at, "codes")
        )
    unusable = ~usable & (text != "")
    if unusable.any() and readings.name != "ADPC":
        collected = readings.domain.required("STRESC")
        message = "These results are not numbers, so they stay in AVALC and are not analysed."
        remedy = f"Correct them, or to count <5 as 5 give `value: bound({collected})`."
        showing = [readings.column(collected)]
        readings.run.report(
            readings.finding(
                "result-not-numeric", "warning", unusable, message, remedy, showing=showing
            )
        )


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
    names = groups.take(test.values.data, first) if test else codes
    sources = tuple(source for trace in (result, *chosen.filters) for source in trace.sources)
    described = []
    for code, name, unit, text in zip(codes, names, units, is_text, strict=True):
        conditions = [f'{domain.required("TESTCD")} is "{code}"'] if by_test else []
        conditions += [wording.bracketed(trace) for trace in chosen.filters]
        value = (
            domain.variable("STRESC") if text and result.values.kind == "number" else result.words
        )
        method = wording.sentence(
            f"{value}, from the {domain.name} records where {' and '.join(conditions)}"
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
    mixed = groups.varies_in_group(index, count, unit.values.data, stated)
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
    return groups.take(unit.values.data, groups.first_in_group(index, count, stated))


def _add_dates(block: Block, readings: Readings) -> Block:
    spec, at = block.recipe.spec, block.recipe.at
    columns = {name: readings.column(name) for name in ("ADT", "ADTM", "ADY")}
    undated = block.rows["usable"] & columns["ADT"].values.missing
    if undated.any() and readings.domain.variable("DTC", "STDTC"):
        message = "These results have no complete date, so no rule that counts days can place them."
        readings.run.report(
            readings.finding("no-date", "warning", undated, message, "Complete the dates.")
        )
    notes = {name: Note(column.about.method, column.sources) for name, column in columns.items()}
    data = {name: column.values.data for name, column in columns.items()}
    day = evaluate(readings, spec.day or "ADY", (*at, "day"), "number")
    if spec.day:
        notes["ARELTM"] = Note(f"The day that the windows count: {day.words}.", day.sources)
    moment = np.where(np.isnan(data["ADTM"]), data["ADT"] * 86400, data["ADTM"])
    return block.with_rows(block.rows.assign(**data, day=day.values.data, moment=moment), **notes)


def _add_occasions(block: Block, readings: Readings) -> Block:
    """Add what tells the readings of one visit apart: period, time point and replicate."""
    recipe, rows, notes = block.recipe, block.rows.assign(APERIOD=np.nan, ATPT="", ATPTN=np.nan), {}
    copied = {"APERIOD": "APERIOD"} if recipe.run.spec.periods else {}
    if time_point := readings.domain.variable("TPT"):
        copied |= {"ATPT": time_point, "ATPTN": readings.domain.variable("TPTNUM") or time_point}
    for name, original in (copied | {name: name for name in recipe.spec.replicates}).items():
        trace = evaluate(readings, original, (*recipe.at, "replicates"))
        assert trace.column
        data, method = trace.values.data, trace.column.about.method or f"{trace.sources[0]}."
        if name == "ATPTN" and trace.values.kind == "text":
            ranks = pd.factorize(readings.domain.column(original).values.data, sort=True)[0]
            data = np.where(data == "", np.nan, ranks[readings.source_rows])
            method = "The position of ATPT in alphabetical order."
        rows = rows.assign(**{name: data})
        notes[name] = Note(
            method,
            trace.sources,
            trace.column.about.label if name == original != "APERIOD" else None,
        )
    return block.with_rows(rows, **notes)


def _add_visits(block: Block, readings: Readings) -> Block:
    spec, at, rows = block.recipe.spec, block.recipe.at, block.rows
    if not spec.windows:
        number = evaluate(readings, readings.domain.variable("VISITNUM") or "None", at, "number")
        named = readings.optional("VISIT")
        numbered = (
            np.where(number.values.missing, "", "Visit " + to_text(number.values).data)
            if not named
            else None
        )
        method = "The collected visit; of several records in one, the last is analysed."
        rows = rows.assign(
            window=-1,
            visit=named.values.data if named else numbered,
            visit_number=number.values.data,
            occasion_date=np.where(number.values.missing, rows["ADT"], np.nan),
        )
        sources = named.sources if named else number.sources
        return block.with_rows(
            rows,
            AVISIT=Note(method, sources),
            AVISITN=Note("The collected VISITNUM.", number.sources),
        )

    tests = [
        evaluate(readings, window.where, (*at, "windows", i, "where"), "condition")
        if window.where
        else None
        for i, window in enumerate(spec.windows)
    ]
    rows = rows.assign(
        window=windows.compute_window(
            rows["day"], spec.windows, [t and t.values.true for t in tests]
        )
    )
    by_condition = windows.of_window(rows, [bool(test) for test in tests]) == 1
    rows = rows.assign(
        visit=groups.take(
            np.array([window.visit for window in spec.windows], object), rows["window"]
        ),
        visit_number=windows.of_window(rows, spec.visit_numbers),
        occasion_date=np.where(by_condition, np.nan, rows["ADT"]),
    )
    described = " ".join(
        describe_window(window.model_copy(update={"where": test and test.words}))
        for window, test in zip(spec.windows, tests, strict=True)
    )
    counted = "ARELTM" if spec.day else "ADY"
    method = readings.run.choose(
        readings.name,
        "Analysis windows",
        f"Days are those of {counted}. {described}" if not all(tests) else described,
    )
    other = "" if spec.baseline.pick == "none" else " The baseline record is in Baseline."
    sources = (f"{readings.name}.{counted}", *(s for test in tests if test for s in test.sources))
    return block.with_rows(
        rows,
        AVISIT=Note(f"{method}{other} Empty on any other record.", sources),
        AVISITN=Note("The number of AVISIT.", (f"{readings.name}.AVISIT",)),
    )


def _add_eligibility(block: Block, readings: Readings) -> Block:
    """Say which readings can be the baseline, get a change from it, or be carried forward."""
    spec, at, run = block.recipe.spec, block.recipe.at, readings.run
    baseline, notes = spec.baseline, {}
    rows = block.rows.assign(before_treatment=False, after_baseline=True, can_carry=True)
    if baseline.pick != "none":
        before = evaluate(readings, baseline.where, (*at, "baseline", "where"), "condition")
        after = evaluate(
            readings,
            baseline.after or f"not ({baseline.where})",
            (*at, "baseline", "after"),
            "condition",
        )
        rows = rows.assign(before_treatment=before.values.true, after_baseline=after.values.true)
        which = (
            "the mean, in a record of its own, of the results"
            if baseline.pick == "mean"
            else f"the {baseline.pick} result"
        )
        each = wording.listed(["subject", "parameter", *baseline.by])
        method = f"For each {each}, the baseline is {which} where {before.words}."
        notes["ABLFL"] = Note(run.choose(readings.name, "Baseline", method), before.sources)
        later = f"where {after.words}" if baseline.after else "that are too late to be the baseline"
        notes["CHG"] = Note(f"AVAL - BASE, on the records {later}.", after.sources)
    if spec.locf and spec.locf.where:
        can_carry = evaluate(readings, spec.locf.where, (*at, "locf", "where"), "condition")
        rows = rows.assign(can_carry=can_carry.values.true)
        notes["can_carry"] = Note(f" Only a record where {can_carry.words} is carried.")
    return block.with_rows(rows, **notes)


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
        block = block.with_rows(
            block.rows.assign(**{name: as_kind(trace.values, "number").data}), **{name: note}
        )
    return block
