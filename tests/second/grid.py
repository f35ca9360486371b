"""The cells that a parameter's series are expected to have, and the worst cases in them."""

from tests.second.baseline import baseline_of_cell
from tests.second.moments import on, plus
from tests.second.results import Result, is_before_treatment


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
            if not is_before_treatment(result, settings["baseline"])
        ]

    def days_of(self, visits, period):
        results = [result for visit in visits for result in self.results_at[visit]]
        return [r.day for r in results if r.day is not None and r.period == period]

    def time_points(self, window, series):
        position, _ = series
        up_to_it = self.visits[: self.visits.index(window["visit"]) + 1]
        for results in [
            *map(self.results_at.get, reversed(up_to_it)),
            self.on_treatment,
        ]:
            there = {r.time_point for r in results if r.series[0] == position}
            if there:
                return sorted(there - {""}) or [""]
        return sorted({result.time_point for result in self.on_treatment} - {""}) or [""]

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
        periods = self._periods_of(window)
        if not periods or "where" in window:
            return periods[0] if periods else None
        if not subject.period_starts or not subject.day1:
            return min(subject.period_starts, default=None)
        first_day, last_day = window.get("from"), window.get("to")
        if not self.results_at[window["visit"]]:
            first_day = last_day = window.get("target") or first_day or last_day

        def begun_by(day):
            when = on(day and plus(subject.day1, day - 1))
            return [n for n, start in subject.period_starts.items() if not when.before(start)]

        reached = [period for period in begun_by(last_day) if period in periods]
        if not reached:
            return periods[0]
        others = [n for n in begun_by(first_day or 1) if subject.period_starts[n].date]
        return max(reached + others)

    def cells(self, window, subject, series, results):
        """Each cell's period and time point, with the series' results in it."""
        at_visit = [result for result in results if result.visit == window["visit"]]
        periods = self._periods_of(window)
        repeats = len(periods) > 1 and ("where" in window or "day" in self.settings)
        for period in periods if repeats else [self._period_reached(window, subject)]:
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
        record = Result(subject, series, worst["value"], time_point, period=period, kind="WC")
        record.visit, record.replaces = worst["visit"], inside
        record.baseline = baseline_of_cell(results, period, time_point, grid.settings["baseline"])
        records.append(record)
    return records
