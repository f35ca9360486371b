"""Where an occurrence stands against treatment: emergent, concomitant, and in which period."""

import numpy as np

from adam import standards
from adam.derive import groups
from adam.derive.groups import Array
from adam.engine.domain import Domain
from adam.engine.rules import add_rule
from adam.engine.table import RuleTable
from adam.expr import operators, wording
from adam.expr.evaluate import evaluate, located, steps_of
from adam.expr.scope import Column, Place, Steps, Trace
from adam.expr.values import Values, flag, has_time, rank, span
from adam.metadata import Step
from adam.spec.occurrences import Emergence, Span, Worsening
from adam.spec.variables import VariableRule


def add_emergence(table: RuleTable, spec: Emergence, start: str, end: str, at: Place) -> None:
    @table.define("TRTEMFL")
    def emergent() -> Column:
        since = evaluate(table, spec.since, (*at, "since"))
        until = evaluate(table, spec.until, (*at, "until")) if spec.until else None
        if spec.dates == "imputed":
            onset = (
                "ASTDTM" if "ASTDTM" in table.rules and since.values.kind == "datetime" else "ASTDT"
            )
            condition = f"surely({onset} >= ({spec.since}))"
            method = f"Y if {onset} is on or after {since.words}"
            method += f" and not after {until.words}" if until else ""
            _report_undated(table, onset, since, at)
        else:
            onset = start
            condition = (
                f"known({spec.since}) and not surely({start} < ({spec.since}) or {end} < "
                f"({spec.since}))"
            )
            method = (
                f"Y if {since.words} is not missing, unless {start} or {end} is surely before it"
            )
            method += f", or {start} is surely after {until.words}" if until else ""
        condition += f" and not surely({onset} > ({spec.until}))" if until else ""
        test = evaluate(table, condition, at, "condition")
        method += "; otherwise empty."
        if spec.dates == "collected":
            method += (
                " A partial date is surely before a date if the last day it could stand for is "
                "earlier; a missing date never is."
            )
        if spec.worsening:
            with located(table.run, (*at, "worsening"), table.name, "TRTEMFL"):
                test = _only_if_worse(table, test, spec, spec.worsening, start, end, at)
            method += f" {test.words}"
        table.run.choose(table.name, "Treatment emergence", method)
        return table.make(
            "TRTEMFL",
            flag(test.values.true),
            method,
            test.sources,
            test.steps,
            codelist=standards.yes_no(),
        )


def _report_undated(table: RuleTable, onset: str, since: Trace, at: Place) -> None:
    table.warn(
        "no-onset",
        table.own(onset).values.missing & ~since.values.missing,
        f"These events have no {onset}, so they do not count as treatment-emergent.",
        "Impute more with `start.up_to`, or judge by what is known with `dates: collected`.",
        variable="TRTEMFL",
        at=at,
    )


def _only_if_worse(
    table: RuleTable,
    on_treatment: Trace,
    spec: Emergence,
    worsening: Worsening,
    start: str,
    end: str,
    at: Place,
) -> Trace:
    """Judge the events of an episode that was under way at the first dose by their severity."""
    at = (*at, "worsening")
    severity = evaluate(table, worsening.severity, (*at, "severity"))
    keys = [evaluate(table, name, (*at, "episode")) for name in worsening.episode]
    ongoing = evaluate(
        table, f"surely({start} < ({spec.since})) and not surely({end} < ({spec.since}))", at
    )
    named = ~np.any([key.values.missing for key in keys], axis=0)
    ids = groups.group_ids(
        table.subject,
        *(key.values.data for key in keys),
        np.where(named, -1, np.arange(len(table))),
    )
    onset = span(evaluate(table, start, at, "iso").values)[0]
    onset = np.where(
        on_treatment.values.true,
        np.fmax(onset, span(evaluate(table, spec.since, at).values)[0]),
        onset,
    )
    reference = groups.last_in_group(ids, groups.group_count(ids), ongoing.values.true, onset)[ids]
    if worsening.against == "previous":
        order = groups.sort_order(ids, onset)
        previous = np.full(len(table), -1)
        previous[order[1:]] = np.where(ids[order[1:]] == ids[order[:-1]], order[:-1], -1)
        reference = np.where(reference >= 0, previous, -1)
    grade = rank(severity.values)
    emergent = on_treatment.values.true & ~(grade <= groups.take(grade, reference))
    against = "its previous record's" if worsening.against == "previous" else "at the first dose"
    words = (
        f"Where an event with the same {wording.listed(worsening.episode)} was ongoing at the "
        "first dose, "
        f"a record is not emergent unless {severity.words} is higher than {against}, or is missing."
    )
    traces = [on_treatment, severity, *keys]
    if worsening.initial:
        initial = evaluate(table, worsening.initial, (*at, "initial"))
        emergent |= (
            ongoing.values.true & operators.compare(severity.values, ">", initial.values).true
        )
        words += (
            f" A record that was ongoing then is emergent if {severity.words} is higher than "
            f"{initial.words}."
        )
        traces.append(initial)

    def steps(row: int) -> Steps:
        if reference[row] < 0 or not on_treatment.values.true[row]:
            return steps_of(traces, row)
        earlier = table.record(reference[row], severity.columns())
        return (
            *steps_of(traces, row),
            Step("note", "The episode's record to compare with", children=(earlier,)),
        )

    return Trace(Values("condition", emergent.astype(float)), words, steps, tuple(traces))


