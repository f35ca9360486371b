"""Which samples a curve can be drawn through, and what a result below the limit counts as."""

from dataclasses import replace

import numpy as np

from adam import standards
from adam.datasets.findings.block import Block, Note
from adam.datasets.findings.timing import Readings
from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.rows import Rows
from adam.expr.evaluate import evaluate, select, steps_of
from adam.expr.scope import Steps
from adam.expr.values import flag
from adam.metadata import Step
from adam.spec.pk import Pk
from sdtm_in.messages import InputError

_NOTABLE_HOURS, _IMPLAUSIBLE_HOURS = 1, 12
_PLACES = ("before the first quantified sample", "between quantified samples", "after the last")
_BLQ_WORDS = {
    "zero": "is 0",
    "half": "is half the limit",
    "omit": "is 0 and is left out of the parameters",
    "reported": "stays as reported",
}
_REASONS = {
    "Below the limit of quantitation": "the rule for such results, under AVAL, leaves it out",
    "No result": "AVAL is missing",
    "Outside the periods": "it belongs to no period",
    "No planned time": "NRRLT is missing",
    "No actual time since a dose": "it is after the start of its profile and ARRLT is missing",
}


def apply_blq(block: Block, samples: Readings, spec: Pk) -> Block:
    """Give each result below the limit its value, by where it stands in its profile."""
    rows, collected = block.rows, samples.domain.required("STRESC")
    condition = spec.blq.when or f'startswith({collected}, "<", "BLQ", "BQL")'
    test = samples.test(condition, "blq", "when")
    stated = samples.domain.variable("LLOQ") or f"bound({collected}) if {condition} else None"
    limit = evaluate(samples, stated, ("pk",), "number")
    below, policies = test.values.true, (spec.blq.before, spec.blq.inside, spec.blq.after)
    place = _place_in_profile(rows, ~below & ~np.isnan(rows["AVAL"]) & ~rows["ruled_out"])
    policy = np.where(below, np.array(policies)[place], "reported")
    value = np.select(
        [policy == "reported", policy == "half"], [rows["AVAL"], limit.values.data / 2], 0.0
    )
    if (unlimited := (policy == "half") & limit.values.missing).any():
        message, remedy = "Half the limit is wanted, but these have no limit.", "Complete --LLOQ."
        raise InputError(samples.finding("limit-unknown", "error", unlimited, message, remedy))
    samples.warn(
        "result-not-numeric",
        np.isnan(value) & ~below & ~samples.column(collected).values.missing,
        "These results are neither numbers nor below the limit, so they are left out.",
        "Correct them, or widen `pk.blq.when`.",
        showing=[samples.column(collected)],
    )

    rules = "; ".join(
        f"{where}, it {_BLQ_WORDS[p]}" for where, p in zip(_PLACES, policies, strict=True)
    )
    method = f"For a result below the limit of quantitation: {rules}."
    if len(set(policies)) == 1:
        method = f"A result below the limit of quantitation {_BLQ_WORDS[policies[0]]}."
    samples.run.choose("ADPC", "Results below the limit of quantitation", method)
    info = block.parameters[0]
    info = replace(info, result=replace(info.result, method=f"{info.result.method} {method}"))

    def basis(row: int) -> Steps:
        text = f"Below the limit, {_PLACES[place[row]]}, it {_BLQ_WORDS[policy[row]]}."
        return (*rows["basis"][row](row), *([Step("note", text)] if below[row] else []))

    flagged = f"Y if {test.words}; otherwise empty."
    return replace(block, parameters=(info,)).with_rows(
        rows.assign(
            AVAL=value,
            BLQFL=flag(below).data,
            ALLOQ=limit.values.data,
            omitted=policy == "omit",
            basis=basis,
        ),
        BLQFL=Note(flagged, test.sources, "Below Limit of Quantitation Flag", standards.yes_no()),
        ALLOQ=Note(f"The limit of quantitation: {limit.words}.", limit.sources),
    )


def _place_in_profile(rows: Rows, quantified: Array) -> Array:
    """Return 0 before a profile's quantified samples, 1 between them and 2 after them."""
    ids, count = rows.group("subject", "APERIOD")
    time = np.where(np.isnan(rows["elapsed"]), rows["planned"], rows["elapsed"])
    first, last = (
        groups.take(time, pick(ids, count, quantified & rows["after_baseline"], time))[ids]
        for pick in (groups.first_in_group, groups.last_in_group)
    )
    return np.where(rows["after_baseline"] & (time > first), np.where(time < last, 1, 2), 0)


