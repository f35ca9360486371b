"""What a PK sample needs before any curve is drawn: its dose, its usability and its BLQ value."""

from dataclasses import replace

import numpy as np

from adam import standards
from adam.datasets.findings.block import Block, Note, values_of
from adam.datasets.findings.readings import Readings
from adam.derive import groups
from adam.derive.groups import Array
from adam.engine.table import table_named
from adam.expr.evaluate import evaluate, select, steps_of
from adam.expr.scope import Steps
from adam.expr.values import DAY, HOUR, flag
from adam.metadata import Step
from adam.spec.pk import Pk
from sdtm_in.findings import InputError

_AT = ("pk",)
_BLQ_WORDS = {
    "zero": "is 0",
    "half": "is half the limit",
    "omit": "is 0 and left out of the parameters",
    "reported": "stays as reported",
}
_INSIDE_BLQ = "Below the limit of quantitation"


def add_dose_times(block: Block, samples: Readings, spec: Pk) -> Block:
    """Time each sample from the subject's first dose and from its reference dose."""
    run, rows, doses = samples.run, block.rows, table_named(samples.run, "DOSES")
    given, dose_nominal = doses.column("ADTM").values.data, doses.column("NFRLT").values.data
    has_periods = bool(run.spec.periods)
    dose_period = (
        doses.column("APERIOD").values.data if has_periods else np.full(len(doses), np.nan)
    )
    in_study = ~np.isnan(rows["APERIOD"]) | (not has_periods)
    ids, dose_ids = groups.joint_ids(
        [rows["subject"], rows["APERIOD"]], [doses.subject, dose_period]
    )
    everything = np.ones(len(doses), bool)
    anchor = np.where(
        in_study, groups.first_in_group(dose_ids, len(ids) + len(doses), everything)[ids], -1
    )
    first = np.where(
        anchor >= 0,
        groups.first_in_group(doses.subject, len(run.subject_ids), everything)[rows["subject"]],
        -1,
    )

    nominal = evaluate(
        samples,
        spec.nominal or f"hours({samples.domain.required('ELTM')})",
        (*_AT, "nominal"),
        "number",
    )
    planned = np.where(in_study, nominal.values.data, np.nan)
    reference = anchor
    if spec.reference_dose == "previous":
        moment = np.where(
            np.isnan(rows["ADTM"]), groups.take(given, anchor) + planned * HOUR, rows["ADTM"]
        )
        previous = groups.latest_before(ids, moment, dose_ids, given)
        reference = np.where((previous >= 0) & in_study, previous, anchor)
    dosed_at = groups.take(given, reference)
    since_reference = (rows["ADTM"] - dosed_at) / HOUR
    anchor_nominal = groups.take(dose_nominal, anchor)
    amount = {
        name: evaluate(
            doses,
            f"{doses.domain_name}{root}"
            if f"{doses.domain_name}{root}" in doses.names()
            else "None",
            _AT,
            kind,
        )
        for name, root, kind in (("DOSEA", "DOSE", "number"), ("DOSEU", "DOSU", "text"))
    }  # type: ignore[arg-type]

    of_period = "the period's" if has_periods else "the subject's"
    chosen = (
        f"{of_period} first dose"
        if spec.reference_dose == "first"
        else f"the latest dose strictly before the sample, or else {of_period} first"
    )
    policy = run.choose("ADPC", "Reference dose", f"The reference dose is {chosen}.")
    columns: dict[str, tuple[object, str]] = {
        "PCRFTDTM": (
            dosed_at,
            f"The date and time of the reference dose. {policy} {doses.glossary}",
        ),
        "PCRFTDT": (
            groups.take(doses.column("ADT").values.data, reference),
            "The date of the reference dose.",
        ),
        "PCRFTTM": (dosed_at % DAY, "The time of the reference dose."),
        "NFRLT": (
            planned + anchor_nominal,
            f"The planned hours since the first dose: those of {of_period} first dose, counted in days, plus {nominal.words}.",
        ),
        "AFRLT": (
            (rows["ADTM"] - groups.take(given, first)) / HOUR,
            "The hours from the subject's first dose to ADTM, unrounded.",
        ),
        "NRRLT": (
            planned - np.nan_to_num(groups.take(dose_nominal, reference) - anchor_nominal),
            f"The planned hours since the reference dose, from {nominal.words}, which counts from {of_period} first dose.",
        ),
        "ARRLT": (
            since_reference,
            "The hours from PCRFTDTM to ADTM, unrounded; negative before the dose.",
        ),
        "MRRLT": (np.maximum(since_reference, 0), "ARRLT, or 0 if that is negative."),
        "FRLTU": ("h", "h, for hours."),
        "RRLTU": ("h", "h, for hours."),
        **{
            name: (trace.values.take(reference).data, f"{trace.words} of the reference dose.")
            for name, trace in amount.items()
        },
    }
    sources = (*doses.sources, *nominal.sources, "ADPC.ADTM")
    rows = rows.assign(**{name: data for name, (data, _) in columns.items()})
    rows = rows.assign(
        planned=planned,
        dosed=anchor >= 0,
        elapsed=(rows["ADTM"] - groups.take(given, anchor)) / HOUR,
    )
    for name in ("NFRLT", "AFRLT", "NRRLT", "ARRLT", "AVAL"):  # for the study's exclusion rules
        column = samples.make(name, values_of(rows, name), "", (f"ADPC.{name}",))
        samples.rules[name] = lambda column=column: column  # type: ignore[misc]
    _report_undosed(samples, in_study & ~np.isnan(rows["ADTM"]), anchor, dosed_at)

    def explain(row: int) -> Steps:
        dose = [doses.record(reference[row], [doses.column("ADTM")])] if reference[row] >= 0 else []
        return (
            samples.record(row, nominal.columns()),
            Step("note", policy if dose else "There is no dose.", children=tuple(dose)),
        )

    block = block.with_rows(
        rows, **{name: Note(method, sources) for name, (_, method) in columns.items()}
    )
    return replace(block, details=dict.fromkeys(columns, explain))


