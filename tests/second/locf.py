"""The records that are carried into one series' empty cells."""

from dataclasses import replace

from tests.second.baseline import baseline_of_cell
from tests.second.moments import UNKNOWN, last
from tests.second.results import is_before_treatment
from tests.second.rules import above


def carried(subject, series, results, grid):
    settings = grid.settings["locf"]
    results = [result for result in results if not result.averaged]
    copies = []
    for window in grid.windows:
        if window["visit"] not in settings.get("visits", grid.visits):
            continue
        for period, time_point, inside in grid.cells(window, subject, series, results):
            if inside or not grid.takes_copies(window, subject, period):
                continue
            single = len(grid.time_points(window, series)) == 1
            fitting = [
                result
                for result in results
                if result.period == period
                and (
                    result.time_point == time_point
                    or (single and "" in (result.time_point, time_point))
                )
            ]
            source = _last_earlier(fitting, results, window, grid)
            baseline = baseline_of_cell(results, period, time_point, grid.settings["baseline"])
            if not source and baseline and _takes_baseline(baseline, period, window, grid):
                source = baseline
            if source:
                copies.append(
                    replace(
                        source,
                        visit=window["visit"],
                        period=period,
                        time_point=time_point,
                        kind="LOCF",
                        is_baseline=False,
                        analysed=True,
                        baseline=baseline,
                    )
                )
    return copies


def _takes_baseline(baseline, period, window, grid):
    locf = grid.settings["locf"]
    if not locf.get("carry_baseline") or not _readings_allow(baseline, grid.settings):
        return False
    if period != (baseline.period or min(baseline.subject.period_starts, default=None)):
        return False
    if "to" in window and baseline.day is not None and window["to"] <= baseline.day:
        return False
    there = grid.results_at[window["visit"]]
    return not there or not all(is_before_treatment(r, grid.settings["baseline"]) for r in there)


def _last_earlier(fitting, results, window, grid):
    earlier = grid.visits[: grid.visits.index(window["visit"])]
    worst = [result for result in fitting if result.kind == "WC" and result.visit in earlier]
    if worst:
        since = earlier[earlier.index(worst[0].visit) + 1 :]
        if not any(r.visit in since and _may_be_carried(r, grid.settings) for r in fitting):
            return worst[0]
        earlier = since
    usable = [
        result
        for result in fitting
        if result.kind != "WC"
        and _may_be_carried(result, grid.settings)
        and (
            result.visit in earlier
            or (result.visit is None and _fits_before(result, results, window, grid))
        )
    ]
    return last(usable) if usable else None


def _may_be_carried(result, settings):
    if settings["locf"].get("carry") == "last_selected" and not result.analysed:
        return False
    untreated = is_before_treatment(result, settings["baseline"])
    return not untreated and _readings_allow(result, settings)


def _readings_allow(result, settings):
    return all(_allows(reading, settings) for reading in result.readings or [result])


def _allows(reading, settings):
    locf, subject = settings["locf"], reading.subject
    if "where" in locf and not locf["where"](reading):
        return False
    if reading.candidate:
        return True
    dose_of_period = subject.period_starts.get(reading.period, UNKNOWN)
    if reading.fits_a_window:
        return reading.period == 1 or not reading.when.before(dose_of_period)
    if reading.period:
        return reading.when.after(dose_of_period)
    return _follows_first_dose(reading, settings)


def _follows_first_dose(reading, settings):
    dose, baseline = reading.subject.first_dose or UNKNOWN, settings["baseline"]
    if reading.when.before(dose):
        return False
    return bool(
        reading.when.after(dose)
        or reading.after_dose_by_visit
        or above(reading.study_day, 1)
        or ("after" in baseline and baseline["after"](reading))
        or "where" in settings["locf"]
    )


def _fits_before(result, results, window, grid):
    """Whether a result in no window comes before the visit."""
    later_visits = grid.visits[grid.visits.index(window["visit"]) + 1 :]
    passed = [r for r in results if r.visit in later_visits and r.period == result.period]
    if any(other.when.before(result.when) for other in passed):
        return False
    if result.day is None:
        return False
    if "where" not in window:
        return "from" in window and result.day < window["from"]
    if "to" in window:
        return result.day <= window["to"]
    numbers = window["where"].visit_numbers
    if result.period:
        numbers = numbers & grid.periods[result.period - 1]["where"].visit_numbers
    if result.visit_number < min(numbers):
        return True
    limits = grid.days_of([window["visit"]], result.period) + (
        [window["target"]] if "target" in window else []
    )
    if limits:
        return result.day <= max(limits)
    return all(result.day < day for day in grid.days_of(later_visits, result.period))