def add_first_occurrences(table: RuleTable, domain: Domain) -> None:
    system, term = domain.variable("BODSYS"), domain.variable("DECOD")
    levels = {"AOCCFL": [], "AOCCSFL": [system], "AOCCPFL": [system, term] if system else [term]}
    for name, keys in levels.items():
        if all(keys):
            _add_first_occurrence(table, name, list(filter(None, keys)), domain.required("SEQ"))


def _add_first_occurrence(table: RuleTable, name: str, keys: list[str], sequence: str) -> None:
    @table.define(name)
    def first() -> Column:
        emergent, start, *by = map(table.column, ("TRTEMFL", "ASTDT", *keys))
        ids = groups.group_ids(table.subject, *(column.values.data for column in by))
        order = (np.nan_to_num(start.values.data, nan=np.inf), table.column(sequence).values.data)
        chosen = groups.first_in_group(
            ids, groups.group_count(ids), emergent.values.data == "Y", *order
        )

        def explain(row: int) -> Steps:
            earliest = chosen[ids[row]]
            note = (
                (Step("note", "The first such event", children=(table.record(earliest, [start]),)),)
                if earliest >= 0
                else ()
            )
            return (emergent.step(row), *note)

        each = wording.listed(["subject", *keys])
        method = (
            f"Y on the first treatment-emergent record for each {each}, by ASTDT (missing last) "
            f"and {sequence}."
        )
        sources = (source for column in (emergent, start, *by) for source in column.sources)
        return table.make(
            name,
            flag(groups.marked(len(table), chosen)),
            method,
            sources,
            explain,
            codelist=standards.yes_no(),
        )


def add_concomitance(table: RuleTable, spec: Span, start: str, end: str, at: Place) -> None:
    cases = {"PRIOR": f"surely({end} < ({spec.since}))"}
    cases |= {"AFTER": f"surely({start} > ({spec.until}))"} if spec.until else {}
    rule = VariableRule(cases=cases, otherwise="CONCOMITANT", where=f"known({spec.since})")
    method = f"PRIOR if {end} is surely before {spec.since}; "
    method += f"AFTER if {start} is surely after {spec.until}; " if spec.until else ""
    method += (
        "otherwise CONCOMITANT, also when dates are partial or missing. Empty without "
        f"{spec.since}."
    )
    add_rule(
        table, "ACAT1", rule, at, table.run.choose(table.name, "Prior and concomitant", method)
    )


def add_period(table: RuleTable, start: str, only_emergent: bool) -> None:
    """Assign each occurrence to the last period whose first dose was at or before its start."""

    @table.define("APERIOD")
    def period() -> Column:
        collected, onset = evaluate(table, start, (), "iso"), table.column("ASTDT")
        found, first_dosed = np.full(len(table), np.nan), np.full(len(table), np.nan)
        columns = [onset]
        for number in range(1, len(table.run.spec.periods) + 1):
            date, moment = table.column(f"TR{number:02}SDT"), table.column(f"TR{number:02}SDTM")
            found[_began(collected.values, onset.values, date.values, moment.values)] = number
            first_dosed[np.isnan(first_dosed) & ~date.values.missing] = number
            columns.append(moment if not moment.values.missing.all() else date)
        method = (
            "The last period whose first dose is at or before the start: by time if both have "
            "one, otherwise by ASTDT."
        )
        if only_emergent:
            columns.append(table.column("TRTEMFL"))
            found = np.where(
                columns[-1].values.data == "Y",
                np.where(np.isnan(found), first_dosed, found),
                np.nan,
            )
            method += (
                " Missing unless the event is emergent; an emergent event that none precedes is "
                "in the first period dosed."
            )
        return table.make(
            "APERIOD",
            Values("number", found),
            table.run.choose(table.name, "Period", method),
            (source for column in columns for source in column.sources),
            lambda row: (*collected.steps(row), *(column.step(row) for column in columns)),
        )


def _began(collected: Values, onset: Values, date: Values, moment: Values) -> Array:
    timed = has_time(collected) & ~moment.missing
    return np.where(timed, collected.iso.earliest >= moment.data, onset.data >= date.data)
