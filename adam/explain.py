"""Gather, for one subject, the steps that the build kept of its own work."""

from dataclasses import replace

import numpy as np

from adam.datasets.findings.table import ParameterTable
from adam.engine.run import Run
from adam.engine.table import RuleTable, table_named
from adam.metadata import Dataset, Step
from sdtm_in.messages import Finding, InputError, nearest


def explain(run: Run, datasets: dict[str, Dataset], usubjid: str, target: str) -> Step:
    name, _, variable = target.upper().partition(".")
    if name not in datasets or not variable:
        raise _no_such("dataset", name, list(datasets), "Write DATASET.NAME, as in ADSL.SAFFL.")
    dataset, table = datasets[name], table_named(run, name)
    rows = table.by_subject.of(_subject(run, usubjid))
    run.steps.clear()
    if variable in dataset.variables:
        return _variable(table, dataset, variable, rows)
    codes = dataset.variables["PARAMCD"].codelist if "PARAMCD" in dataset.variables else None
    parameters = [term.code for term in codes.terms] if codes else []
    if variable not in parameters:
        raise _no_such(
            f"variable or parameter of {name}", variable, [*dataset.variables, *parameters]
        )
    assert isinstance(table, ParameterTable)
    return table.explain_parameter(variable, _subject(run, usubjid))


def explain_populations(run: Run, usubjid: str) -> dict[str, Step]:
    adsl = table_named(run, "ADSL")
    row = adsl.row_of_subject[_subject(run, usubjid)]
    run.steps.clear()
    return {flag: adsl.own(flag).step(row) for flag in run.spec.populations}


def _variable(table: RuleTable, dataset: Dataset, name: str, rows: list[int]) -> Step:
    column, title = table.own(name), f"{dataset.name}.{name}"

    def on(row: int) -> Step:
        step = column.step(row)
        copied = Step("variable", title, step.value, (step,), column.about.method)
        return step if step.text == title else copied

    if dataset.grain == "One record per subject" and rows:
        return on(rows[0])
    records = tuple(
        replace(table.record(row), children=(replace(on(row), method=""),)) for row in rows
    )
    absent = (Step("note", f"The subject has no {dataset.name} record."),)
    return Step("variable", title, children=records or absent, method=column.about.method)


def _subject(run: Run, usubjid: str) -> int:
    adsl = table_named(run, "ADSL")
    subject = int(run.subjects_of(np.array([usubjid], object))[0])
    if adsl.row_of_subject[subject] < 0:
        known = list(run.subject_ids[adsl.subject])
        ending = [identifier for identifier in known if identifier.endswith(usubjid)]
        raise _no_such(
            "subject of ADSL",
            usubjid,
            known,
            f"Give the whole USUBJID, such as {(ending or known)[0]}.",
        )
    return subject


def _no_such(what: str, name: str, known: list[str], remedy: str = "") -> InputError:
    similar = nearest(name, known) if name not in known else []
    hint = f"The nearest: {', '.join(similar)}." if similar else ""
    return InputError(
        Finding(
            "explain",
            "error",
            f"{name} is not a {what}." if name not in known else "No variable is named.",
            f"{remedy} {hint}".strip() or f"Choose from {', '.join(known)}.",
        )
    )
