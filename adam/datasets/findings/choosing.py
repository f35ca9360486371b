"""From a parameter's readings to its means, its baseline and each visit's analysed record."""

from dataclasses import replace
from typing import Literal

import numpy as np

from adam.datasets.findings.block import Averaged, Block, Note
from adam.datasets.periods import first_doses
from adam.derive import averages, baseline, groups, windows
from adam.derive.baseline import BaselineRule, OwnBaselines
from adam.derive.groups import Array
from adam.engine.table import RuleTable

_SAME_DATE_REMEDY = (
    "If that is not meant, narrow `where`, average them with `replicates`, or tell them apart "
    "with `series`."
)


def choose(block: Block) -> Block:
    spec = block.recipe.spec
    block = _with_averages(block)
    undecided = block.records.each(False)
    if spec.baseline.pick != "none":
        own: OwnBaselines = "all" if "ATPT" in spec.baseline.by else "measured"
        # A parameter derived by visit has the baseline that its inputs' means give.
        pick = "last" if block.per_visit and spec.baseline.pick == "mean" else spec.baseline.pick
        block = with_baseline(block, pick, "none" if spec.baseline.is_shared else own)
        undecided = _undecided_baselines(block)
        records = block.records
        block.warn(
            "baseline-undecided",
            records.is_baseline
            & np.isnan(records.moments.date)
            & ~records.surely_before_dose
            & (not spec.baseline.where),
            "These partly dated results are the baseline, though they may follow the first dose.",
            "Complete the dates, or say which results can be the baseline in `baseline.where`.",
        )
        if own == "measured":
            _report_time_points(block)
        _report_switched_series(block)
        _report_predose_in_period_before(block)
    records = windows.derive_analysis_visit(block.records, spec.windows)
    records, same_date = windows.derive_analysed(records, spec.windows)
    block = replace(block, records=records, chooses_in_visits=True)
    message = "These results of one date differ; their time or sequence number decides."
    block.warn("same-date", same_date | undecided, message, _SAME_DATE_REMEDY)
    return block


def _can_be_averaged(block: Block) -> Array:
    """Text has no mean, and nor has a flag, though it has a number."""
    is_text = np.array([parameter.is_text for parameter in block.parameters], bool)
    return np.asarray(~is_text[block.records.parameter] & ~np.isnan(block.records.value))


def _with_averages(block: Block) -> Block:
    if not block.records.replicates:
        return block
    eligible = block.records.usable & _can_be_averaged(block)
    records = averages.derive_averages(block.records, eligible, len(block.origins))
    members = np.flatnonzero(records.averaged_into >= 0)
    levels = ", then over ".join(reversed(block.records.replicates))
    method = (
        f"AVERAGE: the mean of a visit's readings over {levels}. It is analysed in their place."
    )
    block = block.with_records(records, Averaged(records.averaged_into[members], members, True))
    return block.noting(
        DTYPE=Note(block.recipe.run.choose(block.recipe.name, "Replicates", method))
    )


def with_baseline(
    block: Block, pick: Literal["last", "first", "mean"], time_points: OwnBaselines
) -> Block:
    readings, can_average = block.records, _can_be_averaged(block)
    rule = BaselineRule(pick, time_points)
    records = baseline.derive_baseline(readings, rule, can_average, len(block.origins))
    which = f"{pick} result"
    if pick == "mean":
        has_text = any(parameter.is_text for parameter in block.parameters)
        which = "mean of the results (for text, the last)" if has_text else "mean of the results"
    block = replace(block, baseline_words=f"the {which} {block.candidate_words}")
    if pick != "mean":
        return block.with_records(records)

    means = np.arange(len(readings), len(records))
    members = np.flatnonzero(
        baseline.baseline_candidates(readings, of_time_point=True) & can_average
    )
    ids = groups.group_ids(records.series, records.baseline_period)
    mean, member = groups.all_pairs(ids[means], ids[members])
    mean, member = means[mean], members[member]
    belongs = np.where(
        records.is_time_point_baseline[mean],
        records.time_point[mean] == records.time_point[member],
        baseline.baseline_candidates(readings)[member],
    )
    block = block.with_records(records, Averaged(mean[belongs], member[belongs], False))
    return block.noting(DTYPE=Note("AVERAGE, where ABLFL is Y: the mean that is the baseline."))


