"""What every dataset of records shares: identifiers, core variables, days and treatments."""

import functools

import numpy as np

from adam.derive.groups import Array, filled
from adam.engine.codes import add_numeric_twin
from adam.engine.domain import Domain
from adam.engine.registry import Standing
from adam.engine.rules import add_rule
from adam.engine.run import Run
from adam.engine.table import RuleTable, table_named
from adam.expr.evaluate import select
from adam.expr.scope import Column, Place, Steps, Trace
from adam.expr.values import Values
from adam.spec.variables import VariableRule
from sdtm_in.messages import Finding

IDENTIFIERS = ("STUDYID", "USUBJID")
_CORE = ("SUBJID", "SITEID", "AGE", "SEX", "RACE", "TRTSEQP", "TRTSDT", "TRTEDT")


def builtin(
    table: RuleTable,
    name: str,
    value: str,
    at: Place = (),
    standing: Standing = Standing.BUILT_IN,
    optional: bool = False,
) -> None:
    """Give a table a standard variable by an expression, as a study file could."""
    add_rule(table, name, VariableRule(value=value), at, standing, optional)


def add_core_variables(table: RuleTable) -> None:
    spec, adsl = table.run.spec, table_named(table.run, "ADSL").rules
    for name in IDENTIFIERS:
        builtin(table, name, f"ADSL.{name}", standing=Standing.FIXED)
    for name in (*(name for name in _CORE if name in adsl), *spec.populations):
        builtin(table, name, f"ADSL.{name}", standing=Standing.COPIED)
    for index, name in enumerate(spec.adsl.core):
        builtin(table, name, f"ADSL.{name}", ("adsl", "core", index), Standing.COPIED)


def keep(table: RuleTable, *names: str) -> None:
    """Copy these variables of the source record, unless the table has its own."""
    for name in names:
        builtin(table, name, name, standing=Standing.COPIED)


def add_study_day(table: RuleTable, name: str, date: str, optional: bool = False) -> None:
    value = f"study_day({date}, ({table.run.spec.study.day1}))"
    builtin(table, name, value, ("study", "day1"), optional=optional)


def add_treatment_number(table: RuleTable, name: str) -> None:
    numbers = {
        treatment: float(position if given.number is None else given.number)
        for position, (treatment, given) in enumerate(table.run.spec.treatments.items(), 1)
    }
    if numbers:
        add_numeric_twin(table, name, Standing.BUILT_IN, ("treatments",), numbers)


def add_treatments(table: RuleTable, kinds: str = "PA") -> None:
    """Add TRTP and TRTA: the subject's, or with periods those of the record's APERIOD."""
    for kind in kinds:
        if table.run.spec.periods:
            table.rules.add(f"TRT{kind}", functools.partial(_of_period, table, kind))
        else:
            builtin(table, f"TRT{kind}", f"ADSL.TRT01{kind}")
        add_treatment_number(table, f"TRT{kind}")


def _of_period(table: RuleTable, kind: str) -> Column:
    period = table.column("APERIOD")
    choices = [table.column(f"TRT{n:02}{kind}") for n in range(1, len(table.run.spec.periods) + 1)]
    data = filled(len(table), "")
    for number, choice in enumerate(choices, 1):
        data = np.where(period.values.data == number, choice.values.data, data)

    def explain(row: int) -> Steps:
        chosen = (c.step(row) for n, c in enumerate(choices, 1) if n == period.values.data[row])
        return (period.step(row), *chosen)

    return table.make(
        f"TRT{kind}",
        Values("text", data),
        f"The subject's TRTxx{kind}, where xx is APERIOD. Empty outside the periods.",
        sources_of(period, *choices),
        explain,
        codelist=table.run.treatment_codelist,
    )


def sources_of(*parts: Column | Trace) -> tuple[str, ...]:
    return tuple(source for part in parts for source in part.sources)


def trace_of(column: Column, words: str = "") -> Trace:
    """Use a variable where an evaluated expression is expected."""
    words = words or column.about.name
    return Trace(column.values, words, lambda row: (column.step(row),), column=column)


def take_records(
    dataset: str, domain: Domain, where: str | None, at: Place, also: Array | bool = False
) -> tuple[Array, list[Trace]]:
    """Return which of a domain's records belong in a dataset, and the filter that said so.

    `also` marks records that can count though their subject is not in ADSL.
    """
    run = domain.run
    taken = (table_named(run, "ADSL").row_of_subject[domain.subject] >= 0) | also
    outside = ~taken & (domain.subject >= 0)
    if outside.any():
        message = f"{dataset} leaves out the records of subjects who are not in ADSL."
        run.report(domain.finding("subject-not-in-adsl", "note", outside, message, ""))
    if where is None:
        return taken, []
    trace = select(domain, where, (*at, "where"), taken)
    if taken.any() and not (taken & trace.values.true).any():
        report_no_match(run, dataset, trace, (*at, "where"))
    return taken & trace.values.true, [trace]


def report_no_match(run: Run, dataset: str, test: Trace, at: Place) -> None:
    message, remedy = f"There is no record where {test.words}.", "Check the condition."
    run.report(Finding("filter-empty", "warning", message, remedy, run.locate(*at), dataset))


def holds(column: Column, *wanted: str) -> Array:
    """Mark the rows that have one of some controlled terms, in whatever case."""
    if column.values.kind != "text":
        return np.zeros(len(column.values), bool)
    return column.values.map(lambda text: text.upper() in wanted, bool)
