"""A findings dataset and its LOCF dataset, by the steps of docs/findings.md."""

from tests.second.baseline import change, follows_baseline, set_baselines
from tests.second.grid import Grid, worst_cases
from tests.second.locf import carried
from tests.second.moments import first, last
from tests.second.results import (
    averages,
    grouped,
    place_partly_dated,
    reading,
    series_variables,
    visit_of,
)


def findings(subjects, spec):
    """The records of ADVS and of ADVSLCF."""
    settings = spec["findings"]["ADVS"]
    observed, with_locf = [], []
    for code, parameter in settings["parameters"].items():
        all_series = _observed(code, subjects, spec, settings)
        grid = Grid([result for series in all_series for result in series], spec, settings)
        worst = parameter.get("worst_case")
        for subject in subjects:
            own = {s[0].series: s for s in all_series if s[0].subject is subject}
            fails = bool(worst and worst["when"](subject))
            if fails and not own:
                own = {key: [] for key in grid.series}
            for key, series in own.items():
                fixed = worst_cases(subject, key, series, worst, grid) if fails else []
                always = [] if fails and worst.get("locf_only") else fixed
                _flag_analysed(series + always, settings)
                observed += [_record(code, result, settings) for result in series + always]
                if "locf" in settings:
                    _flag_analysed(series + fixed, settings)
                    filled = series + fixed + carried(subject, key, series + fixed, grid)
                    with_locf += [_record(code, result, settings) for result in filled]
    return observed, with_locf


def _observed(code, subjects, spec, settings):
    """Each series of a parameter, with its visits, means and baselines."""
    rows = {
        subject: [
            row
            for row in subject.rows["VS"]
            if row["VSTESTCD"] == code and row["VSSTRESN"] is not None
        ]
        for subject in subjects
    }
    splitting = series_variables([row for own in rows.values() for row in own], settings)
    readings = [
        reading(row, subject, splitting, spec, settings)
        for subject in subjects
        for row in rows[subject]
    ]
    place_partly_dated(readings, settings["baseline"])
    measured_later = {r.time_point for r in readings if follows_baseline(r, settings["baseline"])}
    all_series = list(grouped(readings, lambda result: (result.subject, result.series)).values())
    for series in all_series:
        for result in series:
            result.visit = visit_of(result, settings)
        if "replicates" in settings:
            series += averages(series, settings)
        series += set_baselines(series, settings["baseline"], measured_later)
        for result in series:
            leaves = result.is_baseline and "windows" in settings
            result.visit = "Baseline" if leaves else visit_of(result, settings)
    return all_series


def _flag_analysed(series, settings):
    windows = {window["visit"]: window for window in settings.get("windows", [])}
    for result in series:
        result.analysed = False
    replaced = [result for worst in series for result in worst.replaces]
    competing = [r for r in series if r.visit and not r.averaged and r not in replaced]
    for (visit, _, _), cell in grouped(competing, _cell).items():
        baselines = [result for result in cell if result.is_baseline]
        _closest(baselines or cell, windows.get(visit, {})).analysed = True


def _cell(result):
    return result.visit, result.period, result.time_point


def _closest(results, window):
    dated = [result for result in results if result.day is not None]
    if "target" in window and dated:
        nearest = min(abs(result.day - window["target"]) for result in dated)
        results = [result for result in dated if abs(result.day - window["target"]) == nearest]
    return first(results) if window.get("ties") == "earlier" else last(results)


def _record(code, result, settings):
    return {
        "USUBJID": result.subject.id,
        "PARAMCD": code,
        "SRCSEQ": result.sequence,
        "DTYPE": result.kind,
        "AVISIT": result.visit,
        "APERIOD": result.period,
        "ATPT": result.time_point,
        "ADT": result.when.date,
        "ADY": result.study_day,
        "AVAL": result.value,
        "BASE": result.baseline.value if result.baseline else None,
        "CHG": change(result, settings["baseline"]),
        "ABLFL": "Y" if result.is_baseline else None,
        "ANL01FL": "Y" if result.analysed else None,
    }
