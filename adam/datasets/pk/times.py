"""Time each sample from the subject's first dose and from its reference dose."""

from dataclasses import dataclass

import numpy as np

from adam.datasets.findings.block import Note
from adam.datasets.findings.readings import Readings
from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.moments import DAY, HOUR
from adam.derive.records import Records
from adam.engine.table import RuleTable, table_named
from adam.expr.evaluate import evaluate
from adam.expr.scope import Explainer, Steps, Trace
from adam.expr.values import Kind, Values, constant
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


@dataclass(frozen=True, eq=False)
class SampleTimes:
    """When each sample was drawn, in hours since its period's first dose."""

    in_period: Array
    planned: Array
    elapsed: Array
    notes: dict[str, Note]  # for TIME_VARIABLES
    explain: Explainer


@dataclass(frozen=True, eq=False)
class _DoseRows:
    """Each sample's doses, as rows of DOSES."""

    of_subject: Array
    of_period: Array
    reference: Array


def dose_periods(doses: RuleTable) -> Array:
    if doses.run.spec.periods:
        return doses.column("APERIOD").values.data
    return np.full(len(doses), np.nan)


def time_samples(records: Records, samples: Readings, spec: Pk) -> SampleTimes:
    """Give the table of samples its TIME_VARIABLES, which the study's exclusion rules can use."""
    run, doses = samples.run, table_named(samples.run, "DOSES")
    expression = spec.nominal or f"hours({samples.domain.required('ELTM')})"
    nominal = evaluate(samples, expression, ("pk", "nominal"), "number")
    in_period = ~np.isnan(records.period) | (not run.spec.periods)
    planned = np.where(in_period, nominal.values.data, np.nan)
    rows = _find_doses(records, doses, in_period, planned, spec.reference_dose == "previous")
    drawn = records.moments.datetime

    def of(dose: Array, variable: str, kind: Kind | None = None) -> Values:
        known = variable if variable in doses.names() else "None"
        return evaluate(doses, known, ("pk",), kind).values.take(dose)

    def hours_since(dose: Array) -> Array:
        return np.asarray((drawn - of(dose, "ADTM").data) / HOUR)

    period_start = of(rows.of_period, "NFRLT").data
    into_period = np.nan_to_num(of(rows.reference, "NFRLT").data - period_start)
    given = of(rows.reference, "ADTM")
    variables = {
        "PCRFTDTM": given,
        "PCRFTDT": of(rows.reference, "ADT"),
        "PCRFTTM": Values("time", given.data % DAY),
        "DOSEA": of(rows.reference, f"{doses.domain_name}DOSE", "number"),
        "DOSEU": of(rows.reference, f"{doses.domain_name}DOSU", "text"),
        "NFRLT": Values("number", planned + period_start),
        "AFRLT": Values("number", hours_since(rows.of_subject)),
        "FRLTU": constant("h", len(samples)),
        "NRRLT": Values("number", planned - into_period),
        "ARRLT": Values("number", hours_since(rows.reference)),
        "MRRLT": Values("number", np.maximum(hours_since(rows.reference), 0)),
        "RRLTU": constant("h", len(samples)),
    }
    for name, values in variables.items():
        samples.put(samples.make(name, values, "", (f"ADPC.{name}",)))
    _report_undosed(samples, in_period & ~np.isnan(drawn), rows.of_period >= 0, given)
    policy, notes = _describe(doses, nominal, spec)

    def explain(row: int) -> Steps:
        dose = rows.reference[row]
        given = (doses.record(dose, [doses.column("ADTM")]),) if dose >= 0 else ()
        note = Step("note", policy if given else "There is no dose.", children=given)
        return (samples.record(row, nominal.columns()), note)

    return SampleTimes(in_period, planned, hours_since(rows.of_period), notes, explain)


def _find_doses(
    records: Records, doses: RuleTable, in_period: Array, planned: Array, to_previous: bool
) -> _DoseRows:
    ids, dose_ids = groups.joint_ids(
        [records.subject, records.period], [doses.subject, dose_periods(doses)]
    )
    every = np.ones(len(doses), bool)
    of_period = groups.first_in_group(dose_ids, len(ids) + len(doses), every)[ids]
    of_period[~in_period] = -1
    of_subject = groups.first_in_group(doses.subject, len(doses.run.subject_ids), every)
    reference = of_period
    if to_previous:  # a missed sample is placed by its planned time
        given, drawn = doses.column("ADTM").values.data, records.moments.datetime
        moment = np.where(np.isnan(drawn), groups.take(given, of_period) + planned * HOUR, drawn)
        previous = groups.latest_before(ids, moment, dose_ids, given)
        reference = np.where((previous >= 0) & in_period, previous, of_period)
    return _DoseRows(
        np.where(of_period >= 0, of_subject[records.subject], -1), of_period, reference
    )


def _describe(doses: RuleTable, nominal: Trace, spec: Pk) -> tuple[str, dict[str, Note]]:
    run, previous = doses.run, spec.reference_dose == "previous"
    first = f"the {'period' if run.spec.periods else 'subject'}'s first dose"
    chosen = f"the latest dose strictly before the sample, or else {first}" if previous else first
    policy = run.choose("ADPC", "Reference dose", f"The reference dose is {chosen}.")
    earlier_periods = f", plus 24 for each day from then to {first}"
    parts = {
        "policy": policy,
        "doses": doses.glossary,
        "nominal": nominal.words,
        "earlier_periods": earlier_periods if run.spec.periods else "",
        "later_doses": f", less the planned hours from {first} to that dose" if previous else "",
    }
    sources = (*doses.sources, *nominal.sources, "ADPC.ADTM")
    return policy, {name: Note(text.format(**parts), sources) for name, text in _METHODS.items()}


def _report_undosed(samples: Readings, drawn: Array, dosed: Array, given: Values) -> None:
    samples.warn(
        "sample-without-dose",
        drawn & ~dosed,
        "These samples have no dose, so they have no actual time and no parameters.",
        "Add the dose to the exposure domain, or leave the subject out with `pk.where`.",
    )
    samples.warn(
        "sample-without-dose",
        drawn & dosed & given.missing,
        "The dose of these samples has no time, so they have no actual time.",
        "Complete the dose's time, or state it in `doses.time`.",
    )
