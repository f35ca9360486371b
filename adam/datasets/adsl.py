"""ADSL: demographics, treatments, exposure and disposition, then the study's own variables."""

import numpy as np

from adam.datasets.common import add_treatment_number, builtin, report_no_match
from adam.datasets.populations import add_population
from adam.engine.publish import Layout
from adam.engine.rules import add_rule, add_variables
from adam.engine.run import Run
from adam.engine.table import RuleTable, table_named
from adam.expr import wording
from adam.expr.evaluate import select
from adam.spec.variables import VariableRule
from sdtm_in.messages import Finding, InputError

_FROM_DM = ("STUDYID", "USUBJID", "SUBJID", "SITEID", "AGE", "AGEU", "SEX", "RACE", "ARM")
_FROM_DM_IF_THERE = ("ETHNIC", "COUNTRY", "ARMCD", "ACTARM", "ACTARMCD")
_DISPOSITION = 'DSCAT == "DISPOSITION EVENT"'


def adsl_layout(run: Run) -> Layout:
    spec, dm = run.spec.adsl, table_named(run, "DM")
    rows, whose = np.arange(len(dm)), "every subject in DM"
    if spec.where:
        test = select(dm, spec.where, ("adsl", "where"))
        rows, whose = np.flatnonzero(test.values.true), f"each subject in DM where {test.words}"
        if not len(rows):
            report_no_match(run, "ADSL", test, ("adsl", "where"))
    if not len(rows):
        raise InputError(
            Finding(
                "no-subjects",
                "error",
                "ADSL would have no subject.",
                "Check DM and `adsl.where`.",
                dm.file_names,
            )
        )
    table = RuleTable(run, "ADSL", dm.subject[rows], dm, rows)
    for name in (*_FROM_DM, *(name for name in _FROM_DM_IF_THERE if name in dm.rules)):
        builtin(table, name, name, at=("adsl",))
    if run.spec.periods:
        _add_periods(table)
    else:
        _add_one_treatment(table, "ACTARM" if "ACTARM" in dm.rules else "ARM")
    _add_exposure(table, "TRT", "", "")
    builtin(table, "TRTDURD", "TRTEDT - TRTSDT + 1")
    _add_disposition(table)
    add_variables(table, spec, ("adsl",))
    for flag, population in run.spec.populations.items():
        add_population(table, flag, population)
    description = (
        f"Demographics, treatment, exposure, disposition and population flags for {whose}."
    )
    label = spec.label or "Subject-Level Analysis Dataset"
    return Layout(
        table, label, "ADSL", "One record per subject", ("STUDYID", "USUBJID"), description
    )


def _add_one_treatment(table: RuleTable, actual_arm: str) -> None:
    for name, arm in (("TRT01P", "ARM"), ("TRT01A", actual_arm)):
        builtin(table, name, f"treatment({arm})", at=("treatments",))
        add_treatment_number(table, name)


def _add_periods(table: RuleTable) -> None:
    periods = table.run.spec.periods
    planned = [f"TRT{number:02}P" for number in range(1, len(periods) + 1)]
    builtin(
        table,
        "TRTSEQP",
        ' + "-" + '.join(planned),
        f"{wording.listed(planned)}, joined by hyphens.",
    )
    for number, period in enumerate(periods, 1):
        at = ("periods", number - 1)
        builtin(table, f"TRT{number:02}P", f"treatment({period.planned})", at=(*at, "planned"))
        add_treatment_number(table, f"TRT{number:02}P")
        given = f"The treatment that the dosing records of period {number} gave; empty without one."
        builtin(table, f"TRT{number:02}A", f"only(EXPOSURE, TRTA, APERIOD == {number})", given, at)
        add_treatment_number(table, f"TRT{number:02}A")
        _add_exposure(
            table, f"TR{number:02}", f", surely(APERIOD == {number})", f" of period {number}"
        )


def _add_exposure(table: RuleTable, stem: str, condition: str, of_period: str) -> None:
    records, at = f"the subject's {table.run.spec.doses.source} records{of_period}", ("doses",)
    builtin(
        table,
        f"{stem}SDT",
        f"min(EXPOSURE, ASTDT{condition})",
        f"The earliest start date of {records}.",
        at,
    )
    if table.run.spec.periods or table.run.spec.pk:
        method = f"The start date and time of the first of {records}; missing if it has no time."
        builtin(table, f"{stem}SDTM", f"first(EXPOSURE, ASTDTM{condition})", method, at)
    method = f"The latest end date of {records}; a record without an end ends on its start date."
    builtin(table, f"{stem}EDT", f"max(EXPOSURE, AENDT{condition})", method, at)


def _add_disposition(table: RuleTable) -> None:
    event = 'the subject\'s last DS record, by DSSTDTC, where DSCAT is "DISPOSITION EVENT"'
    reason = f"last(DS, DSDECOD, {_DISPOSITION}, order=DSSTDTC)"
    status = f'"COMPLETED" if {reason} == "COMPLETED" else "DISCONTINUED"'
    status = f'"ONGOING" if count(DS, {_DISPOSITION}) == 0 else {status}'
    method = (
        f"From {event}: COMPLETED if its DSDECOD is COMPLETED, otherwise DISCONTINUED. ONGOING "
        "if there is none."
    )
    builtin(table, "EOSSTT", status, method, ("adsl",))
    builtin(
        table,
        "EOSDT",
        f"last(DS, DSSTDTC, {_DISPOSITION}, order=DSSTDTC)",
        f"The date of {event}.",
        ("adsl",),
    )
    rule = VariableRule(value=reason, where='surely(EOSSTT == "DISCONTINUED")')
    add_rule(table, "DCSREAS", rule, ("adsl",), f"If EOSSTT is DISCONTINUED, DSDECOD of {event}.")
