"""Which samples a curve can be drawn through, and what a result below the limit counts as."""

from dataclasses import dataclass, replace

import numpy as np

from adam import standards
from adam.datasets.common import sources_of
from adam.datasets.findings.block import Block, Computed, Note
from adam.datasets.findings.readings import Readings
from adam.datasets.pk.times import SampleTimes
from adam.derive import groups
from adam.derive.groups import Array
from adam.expr.evaluate import evaluate, select, steps_of
from adam.expr.scope import Steps, Trace
from adam.expr.values import condition, flag
from adam.metadata import Step
from adam.spec.pk import Pk
from sdtm_in.messages import InputError

_NOTABLE_HOURS, _IMPLAUSIBLE_HOURS = 1, 12
_BELOW_LIMIT = ("<", "BLQ", "BQL")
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


@dataclass(frozen=True, eq=False)
class Samples:
    """An analyte's samples: a row for each record of its block, before any mean is added."""

    block: Block
    table: Readings
    times: SampleTimes
    start: Array  # the planned hour at which its profile starts
    ruled_out: Array  # by the study's own rules
    reason: Array  # why it is left out of the parameters

    @property
    def origin(self) -> Computed:
        origin = self.block.origins[0]
        assert isinstance(origin, Computed)
        return origin


def apply_exclusion_rules(samples: Samples, spec: Pk) -> Samples:
    """Apply the study's own rules for leaving samples out."""
    table = samples.table
    tests = [
        (rule.reason, select(table, rule.when, ("pk", "exclude", index, "when")))
        for index, rule in enumerate(spec.exclude)
    ]
    reasons = np.full(len(table), "", object)
    for reason, test in reversed(tests):
        reasons[test.values.true] = reason
    conditions = [*((reason, test.words) for reason, test in tests), *_REASONS.items()]
    lines = [
        "Why a sample is left out of the baseline and the parameters. The first that applies:",
        *(f'"{reason}" if {words}.' for reason, words in conditions),
    ]
    traces = [test for _, test in tests]

    def explain(row: int) -> Steps:
        return (table.record(row), *steps_of(traces, row))

    details = samples.origin.details | dict.fromkeys(("NCA1XRS", "NCAXFL"), explain)
    block = replace(samples.block, origins=(replace(samples.origin, details=details),))
    block = block.noting(NCA1XRS=Note("\n".join(lines), sources_of(*traces)))
    return replace(samples, block=block, ruled_out=reasons != "", reason=reasons)


def _below_limit(table: Readings, spec: Pk) -> Trace:
    if spec.blq.when:
        return table.test(spec.blq.when, "blq", "when")
    collected = evaluate(table, table.domain.required("STRESC"), ("pk",), "text")
    below = collected.values.map(lambda text: text.startswith(_BELOW_LIMIT), bool)
    words = f'{collected.words} starts with "<", "BLQ" or "BQL"'
    return Trace(condition(below), words, collected.steps, (collected,))


def apply_blq(samples: Samples, spec: Pk) -> Samples:
    """Give each result below the limit its value, by where it stands in its profile."""
    table, records = samples.table, samples.block.records
    collected, test = table.domain.required("STRESC"), _below_limit(table, spec)
    below, stated_limit = test.values.true, table.domain.variable("LLOQ")
    limit = evaluate(table, stated_limit or f"bound({collected})", ("pk",), "number")
    limits = limit.values if stated_limit else limit.values.only_where(below)
    policies = (spec.blq.before, spec.blq.inside, spec.blq.after)
    place = _place_in_profile(samples, ~below & ~np.isnan(records.value) & ~samples.ruled_out)
    policy = np.where(below, np.array(policies)[place], "reported")
    value = np.select(
        [policy == "reported", policy == "half"], [records.value, limits.data / 2], 0.0
    )
    if (unlimited := (policy == "half") & limits.missing).any():
        message, remedy = "Half the limit is wanted, but these have no limit.", "Complete --LLOQ."
        raise InputError(table.finding("limit-unknown", "error", unlimited, message, remedy))
    table.warn(
        "result-not-numeric",
        np.isnan(value) & ~below & ~table.column(collected).values.missing,
        "These results are neither numbers nor below the limit, so they are left out.",
        "Correct them, or widen `pk.blq.when`.",
        showing=[table.column(collected)],
    )
    table.put(table.make("BLQFL", flag(below), ""))
    table.put(table.make("ALLOQ", limits, ""))

    def explain(row: int) -> Steps:
        text = f"Below the limit, {_PLACES[place[row]]}, it {_BLQ_WORDS[policy[row]]}."
        return (*samples.origin.explain(row), *([Step("note", text)] if below[row] else []))

    info = samples.block.parameters[0]
    method = f"{info.result.method} {_blq_words(table, policies)}"
    flagged = f"Y if {test.words}; otherwise empty."
    of_limit = limit.words if stated_limit else f"{limit.words}, where BLQFL is Y"
    block = replace(
        samples.block,
        records=replace(records, value=value),
        parameters=(replace(info, result=replace(info.result, method=method)),),
        origins=(replace(samples.origin, explain=explain),),
    ).noting(
        BLQFL=Note(flagged, test.sources, "Below Limit of Quantitation Flag", standards.yes_no()),
        ALLOQ=Note(f"The limit of quantitation: {of_limit}.", limit.sources),
    )
    omitted = (policy == "omit") & ~samples.ruled_out
    return replace(
        samples, block=block, reason=np.where(omitted, next(iter(_REASONS)), samples.reason)
    )