def apply_exclusion_rules(block: Block, samples: Readings, spec: Pk) -> Block:
    """Apply the study's own rules for leaving samples out."""
    tests = [
        (rule.reason, select(samples, rule.when, ("pk", "exclude", index, "when")))
        for index, rule in enumerate(spec.exclude)
    ]
    reasons = np.full(len(samples), "", object)
    for reason, test in reversed(tests):
        reasons[test.values.true] = reason
    conditions = [*((reason, test.words) for reason, test in tests), *_REASONS.items()]
    method = "\n".join(
        [
            "Why a sample is left out of the baseline and the parameters. The first that applies:",
            *(f'"{reason}" if {words}.' for reason, words in conditions),
        ]
    )
    traces = [test for _, test in tests]
    note = Note(method, tuple(source for trace in traces for source in trace.sources))
    block = block.with_rows(
        block.rows.assign(NCA1XRS=reasons, ruled_out=reasons != ""), NCA1XRS=note
    )
    details = dict.fromkeys(
        ("NCA1XRS", "NCAXFL"), lambda row: (samples.record(row), *steps_of(traces, row))
    )
    return replace(block, details=block.details | details)


def exclude_unusable(block: Block, samples: Readings, is_profile: bool) -> Block:
    """Give a reason to each further sample that cannot be a point of its profile."""
    rows = block.rows
    measured = ~np.isnan(rows["AVAL"]) & ~rows["ruled_out"]
    unplanned = is_profile & rows["in_study"] & np.isnan(rows["planned"])
    untimed = rows["after_baseline"] & np.isnan(rows["elapsed"])
    causes = [
        rows["omitted"],
        np.isnan(rows["AVAL"]),
        is_profile & ~rows["in_study"],
        unplanned,
        untimed,
    ]
    reasons = np.select([rows["ruled_out"], *causes], [rows["NCA1XRS"], *_REASONS], "")
    samples.warn(
        "sample-without-time",
        measured & (unplanned | rows["after_baseline"] & np.isnan(rows["ADTM"])),
        "These samples lack their planned or actual time, so they are left out of the parameters.",
        "Complete their times.",
    )
    return block.with_rows(rows.assign(NCA1XRS=reasons, usable=reasons == ""))


def check_profiles(block: Block, samples: Readings, stop_off_schedule: bool) -> None:
    """Stop at samples through which no curve can be drawn."""
    rows = block.rows
    points = rows["usable"] & rows["after_baseline"]
    repeated = np.zeros(len(rows), bool)
    for time, among in (
        ("planned", points | rows["usable"] & rows["before_treatment"]),
        ("elapsed", points),
    ):
        ids, count = rows.group("subject", "APERIOD", time)
        repeated |= among & (np.bincount(ids[among], minlength=count)[ids] > 1)
    off, planned = np.abs(rows["elapsed"] - rows["planned"]) * points, np.abs(rows["planned"])
    showing = [samples.column(name) for name in ("ADTM", "NRRLT", "ARRLT", "AVAL")]
    late_baseline = (
        rows["usable"] & rows["before_treatment"] & (rows["elapsed"] > 1.1 * rows["start"])
    )
    samples.warn(
        "sample-off-schedule",
        (off > np.maximum(_NOTABLE_HOURS, planned / 4)) | late_baseline,
        "These samples were drawn far from their planned time, or too late to be a baseline.",
        "They are used as they are. Check their times, or leave them out with `pk.exclude`.",
        showing=showing,
    )
    faults = {
        "sample-off-schedule": (
            (off > np.maximum(_IMPLAUSIBLE_HOURS, planned)) & stop_off_schedule,
            "These samples' planned times cannot count from the period's first dose.",
        ),
        "negative-concentration": (
            ~rows["ruled_out"] & (rows["AVAL"] < 0),
            "A concentration cannot be negative.",
        ),
        "two-samples-at-one-time": (
            repeated,
            "A profile has several samples at one planned or actual time.",
        ),
        "sample-before-start": (
            points & (rows["elapsed"] <= rows["start"]),
            "These samples are planned after the start of their profile, but were drawn by then.",
        ),
    }
    remedy = (
        "Correct the data, or leave the samples out with `pk.exclude`. Samples that follow "
        "another dose need a period of their own."
    )
    problems = [
        samples.finding(
            code, "error", mask, message, remedy, showing=showing, variable=block.parameters[0].code
        )
        for code, (mask, message) in faults.items()
        if mask.any()
    ]
    if problems:
        raise InputError(*problems)
