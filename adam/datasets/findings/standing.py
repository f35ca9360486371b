"""Where each reading stands against treatment: as a baseline, with a change, or to be carried."""

from dataclasses import dataclass, replace

import numpy as np

from adam.datasets.findings.block import Block, Note
from adam.datasets.findings.readings import Readings
from adam.datasets.findings.timing import window_tests
from adam.datasets.periods import first_doses
from adam.datasets.treatment_time import first_dose, is_expected_to_be_dosed
from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.moments import Moments
from adam.derive.records import Records
from adam.expr.scope import Trace, report_undecided


@dataclass(frozen=True, eq=False)
class _Sides:
    """The readings on each side of the baseline rule. An undecided one is on neither."""

    before: Array
    after: Array
    words: str
    sources: tuple[str, ...]
    stated: Trace | None = None


def add_standing(block: Block, readings: Readings) -> Block:
    spec, records = block.recipe.spec, block.records
    rule, overall = spec.baseline, first_dose(readings)
    dose = overall.values.moments
    if block.recipe.baseline_by_period:
        records = replace(records, baseline_period=_baseline_period(records, readings))
        if not rule.where:
            dose = _dose_of_period(readings, records.baseline_period)
    before_dose, after_dose = (
        records.moments.surely_before(dose),
        records.moments.surely_after(dose),
    )
    # Where the study counts from an earlier day 1, its results after that are not from before.
    untreated = before_dose & ~(records.study_day > 1)

    sides = None
    if rule.pick == "none":
        untreated |= dose.exists & ~after_dose & records.moments.exists & (records.window < 0)
        records = replace(records, before_treatment=untreated, gets_change=~untreated)
        is_placed = after_dose | (records.study_day > 1)
    else:
        sides = (
            _stated(readings, rule.where) if rule.where else _by_dose(block, records, dose, overall)
        )
        gets_change, later = sides.after, Note("after those that can be the baseline")
        if rule.after:
            after = readings.test(rule.after, "baseline", "after")
            gets_change, later = after.values.true, Note(f"where {after.words}", after.sources)
            untreated = (untreated | ((after.values.data == 0) & ~after_dose)) & ~gets_change
            among = records.usable & ~sides.before & ~np.isnan(records.study_day)
            report_undecided(readings, after, (*readings.at, "baseline"), among, "get no change")
        records = replace(
            records,
            can_be_baseline=sides.before,
            surely_before_dose=before_dose,
            surely_after_dose=after_dose,
            before_treatment=untreated | sides.before,
            gets_change=gets_change,
        )
        # Failing a stated `where` does not put a result of the dosing day after the dose.
        known_later = records.study_day > 1 if rule.where else sides.after
        is_placed = after_dose | sides.before | known_later | (gets_change & bool(rule.after))
        block = replace(block, candidate_words=sides.words).noting(
            ABLFL=Note("", sides.sources),
            CHG=replace(later, method=f"AVAL - BASE, on the records {later.method}."),
        )
    _report_unplaced(block.with_records(records), readings, sides, overall)
    return _add_carrying(block.with_records(records), readings, is_placed)


def _stated(readings: Readings, where: str) -> _Sides:
    test = readings.test(where, "baseline", "where")
    return _Sides(
        test.values.true, test.values.data == 0, f"where {test.words}", test.sources, test
    )


def _by_dose(block: Block, records: Records, dose: Moments, overall: Trace) -> _Sides:
    dated, after = ~np.isnan(dose.date), records.moments.surely_after(dose)
    by_visit = _is_at_a_later_visit(records, dose, after)
    after = after | by_visit
    by_day = ~dated & ~((records.baseline_period > 1) & (records.period > 1))
    words = f"not surely after {overall.words}"
    sources = (f"{block.recipe.name}.ADT", *overall.sources)
    if block.recipe.baseline_by_period:
        words = (
            "not surely after its period's first dose (TRxxSDTM, or TRxxSDT without a time); a "
            "period without one of its own takes one from before all periods"
        )
    if by_visit.any():
        words += "; a partly dated result of a visit that is known to be later counts as after it"
    if (by_day & ~np.isnan(records.study_day)).any():
        words += "; without a dated first dose, on or before day 1"
    return _Sides(
        np.where(by_day, records.study_day <= 1, dated & records.moments.exists & ~after),
        np.where(by_day, records.study_day > 1, dated & after),
        words,
        sources,
    )


