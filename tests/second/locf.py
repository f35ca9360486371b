"""The records that are carried into one series' empty cells."""

from dataclasses import replace

from tests.second.baseline import baseline_of_cell
from tests.second.moments import last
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
            if inside or (period and period not in subject.period_starts):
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
    if not locf.get("carry_baseline") or ("where" in locf and not locf["where"](baseline)):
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
    locf, starts = settings["locf"], result.subject.period_starts
    if locf.get("carry") == "last_selected" and not result.analysed:
        return False
    if result.period and result.period > 1 and result.when.before(starts[result.period]):
        return False
    return all(
        ("where" not in locf or locf["where"](part))
        and not is_before_treatment(part, settings["baseline"])
        for part in [result, *result.readings]
    )


def _follows_first_dose(result, settings):
    dose = result.subject.period_starts.get(result.period) or result.subject.first_dose
    follows = result.when.after(dose) if dose else above(result.study_day, 1)
    return follows or result.after_dose_by_visit or _is_vouched(result, settings)


def _is_vouched(result, settings):
    """Whether the study file makes it follow the first dose."""
    baseline = settings["baseline"]
    if result.period:
        before_dose = result.when.before(result.subject.period_starts[result.period])
        return result.period == 1 and "where" in settings["locf"] and not before_dose
    if "where" in settings["locf"]:
        return True
    if baseline.get("pick") == "none":
        return False
    return above(result.study_day, 1) or ("after" in baseline and baseline["after"](result))


def _fits_before(result, results, window, grid):
    """Whether a result in no window lies between the first dose and the visit."""
    if not all(_follows_first_dose(part, grid.settings) for part in result.readings or [result]):
        return False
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