def _undecided_baselines(block: Block) -> Array:
    records, chosen = block.records, block.records.baseline_row
    candidate = baseline.baseline_candidates(records) & groups.take(block.observed, chosen)
    # Other time points before the dose are planned, unless one baseline is to serve them all.
    if groups.may_vary(records.time_point) and not block.recipe.spec.baseline.is_shared:
        before = records.surely_before_dose & groups.take(records.surely_before_dose, chosen)
        candidate &= ~(before & (records.time_point != groups.take(records.time_point, chosen)))
    return windows.find_same_date(records, candidate, chosen)


def _report_switched_series(block: Block) -> None:
    """Warn where a subject's results go on in another series, as when a cuff changes arm."""
    records = block.records
    lacking = records.usable & records.gets_change & (records.baseline_row < 0)
    if not (lacking.any() and any(splits.any() for splits in records.splits.values())):
        return
    ids, count = groups.grouped(records.subject, records.parameter, records.baseline_period)
    has_baseline = records.baseline_row >= 0
    beside = groups.any_in_group(*groups.grouped(ids, records.moments.date), has_baseline)
    block.warn(
        "series-unknown",
        lacking & groups.any_in_group(ids, count, has_baseline) & ~beside,
        "These results have no baseline, since the subject's is of another side, position or "
        "specimen.",
        "If that makes no difference, list what does under `series`, or write `series: []`.",
    )


def _report_predose_in_period_before(block: Block) -> None:
    """Periods that go by date put a later period's pre-dose result in the period before."""
    recipe, records = block.recipe, block.records
    if not recipe.baseline_by_period:
        return
    doses = first_doses(RuleTable(recipe.run, recipe.name, records.subject))
    misplaced = records.each(False)
    for number, dose in enumerate(doses[1:], 2):
        in_period, series = records.period == number, groups.grouped(records.series)
        lacks_one = groups.any_in_group(*series, in_period)
        lacks_one &= ~groups.any_in_group(*series, in_period & (records.baseline_row >= 0))
        predose = (records.moments.date == dose.values.moments.date) & (records.period < number)
        misplaced = misplaced | (predose & lacks_one)
    block.warn(
        "baseline-undecided",
        misplaced & records.usable,
        "These results of a period's dosing day are in the period before, and the new one has no "
        "baseline.",
        "If they are meant as that, give the periods a `where` that puts them there.",
    )


def _report_time_points(block: Block) -> None:
    """Warn where it is in doubt whether a time point has its own baseline."""
    records = block.records
    if not records.is_time_point_baseline.any():
        return
    at = (*block.recipe.at, "baseline")
    remedy = "If that is meant, say so with `baseline: {by: [ATPT]}`, or else with `shared: true`."
    if not block.recipe.spec.baseline.where:
        untimed = records.is_time_point_baseline & ~records.surely_before_dose
        ids, count = groups.grouped(records.series, records.baseline_period)
        block.warn(
            "baseline-undecided",
            groups.varies_in_group(ids, count, records.time_point, untimed),
            "These time points of the dosing day each have their own baseline, though no time "
            "shows that they were before the dose.",
            f"{remedy} Or say which are in `baseline.where`.",
            at,
        )
    changed = records.usable & records.gets_change & (records.baseline_row >= 0)
    has_own = groups.take(records.time_point, records.baseline_row) == records.time_point
    ids, count = groups.grouped(records.parameter, records.time_point)
    own, borrowed = (np.bincount(ids, changed & side, count)[ids] for side in (has_own, ~has_own))
    block.warn(
        "baseline-borrowed",
        changed & ~has_own & (own >= borrowed) & (records.time_point != ""),
        "These results have another time point's baseline, though other subjects have their own.",
        "To leave them without one, set `baseline: {by: [ATPT]}`.",
        at,
    )