def _report_undosed(samples: Readings, drawn: Array, anchor: Array, dosed_at: Array) -> None:
    for rows, message, remedy in (
        (
            drawn & (anchor < 0),
            "These samples have no dose, so they have no actual time and no parameters.",
            "Add the dose to the exposure domain, or leave the subject out with `pk.where`.",
        ),
        (
            drawn & (anchor >= 0) & np.isnan(dosed_at),
            "The dose of these samples has no time, so they have no actual time.",
            "Complete the dose's time, or state it in `doses.time`.",
        ),
    ):
        if rows.any():
            samples.run.report(
                samples.finding("sample-without-dose", "warning", rows, message, remedy)
            )


def add_exclusions(block: Block, samples: Readings, spec: Pk) -> Block:
    """Apply the study's own rules for leaving samples out."""
    reasons = groups.filled(len(samples), "")
    tests = [
        select(samples, rule.when, (*_AT, "exclude", i, "when"))
        for i, rule in enumerate(spec.exclude)
    ]
    for rule, test in reversed(list(zip(spec.exclude, tests, strict=True))):
        reasons[test.values.true] = rule.reason
    method = " ".join(
        [
            "Why the sample is left out of the baseline and the parameters; the first reason that applies.",
            *(
                f'"{rule.reason}" if {test.words}.'
                for rule, test in zip(spec.exclude, tests, strict=True)
            ),
            "Otherwise: the BLQ rule leaves it out, it has no result, or it is after the start and has no actual time.",
        ]
    )
    note = Note(method, tuple(source for test in tests for source in test.sources))
    block = block.with_rows(
        block.rows.assign(NCA1XRS=reasons, ruled_out=reasons != ""), NCA1XRS=note
    )
    details = dict.fromkeys(
        ("NCA1XRS", "NCAXFL"), lambda row: (samples.record(row), *steps_of(tests, row))
    )
    return replace(block, details=block.details | details)