def _blq_words(table: Readings, policies: tuple[str, str, str]) -> str:
    rules = (f"{where}, it {_BLQ_WORDS[p]}" for where, p in zip(_PLACES, policies, strict=True))
    method = f"For a result below the limit of quantitation: {'; '.join(rules)}."
    if len(set(policies)) == 1:
        method = f"A result below the limit of quantitation {_BLQ_WORDS[policies[0]]}."
    return table.run.choose("ADPC", "Results below the limit of quantitation", method)


def _place_in_profile(samples: Samples, quantified: Array) -> Array:
    """Return 0 before a profile's quantified samples, 1 between them and 2 after them."""
    records, times = samples.block.records, samples.times
    ids, count = groups.grouped(records.series, records.period)
    time = np.where(np.isnan(times.elapsed), times.planned, times.elapsed)
    first, last = (
        groups.take(time, pick(ids, count, quantified & records.gets_change, time))[ids]
        for pick in (groups.first_in_group, groups.last_in_group)
    )
    return np.where(records.gets_change & (time > first), np.where(time < last, 1, 2), 0)


def exclude_unusable(samples: Samples, is_profile: bool) -> Samples:
    """Give a reason to each further sample that cannot be a point of its profile."""
    records, times = samples.block.records, samples.times
    unplanned = is_profile & times.in_period & np.isnan(times.planned)
    causes = [
        np.isnan(records.value),
        is_profile & ~times.in_period,
        unplanned,
        records.gets_change & np.isnan(times.elapsed),
    ]
    reasons = np.select([samples.reason != "", *causes], [samples.reason, *list(_REASONS)[1:]], "")
    untimed = records.gets_change & np.isnan(records.moments.datetime)
    samples.table.warn(
        "sample-without-time",
        ~np.isnan(records.value) & ~samples.ruled_out & (unplanned | untimed),
        "These samples lack their planned or actual time, so they are left out of the parameters.",
        "Complete their times.",
    )
    block = samples.block.with_records(replace(records, usable=reasons == ""))
    return replace(samples, block=block, reason=reasons)


def check_one_specimen(block: Block, table: Readings) -> None:
    """An analyte is one substance in one kind of specimen."""
    specimen, records = table.optional("SPEC"), block.records
    if specimen is None or len(specimen.values.held) < 2:
        return
    known, count = ~specimen.values.missing, len(table.run.subject_ids)
    mixed = groups.varies_in_group(records.subject, count, specimen.values.key, known)
    ids = groups.group_ids(specimen.values.key)
    rarer = known & (ids != np.bincount(ids[known]).argmax())
    name, code = specimen.about.name, block.parameters[0].code
    finding = table.finding(
        "mixed-specimens",
        "error" if mixed.any() else "warning",
        rarer,
        f"The samples of {code} mix specimens: {', '.join(sorted(specimen.values.held))}.",
        f"Make an analyte for each, with a `where` on {name}.",
        showing=[specimen],
        variable=name,
    )
    if mixed.any():
        raise InputError(finding)
    table.run.report(finding)


def check_profiles(samples: Samples, stop_off_schedule: bool) -> None:
    """Stop at samples through which no curve can be drawn."""
    table, records = samples.table, samples.block.records
    planned, elapsed = samples.times.planned, samples.times.elapsed
    points, baselines = (
        records.usable & records.gets_change,
        records.usable & records.can_be_baseline,
    )
    repeated = np.zeros(len(records), bool)
    for time, among in ((planned, points | baselines), (elapsed, points)):
        ids, count = groups.grouped(records.series, records.period, time)
        repeated |= among & (np.bincount(ids[among], minlength=count)[ids] > 1)
    off = np.abs(elapsed - planned) * points
    showing = [table.column(name) for name in ("ADTM", "NRRLT", "ARRLT", "AVAL")]
    table.warn(
        "sample-off-schedule",
        (off > np.maximum(_NOTABLE_HOURS, np.abs(planned) / 4))
        | (baselines & (elapsed > samples.start + np.abs(samples.start) / 10)),
        "These samples were drawn far from their planned time, or too late to be a baseline.",
        "They are used as they are. Check their times, or leave them out with `pk.exclude`.",
        showing=showing,
    )
    faults = {
        "sample-off-schedule": (
            (off > np.maximum(_IMPLAUSIBLE_HOURS, np.abs(planned))) & stop_off_schedule,
            "These samples' planned times cannot count from the period's first dose.",
        ),
        "negative-concentration": (
            ~samples.ruled_out & (records.value < 0),
            "A concentration cannot be negative.",
        ),
        "two-samples-at-one-time": (
            repeated,
            "A profile has several samples at one planned or actual time.",
        ),
        "sample-before-start": (
            points & (elapsed <= samples.start),
            "These samples are planned after the start of their profile, but were drawn by then.",
        ),
    }
    remedy = (
        "Correct the data, or leave the samples out with `pk.exclude`. Samples that follow "
        "another dose need a period of their own."
    )
    analyte = samples.block.parameters[0].code
    problems = [
        table.finding(code, "error", mask, message, remedy, showing=showing, variable=analyte)
        for code, (mask, message) in faults.items()
        if mask.any()
    ]
    if problems:
        raise InputError(*problems)
