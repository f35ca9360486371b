"""The cells that a parameter's series are expected to have, and the worst cases in them."""

from tests.second.baseline import baseline_of_cell
from tests.second.moments import on, plus
from tests.second.results import Result, is_before_treatment
from tests.second.rules import above


class Grid:
    def __init__(self, everybodys_results, spec, settings):
        self.settings = settings
        self.windows = settings.get("windows", [])
        self.visits = [window["visit"] for window in self.windows]
        self.periods = spec.get("periods", [])
        self.series = {result.series for result in everybodys_results} or {("", "")}
        self.results_at = {
            visit: [r for r in everybodys_results if r.visit == visit and not r.averaged]
            for visit in self.visits
        }
        self.on_treatment = [
            result
            for result in everybodys_results
            if not result.averaged and not is_before_treatment(result, settings["baseline"])
        ]
        self.own_baselines = [result for result in everybodys_results if result.of_time_point]
        self.with_days = {result.subject for result in everybodys_results if above(result.day, 0)}

    def days_of(self, visits, period):
        results = [result for visit in visits for result in self.results_at[visit]]
        return [r.day for r in results if r.day is not None and r.period == period]

    def time_points(self, window, series):
        position, _ = series
        earlier = self.visits[: self.visits.index(window["visit"])]
        for results in [
            self.results_at[window["visit"]],
            *([r for r in self.on_treatment if r.visit == visit] for visit in reversed(earlier)),
            self.on_treatment,
            self.own_baselines,
        ]:
            there = {r.time_point for r in results if r.series[0] == position}
            if there:
                return sorted(there - {""}) or [""]
        return [""]

    def _periods_of(self, window):
        numbers = range(1, len(self.periods) + 1)
        if "where" in window:
            wanted = window["where"].visit_numbers
            return [n for n in numbers if self.periods[n - 1]["where"].visit_numbers & wanted]
        if "day" in self.settings:
            return list(numbers)
        had = {result.period for result in self.results_at[window["visit"]]}
        return [number for number in numbers if number in had] or list(numbers)

    def _period_reached(self, window, subject):
        """The period of a visit that has one cell, and whether the subject was in it then."""
        periods = self._periods_of(window)
        if not periods or "where" in window:
            return periods[0] if periods else None, True
        if not subject.period_starts:
            return None, True
        day1 = subject.day1 if subject in self.with_days else subject.first_dose.first.date()
        first_day, last_day = window.get("from"), window.get("to")
        had = any(result.period for result in self.results_at[window["visit"]])
        if not had:
            first_day = last_day = window.get("target") or first_day or last_day

        def begun_by(day):
            when = on(day and plus(day1, day - 1))
            return [n for n, start in subject.period_starts.items() if not when.before(start)]

        reached = max((period for period in begun_by(last_day) if period in periods), default=0)
        if reached and not (first_day and max(begun_by(first_day), default=0) > reached):
            return reached, True
        return periods[-1] if had else 1, False

    def period_observed(self, window, results):
        """The period in which the series has a visit that does not come again."""
        had = [r.period for r in results if r.visit == window["visit"] and r.period]
        return None if self._repeats(window) else min(had, default=None)

    def takes_copies(self, window, subject, period):
        if period and period not in subject.period_starts:
            return False
        return self._repeats(window) or self._period_reached(window, subject)[1]

    def _repeats(self, window):
        return len(self._periods_of(window)) > 1 and ("where" in window or "day" in self.settings)

    def cells(self, window, subject, series, results):
        """Each cell's period and time point, with the series' results in it."""
        at_visit = [result for result in results if result.visit == window["visit"]]
        repeats = self._repeats(window)
        only_period, _ = self._period_reached(window, subject)
        for period in self._periods_of(window) if repeats else [only_period]:
            for time_point in self.time_points(window, series):
                inside = [
                    result
                    for result in at_visit
                    if (result.period == period or not repeats)
                    and (result.time_point in (time_point, "") or not time_point)
                ]
                yield period, time_point, inside


def worst_cases(subject, series, results, worst, grid):
    window = grid.windows[grid.visits.index(worst["visit"])]
    records = []
    for period, time_point, inside in grid.cells(window, subject, series, results):
        period = grid.period_observed(window, results) or period
        record = Result(subject, series, worst["value"], time_point, period=period, kind="WC")
        record.visit, record.replaces = worst["visit"], inside
        record.baseline = baseline_of_cell(results, period, time_point, grid.settings["baseline"])
        records.append(record)
    return records