def apply_blq(block: Block, samples: Readings, spec: Pk) -> Block:
    """Give each result below the limit its value, by where it stands in its profile."""
    rows, domain, blq = block.rows, samples.domain, spec.blq
    default = f'surely(startswith({domain.required("STRESC")}, "<", "BLQ", "BQL"))'
    test = evaluate(samples, blq.when or default, (*_AT, "blq", "when"), "condition")
    below = test.values.true
    limit = evaluate(
        samples,
        domain.variable("LLOQ")
        or f"bound({domain.required('STRESC')}) if {blq.when or default} else None",
        _AT,
        "number",
    )

    ids, count = rows.group("subject", "APERIOD")
    time = np.where(np.isnan(rows["elapsed"]), rows["planned"], rows["elapsed"])
    quantified = rows["after_baseline"] & ~below & ~np.isnan(rows["AVAL"]) & ~rows["ruled_out"]
    first, last = (
        groups.take(time, pick(ids, count, quantified, time))[ids]
        for pick in (groups.first_in_group, groups.last_in_group)
    )
    position = np.where(rows["after_baseline"] & (time > first), np.where(time < last, 1, 2), 0)
    policy = np.where(below, np.array([blq.before, blq.inside, blq.after])[position], "reported")
    value = np.select(
        [policy == "reported", policy == "half"], [rows["AVAL"], limit.values.data / 2], 0.0
    )
    reason = np.select(
        [
            rows["ruled_out"],
            policy == "omit",
            np.isnan(value),
            rows["after_baseline"] & np.isnan(rows["elapsed"]),
        ],
        [rows["NCA1XRS"], _INSIDE_BLQ, "No result", "No actual time since a dose"],
        "",
    )
    _report_unreadable(
        samples,
        np.isnan(value) & ~below,
        rows["after_baseline"] & rows["dosed"] & np.isnan(rows["ADTM"]) & ~np.isnan(value),
    )

    places = ("before the first quantified sample", "between quantified samples", "after the last")
    rules = "; ".join(
        f"{place} it {_BLQ_WORDS[p]}"
        for place, p in zip(places, (blq.before, blq.inside, blq.after), strict=True)
    )
    method = samples.run.choose(
        "ADPC", "Results below the limit of quantitation", f"Where BLQFL is Y: {rules}."
    )
    info = block.parameters[0]
    info = replace(info, result=replace(info.result, method=f"{info.result.method} {method}"))
    measured = rows["basis"][0] if len(rows) else None

    def basis(row: int) -> Steps:
        assert measured
        note = Step(
            "note",
            f"Below the limit, {places[position[row]]}: it {_BLQ_WORDS[policy[row]]}.",
            children=test.steps(row),
        )
        return (*measured(row), *([note] if below[row] else []))

    rows = rows.assign(
        AVAL=value, NCA1XRS=reason, BLQFL=flag(below).data, ALLOQ=limit.values.data, basis=basis
    )
    notes = {
        "BLQFL": Note(
            f"Y if {test.words.removeprefix('it is certain that ')}; otherwise empty.",
            test.sources,
            "Below Limit of Quantitation Flag",
            standards.yes_no(),
        ),
        "ALLOQ": Note(f"{limit.words}.", limit.sources),
    }
    return replace(block, parameters=(info,)).with_rows(rows, **notes)


def _report_unreadable(samples: Readings, without_value: Array, without_time: Array) -> None:
    collected = samples.column(samples.domain.required("STRESC"))
    for code, rows, message, remedy in (
        (
            "result-not-numeric",
            without_value & ~collected.values.missing,
            "These results are neither numbers nor below the limit, so they are left out.",
            "Correct them, or widen `pk.blq.when`.",
        ),
        (
            "sample-without-time",
            without_time,
            "These samples have no time, so they are left out of the parameters.",
            "Complete their times.",
        ),
    ):
        if rows.any():
            samples.run.report(
                samples.finding(code, "warning", rows, message, remedy, showing=[collected])
            )


def check_profiles(block: Block, samples: Readings) -> None:
    """Stop at samples through which no curve can be drawn."""
    rows = block.rows
    used = rows["NCA1XRS"] == ""
    in_profile = used & (rows["before_treatment"] | rows["after_baseline"])
    repeated = np.zeros(len(rows), bool)
    for time in ("planned", "elapsed"):
        ids, count = rows.group("subject", "APERIOD", time)
        timed = in_profile & ~np.isnan(rows[time]) & (rows["after_baseline"] | (time == "planned"))
        repeated |= timed & (np.bincount(ids[timed], minlength=count)[ids] > 1)
    remedy = "Correct the data, or leave the samples out with a rule under `pk.exclude`."
    showing = [samples.column(name) for name in ("ADTM", "NRRLT", "AVAL")]
    problems = [
        samples.finding(
            code, "error", mask, message, remedy, showing=showing, variable=block.parameters[0].code
        )
        for code, mask, message in (
            (
                "negative-concentration",
                used & (rows["AVAL"] < 0),
                "A concentration cannot be negative.",
            ),
            (
                "two-samples-at-one-time",
                repeated,
                "A profile has several samples at one planned or actual time.",
            ),
            (
                "sample-before-start",
                used & rows["after_baseline"] & (rows["elapsed"] <= rows["start"]),
                "These samples are planned after the start of their profile, but were drawn by then.",
            ),
        )
        if mask.any()
    ]
    if problems:
        raise InputError(*problems)
