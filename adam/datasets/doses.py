"""The working table DOSES, of single doses."""

import numpy as np

from adam.datasets.exposure import DosingTable, Exposure, exposure_of
from adam.derive import doses, groups
from adam.derive.doses import Intervals
from adam.derive.groups import Array
from adam.derive.moments import DAY, HOUR, to_days
from adam.engine.run import Run
from adam.engine.table import RuleTable
from adam.expr.scope import Column
from adam.expr.values import Values
from sdtm_in.messages import InputError


def dose_table(run: Run) -> RuleTable:
    exposure = exposure_of(run)
    intervals = _intervals(exposure)
    _check(exposure, intervals)
    expanded = doses.derive_doses(intervals)
    undated = np.isnan(expanded.seconds)
    earliest = exposure.own("ASTDTM").values.moments.earliest[expanded.record]
    order = groups.sort_order(
        exposure.subject[expanded.record], np.where(undated, earliest, expanded.seconds), undated
    )
    record, seconds, hours = expanded.record[order], expanded.seconds[order], expanded.hours[order]

    table = DosingTable(run, "DOSES", exposure.subject[record], exposure, record)
    table.noun = "dose"
    expansion = run.choose("ADSL", "Doses", _expansion(exposure, intervals))
    table.glossary = f"{expansion} {exposure.glossary}".strip()
    timed = ~exposure.own("ASTDTM").values.missing[record]
    columns = {
        "ADT": (Values("date", to_days(seconds)), "The date of the dose."),
        "ADTM": (Values("datetime", seconds).only_where(timed), "The time of the dose."),
        "NFRLT": (
            Values("number", _start_hour(table, intervals.start[record], seconds, timed) + hours),
            "The planned hours since the first dose: 24 for each day, and within one the "
            "frequency's, or the whole hours since that day's first dose.",
        ),
    }
    for name, (values, method) in columns.items():
        table.put(table.make(name, values, method, table.sources))
    return table


def _start_hour(table: RuleTable, start: Array, seconds: Array, timed: Array) -> Array:
    """Return the planned hours from each subject's first dose to the start of a dose's record."""
    first = groups.first_in_group(table.subject, len(table.run.subject_ids), ~np.isnan(seconds))
    days = to_days(start) - groups.take(to_days(seconds), first)[table.subject]
    ids, count = groups.grouped(table.subject, to_days(start))
    first_of_day = groups.group_min(ids[timed], count, start[timed])[ids]
    return np.asarray(days * 24 + np.where(timed, np.round((start - first_of_day) / HOUR), 0))


def _expansion(exposure: Exposure, intervals: Intervals) -> str:
    sentences = [
        f"Each {exposure.domain_name} record is one dose, or with a frequency such as QD, the "
        "doses at that frequency from its start through its end."
    ]
    if intervals.per_day.any():
        sentences.append("A frequency such as BID gives so many doses on each date.")
    if exposure.is_whole_day.any():
        sentences.append("Where each day has one record without an end, it holds that day's doses.")
    if (intervals.starts_in_evening | intervals.ends_in_morning).any():
        sentences.append(
            f"A first day that starts at {doses.EVENING_BEGINS / HOUR:g}:00 or later, or a last "
            f"day that ends before {doses.MORNING_ENDS / HOUR:g}:00, has one."
        )
    return " ".join(sentences)


def _intervals(exposure: Exposure) -> Intervals:
    timed, date = (exposure.own(name).values.data for name in ("ASTDTM", "ASTDT"))
    start = np.where(np.isnan(timed), date * DAY, timed)
    began, ended = exposure.recorded_start.values.moments, exposure.recorded_end.values.moments
    ended = began.whole_days().where(exposure.is_whole_day, ended)
    frequency = exposure.frequency.values.map_text(str.upper)
    apart = frequency.map(doses.hours_apart, float)
    one_day = to_days(start) == ended.date
    single = ~ended.exists | np.isinf(apart) | (np.isnan(apart) & one_day)
    return Intervals(
        start=start,
        end=ended.latest,
        start_time=began.datetime % DAY,
        end_time=ended.datetime % DAY,
        apart=np.where(single, np.inf, apart),
        per_day=np.where(single, 0, frequency.map(doses.times_a_day, int)),
        by_hours=frequency.map(doses.is_step_of_hours, bool),
    )


def _showing(exposure: Exposure) -> list[Column]:
    traces = (exposure.recorded_start, exposure.recorded_end, exposure.frequency)
    return [column for trace in traces for column in trace.columns()]


def _check(exposure: Exposure, intervals: Intervals) -> None:
    counts, repeats = doses.count_doses(intervals), np.isfinite(intervals.apart)
    start, end, showing = intervals.start, intervals.end, _showing(exposure)
    undated = repeats & np.isnan(start + exposure.own("AENDT").values.data)
    too_many = (counts > doses.MAX_DOSES_PER_RECORD) | (np.nansum(counts) > doses.MAX_DOSES)
    faults = (
        (
            np.isnan(intervals.apart),
            "The doses in these intervals cannot be counted.",
            f"Give `doses.frequency` as one of {doses.KNOWN_FREQUENCIES}.",
        ),
        (undated, "These intervals lack a complete start or end date.", "Complete the dates."),
        (end < start, "These intervals end before they start.", "Correct the dates."),
        (
            too_many,
            f"A record can give at most {doses.MAX_DOSES_PER_RECORD:,} doses, and a study "
            f"{doses.MAX_DOSES:,}.",
            "Check the dates and the frequency.",
        ),
    )
    problems = [
        exposure.finding("dose-interval", "error", rows, message, remedy, showing=showing)
        for rows, message, remedy in faults
        if rows.any()
    ]
    if problems:
        raise InputError(*problems)
    doubts = {
        "dose-overlap": (
            doses.find_overlaps(exposure.subject, start, np.where(repeats, end, start), counts > 1),
            "These dosing intervals overlap; the doses of each count.",
            "Correct the dates, or leave records out with `doses.where`.",
        ),
        "dose-open-end": (
            exposure.is_open,
            "These intervals have no end, so each counts as one dose.",
            "Complete the end dates.",
        ),
        "partial-date": (
            np.isnan(start),
            "These doses have no complete date, so they count, but on no day.",
            "Complete the dates.",
        ),
        "dose-part-day": (
            intervals.has_doubtful_day,
            "These intervals start late or end early in a day, so its doses are in doubt. It "
            f"counts as one dose from {doses.EVENING_BEGINS / HOUR:g}:00 or before "
            f"{doses.MORNING_ENDS / HOUR:g}:00, and otherwise as a whole day.",
            "Give each of that day's doses a record, or `doses.frequency` as a step, such as Q8H.",
        ),
    }
    for code, (rows, message, remedy) in doubts.items():
        exposure.warn(code, rows, message, remedy, showing=showing)
    exposure.warn(
        "dose-part-day",
        doses.ends_before_due(intervals),
        "These intervals end on the date of a dose, but hours before it was due, so it does not "
        "count.",
        "If it was taken, give `doses.frequency` in days, such as QD.",
        showing=showing,
    )
