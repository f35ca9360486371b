"""ADSL: demographics, treatments, exposure and disposition, then the study's own variables."""

import functools

import numpy as np

from adam.datasets.common import IDENTIFIERS, add_treatment_number, builtin, report_no_match
from adam.datasets.disposition import add_disposition
from adam.datasets.invariants import check_subjects
from adam.datasets.periods import add_periods, check_periods
from adam.datasets.populations import add_population
from adam.datasets.treatment_time import add_dosing_dates
from adam.engine.publish import Layout
from adam.engine.registry import Standing
from adam.engine.rules import add_variables
from adam.engine.run import Run
from adam.engine.table import RuleTable, table_named
from adam.expr.evaluate import select
from sdtm_in.messages import Finding, InputError

_FROM_DM = ("SUBJID", "SITEID", "AGE", "AGEU", "SEX", "RACE", "ARM")
_FROM_DM_IF_THERE = ("ETHNIC", "COUNTRY", "ARMCD", "ACTARM", "ACTARMCD")


def adsl_layout(run: Run) -> Layout:
    spec, dm = run.spec.adsl, table_named(run, "DM")
    rows, whose = np.arange(len(dm)), "every subject in DM"
    if spec.where:
        test = select(dm, spec.where, ("adsl", "where"))
        rows, whose = np.flatnonzero(test.values.true), f"each subject in DM where {test.words}"
        if not len(rows):
            report_no_match(run, "ADSL", test, ("adsl", "where"))
    if not len(rows):
        message, remedy = "ADSL would have no subject.", "Check DM and `adsl.where`."
        raise InputError(Finding("no-subjects", "error", message, remedy, dm.file_names))
    table = RuleTable(run, "ADSL", dm.subject[rows], dm, rows)
    for name in IDENTIFIERS:
        builtin(table, name, name, ("adsl",), Standing.FIXED)
    for name in (*_FROM_DM, *(name for name in _FROM_DM_IF_THERE if name in dm.rules)):
        builtin(table, name, name, ("adsl",))
    if run.spec.periods:
        add_periods(table)
    else:
        _add_one_treatment(table, "ACTARM" if "ACTARM" in dm.rules else "ARM")
    add_dosing_dates(table)
    builtin(table, "TRTDURD", "TRTEDT - TRTSDT + 1")
    add_disposition(table)
    add_variables(table, spec, ("adsl",))
    for flag, population in run.spec.populations.items():
        add_population(table, flag, population, ("populations", flag))
    checks = (check_periods, check_subjects) if run.spec.periods else (check_subjects,)
    return Layout(
        table,
        spec.label or "Subject-Level Analysis Dataset",
        "ADSL",
        "One record per subject",
        IDENTIFIERS,
        f"Demographics, treatment, exposure, disposition and population flags for {whose}.",
        checks=tuple(functools.partial(check, table) for check in checks),
    )


def _add_one_treatment(table: RuleTable, actual_arm: str) -> None:
    for name, arm in (("TRT01P", "ARM"), ("TRT01A", actual_arm)):
        builtin(table, name, f"treatment({arm})", ("treatments",))
        add_treatment_number(table, name)