def _is_at_a_later_visit(records: Records, dose: Moments, after: Array) -> Array:
    """Mark the partly dated results that could be on either side, but whose visit is after."""
    undecided = np.isnan(records.moments.date) & records.moments.exists & ~np.isnan(dose.date)
    undecided &= ~after & (records.moments.latest > dose.whole_days().latest)
    if not undecided.any():
        return undecided
    visit, dated = records.collected_visit, records.usable & ~np.isnan(records.moments.date)
    ids, count = groups.grouped(records.series, records.baseline_period)
    dosed = dated & (records.moments.date >= dose.date)
    follows_own = visit > groups.group_min(ids[dosed], count, visit[dosed])[ids]
    ids, count = groups.grouped(records.parameter, visit)
    for_others = groups.any_in_group(ids, count, dated & after & ~np.isnan(visit))
    for_others &= ~groups.any_in_group(ids, count, dated & ~after & ~np.isnan(dose.date))
    return np.asarray(undecided & (follows_own | for_others))


def _baseline_period(records: Records, readings: Readings) -> Array:
    """What was measured before all periods goes with the first one dosed."""
    first = np.full(len(records), np.nan)
    for number, dose in reversed(list(enumerate(first_doses(readings), 1))):
        first[dose.values.moments.exists] = number
    return np.where(np.isnan(records.period), first, records.period)


def _dose_of_period(readings: Readings, period: Array) -> Moments:
    dose = Moments.none(len(readings))
    for number, of_period in enumerate(first_doses(readings), 1):
        dose = of_period.values.moments.where(period == number, dose)
    return dose


def _add_carrying(block: Block, readings: Readings, is_placed: Array) -> Block:
    """A result in no visit is carried only if it is known to follow the first dose."""
    locf, records = block.recipe.spec.locf, block.records
    if not locf:
        return block
    first, in_visit = first_dose(readings).values.moments, records.window >= 0
    is_untreated = records.moments.surely_before(first) & ~records.can_be_baseline
    if readings.run.spec.periods:
        dose = _dose_of_period(readings, records.period)
        in_period = ~np.isnan(records.period) & ~records.can_be_baseline
        is_untreated |= in_period & ~records.moments.surely_after(dose)
        in_visit &= ~(in_period & (records.period > 1) & records.moments.surely_before(dose))
    can_carry = (is_placed & ~is_untreated) | in_visit
    if locf.where:
        test = readings.test(locf.where, "locf", "where")
        among = records.usable & ~records.before_treatment
        report_undecided(readings, test, (*readings.at, "locf", "where"), among, "are not carried")
        can_carry = test.values.true & (~is_untreated | in_visit)
        block = replace(block, carry_words=test.words)
    return block.with_records(replace(records, can_carry=can_carry))


def _report_unplaced(block: Block, readings: Readings, sides: _Sides | None, dose: Trace) -> None:
    """Warn of results that missing data keep from a baseline or a visit. Skip screen failures."""
    spec, records = block.recipe.spec, block.records
    concerned = records.usable & is_expected_to_be_dosed(readings)
    dated, undosed = ~np.isnan(records.moments.date), np.isnan(dose.values.moments.date)
    undecided = dated & ~sides.before & ~sides.after if sides else records.each(False)
    no_baseline = concerned & undecided & (undosed | (sides is not None and not sides.stated))
    no_visit = concerned & dated & np.isnan(records.window_day) & (records.window < 0)
    no_visit &= any(window.has_days or not window.where for window in spec.windows)
    whose = "their period" if block.recipe.baseline_by_period else "the subject"
    for rows, lack in ((no_baseline & ~no_visit, "no baseline"), (no_visit, "no analysis visit")):
        readings.warn(
            "no-first-dose",
            rows,
            f"These results of {block.recipe.name} have {lack}, since {whose} has no dated "
            "first dose or other day to count from.",
            "Complete the dates, count from another day with `study.day1`, or leave the subjects "
            "out with `where`.",
        )
    concerned &= ~no_baseline & ~no_visit
    if sides and sides.stated:
        at = (*readings.at, "baseline", "where")
        report_undecided(readings, sides.stated, at, concerned & dated, "cannot be the baseline")
    in_none = concerned & (records.window < 0) & ~records.before_treatment
    for index, test in enumerate(window_tests(readings)):
        if test:
            at = (*readings.at, "windows", index)
            report_undecided(readings, test, at, in_none, "are in no analysis visit")
            in_none = in_none & ~test.values.missing
