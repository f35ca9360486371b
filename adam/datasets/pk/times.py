"""Time each sample from the subject's first dose and from its reference dose."""

from dataclasses import replace

import numpy as np

from adam.datasets.findings.block import Block, Note, values_of
from adam.datasets.findings.timing import Readings
from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.rows import Rows
from adam.engine.table import RuleTable, table_named
from adam.expr.evaluate import evaluate
from adam.expr.scope import Steps
from adam.expr.values import DAY, HOUR, Kind
from adam.metadata import Step
from adam.spec.pk import Pk

_METHODS = {
    "PCRFTDTM": "The date and time of the reference dose. {policy} {doses}",
    "PCRFTDT": "The date of the reference dose.",
    "PCRFTTM": "The time of the reference dose.",
    "DOSEA": "The amount of the reference dose.",
    "DOSEU": "The unit of the reference dose.",
    "NFRLT": "The planned hours since the subject's first dose: {nominal}{earlier_periods}.",
    "AFRLT": "The hours from the subject's first dose to ADTM, unrounded.",
    "FRLTU": "Always h, for hours.",
    "NRRLT": "The planned hours since the reference dose: {nominal}{later_doses}.",
    "ARRLT": "The hours from PCRFTDTM to ADTM, unrounded; negative before the dose.",
    "MRRLT": "ARRLT, or 0 if that is negative.",
    "RRLTU": "Always h, for hours.",
}
TIME_VARIABLES = tuple(_METHODS)


def dose_periods(doses: RuleTable) -> Array:
    if doses.run.spec.periods:
        return doses.column("APERIOD").values.data
    return np.full(len(doses), np.nan)


def add_dose_times(block: Block, samples: Readings, spec: Pk) -> Block:
    run, doses = samples.run, table_named(samples.run, "DOSES")
    expression = spec.nominal or f"hours({samples.domain.required('ELTM')})"
    nominal = evaluate(samples, expression, ("pk", "nominal"), "number")
    in_study = ~np.isnan(block.rows["APERIOD"]) | (not run.spec.periods)
    rows = block.rows.assign(
        in_study=in_study, planned=np.where(in_study, nominal.values.data, np.nan)
    )
    rows = _with_times(_with_doses(rows, doses, spec.reference_dose == "previous"), doses)
    _report_undosed(samples, rows)
    for name in ("NFRLT", "AFRLT", "NRRLT", "ARRLT", "AVAL"):  # for the study's exclusion rules
        samples.put(samples.make(name, values_of(rows, name), "", (f"ADPC.{name}",)))

    first = f"the {'period' if run.spec.periods else 'subject'}'s first dose"
    previous = spec.reference_dose == "previous"
    chosen = f"the latest dose strictly before the sample, or else {first}" if previous else first
    policy = run.choose("ADPC", "Reference dose", f"The reference dose is {chosen}.")
    parts = {
        "policy": policy,
        "doses": doses.glossary,
        "nominal": nominal.words,
        "earlier_periods": f", plus 24 for each day from then to {first}"
        if run.spec.periods
        else "",
        "later_doses": f", less the planned hours from {first} to that dose" if previous else "",
    }
    sources = (*doses.sources, *nominal.sources, "ADPC.ADTM")
    notes = {name: Note(method.format(**parts), sources) for name, method in _METHODS.items()}

    def explain(row: int) -> Steps:
        dose = rows["reference_dose"][row]
        given = (doses.record(dose, [doses.column("ADTM")]),) if dose >= 0 else ()
        note = Step("note", policy if given else "There is no dose.", children=given)
        return (samples.record(row, nominal.columns()), note)

    return replace(block.with_rows(rows, **notes), details=dict.fromkeys(notes, explain))


def _with_doses(rows: Rows, doses: RuleTable, to_previous: bool) -> Rows:
    """Find each sample's doses: the subject's first, the period's first, and the reference."""
    ids, dose_ids = groups.joint_ids(
        [rows["subject"], rows["APERIOD"]], [doses.subject, dose_periods(doses)]
    )
    every = np.ones(len(doses), bool)
    of_period = groups.first_in_group(dose_ids, len(ids) + len(doses), every)[ids]
    of_period[~rows["in_study"]] = -1
    of_subject = groups.first_in_group(doses.subject, len(doses.run.subject_ids), every)
    reference = of_period
    if to_previous:  # a missed sample is placed by its planned time
        given = doses.column("ADTM").values.data
        planned = groups.take(given, of_period) + rows["planned"] * HOUR
        moment = np.where(np.isnan(rows["ADTM"]), planned, rows["ADTM"])
        previous = groups.latest_before(ids, moment, dose_ids, given)
        reference = np.where((previous >= 0) & rows["in_study"], previous, of_period)
    return rows.assign(
        first_dose=np.where(of_period >= 0, of_subject[rows["subject"]], -1),
        period_dose=of_period,
        reference_dose=reference,
    )


def _with_times(rows: Rows, doses: RuleTable) -> Rows:
    def of(dose: str, variable: str, kind: Kind | None = None) -> Array:
        known = variable if variable in doses.names() else "None"
        return groups.take(evaluate(doses, known, ("pk",), kind).values.data, rows[dose])

    def hours_since(dose: str) -> Array:
        return np.asarray((rows["ADTM"] - of(dose, "ADTM")) / HOUR)

    into_period = np.nan_to_num(of("reference_dose", "NFRLT") - of("period_dose", "NFRLT"))
    return rows.assign(
        PCRFTDTM=of("reference_dose", "ADTM"),
        PCRFTDT=of("reference_dose", "ADT"),
        PCRFTTM=of("reference_dose", "ADTM") % DAY,
        DOSEA=of("reference_dose", f"{doses.domain_name}DOSE", "number"),
        DOSEU=of("reference_dose", f"{doses.domain_name}DOSU", "text"),
        NFRLT=rows["planned"] + of("period_dose", "NFRLT"),
        AFRLT=hours_since("first_dose"),
        FRLTU="h",
        NRRLT=rows["planned"] - into_period,
        ARRLT=hours_since("reference_dose"),
        MRRLT=np.maximum(hours_since("reference_dose"), 0),
        RRLTU="h",
        elapsed=hours_since("period_dose"),
    )


def _report_undosed(samples: Readings, rows: Rows) -> None:
    drawn, dosed = rows["in_study"] & ~np.isnan(rows["ADTM"]), rows["period_dose"] >= 0
    samples.warn(
        "sample-without-dose",
        drawn & ~dosed,
        "These samples have no dose, so they have no actual time and no parameters.",
        "Add the dose to the exposure domain, or leave the subject out with `pk.where`.",
    )
    samples.warn(
        "sample-without-dose",
        drawn & dosed & np.isnan(rows["PCRFTDTM"]),
        "The dose of these samples has no time, so they have no actual time.",
        "Complete the dose's time, or state it in `doses.time`.",
    )
