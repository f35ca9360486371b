"""A parameter's readings: their series, day, period and visit, and the means of replicates."""

from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import mean

from tests.second.dosing import period_by_rule
from tests.second.moments import UNKNOWN, Moment, last, moment, on, study_day
from tests.second.rules import at_most

SERIES_VARIABLES = ("VSPOS", "VSLAT")


@dataclass(eq=False)
class Result:
    subject: object
    series: tuple
    value: float
    time_point: str = ""
    when: Moment = UNKNOWN
    order: tuple = ()
    row: dict = None
    sequence: int = None
    visit_number: float = None
    period: int = None
    study_day: int = None
    day: int = None  # the one that windows count
    visit: str = None
    fits_a_window: bool = False  # by its days and `where` alone
    kind: str = None  # DTYPE
    candidate: bool = None  # None if unknown
    after_dose_by_visit: bool = False
    averaged: bool = False  # a mean takes its place
    readings: list = ()  # those of which it is the mean
    replaces: list = ()  # the results in a worst case's cell
    baseline: object = None
    shared_baseline: object = None  # that of the time points without their own
    is_baseline: bool = False
    of_time_point: bool = False  # it is a time point's own baseline
    analysed: bool = False


def grouped(items, key):
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def series_variables(rows, settings):
    """What tells the series of these rows, which are one parameter's, apart."""
    if "series" in settings:
        return settings["series"]
    subjects = grouped(rows, lambda row: row["USUBJID"]).values()
    return [
        name
        for name in SERIES_VARIABLES
        if len({row[name] for row in rows} - {""}) > 1
        and any(len({row[name] for row in own}) > 1 for own in subjects)
    ]


def reading(row, subject, splitting, spec, settings):
    result = Result(
        subject,
        series=tuple(row[name] if name in splitting else "" for name in SERIES_VARIABLES),
        value=row["VSSTRESN"],
        time_point=row["VSTPT"],
        when=moment(row["VSDTC"]),
        order=(row["VISITNUM"], row["VSTPTNUM"] or 0, row["VSSEQ"]),
        row=row,
        sequence=row["VSSEQ"],
        visit_number=row["VISITNUM"],
    )
    result.period = period_by_rule(result, spec)
    if result.period is None and row["VSDTC"]:
        result.period = subject.period_at(result.when)
    result.study_day = study_day(result.when.date, subject.day1)
    result.day = settings["day"](result) if "day" in settings else result.study_day
    result.candidate = _is_candidate(result, settings["baseline"])
    result.fits_a_window = any(_fits(result, window) for window in settings.get("windows", []))
    return result


def start_of_treatment(result, baseline):
    """The dose that a result's baseline must not follow."""
    subject = result.subject
    dose = subject.first_dose
    if "APERIOD" in baseline.get("by", []) and result.period and "where" not in baseline:
        dose = subject.period_starts.get(result.period)
    return dose


def _is_candidate(result, baseline):
    if baseline.get("pick") == "none":
        return None
    if "where" in baseline:
        return baseline["where"](result)
    dose = start_of_treatment(result, baseline)
    if dose and dose.date:
        return None if result.when == UNKNOWN else not result.when.after(dose)
    if "APERIOD" in baseline.get("by", []) and result.period and result.period > 1:
        return None
    return at_most(result.study_day, 1)


def place_partly_dated(readings, baseline):
    """A result that could be after the dosing day counts as after the dose if its visit is."""
    if "where" in baseline:
        return
    dated = [result for result in readings if result.when.date]
    for result in readings:
        if result.when.date or not result.candidate:
            continue
        dosing_date = start_of_treatment(result, baseline).date
        if result.when.last.date() <= dosing_date:
            continue
        follows_a_visit = any(
            (other.subject, other.series) == (result.subject, result.series)
            and other.visit_number < result.visit_number
            and other.when.date >= dosing_date
            for other in dated
        )
        same_visit = [
            _follows_dose(other, baseline)
            for other in dated
            if other.visit_number == result.visit_number
            and (
                _follows_dose(other, baseline)
                or (start_of_treatment(other, baseline) or UNKNOWN).date
            )
        ]
        if follows_a_visit or (same_visit and all(same_visit)):
            result.candidate, result.after_dose_by_visit = False, True


def is_before_treatment(result, baseline):
    dose = result.subject.first_dose or UNKNOWN
    after_day1 = result.when.after(on(result.subject.day1))
    if result.candidate or (result.when.before(dose) and not after_day1):
        return True
    if result.baseline and result.when.before(result.baseline.when):
        return True
    if baseline.get("pick") == "none" and result.subject.first_dose and not result.fits_a_window:
        return result.when != UNKNOWN and not result.when.after(dose)
    fails_after = "after" in baseline and baseline["after"](result) is False
    return fails_after and not result.when.after(dose)


def visit_of(result, settings):
    if "windows" not in settings:
        return result.row["VISIT"]
    return next((w["visit"] for w in settings["windows"] if _is_in(result, w, settings)), None)


def _fits(result, window):
    if "where" in window and not window["where"](result):
        return False
    if "from" in window and (result.day is None or result.day < window["from"]):
        return False
    return "to" not in window or (result.day is not None and result.day <= window["to"])


def _is_in(result, window, settings):
    if not _fits(result, window):
        return False
    if "from" in window or "where" in window or window.get("to", 2) <= 1:
        return True
    return not is_before_treatment(result, settings["baseline"])


def averages(readings, settings):
    """The means of one series' replicates."""
    for result in readings:
        result.averaged = True
    return [
        _mean_of(together, settings)
        for at_visit in grouped(readings, lambda r: (r.visit, r.period, r.time_point)).values()
        for occasion in _occasions(at_visit, settings)
        for together in _on_each_side_of_the_dose(occasion, settings["baseline"])
    ]


def _occasions(readings, settings):
    windows = settings.get("windows")
    by_rule = any("where" in window for window in windows or [])
    dates = {result: result.when.date for result in readings}
    if readings[0].visit and (by_rule or not windows):
        if not _comes_again(readings, settings):
            return [readings]
    elif by_rule:
        for visit in grouped(readings, lambda result: result.visit_number).values():
            known = sorted({dates[result] for result in visit} - {None})
            if known and (known[-1] - known[0]).days <= 1 and not _comes_again(visit, settings):
                dates |= dict.fromkeys(visit, known[-1])
    return grouped(readings, lambda result: dates[result] or result.visit_number).values()


def _comes_again(readings, settings):
    """Whether some replicate was read on two dates."""
    repeats = grouped(readings, lambda r: tuple(r.row[name] for name in settings["replicates"]))
    return any(len({r.when.date for r in same} - {None}) > 1 for same in repeats.values())


def _follows_dose(result, baseline):
    return result.when.after(start_of_treatment(result, baseline) or UNKNOWN)


def _on_each_side_of_the_dose(readings, baseline):
    dated = [result for result in readings if result.when.date]
    if baseline.get("pick") == "none" or all(_follows_dose(r, baseline) for r in dated):
        return [readings]
    return grouped(readings, lambda result: _follows_dose(result, baseline)).values()


def last_dated(readings):
    return last([result for result in readings if result.when.date] or readings)


def _mean_of(readings, settings):
    value = _nested_mean(readings, settings["replicates"])
    average = replace(last_dated(readings), value=value, kind="AVERAGE", sequence=None)
    average.averaged, average.readings = False, readings
    if any(r.candidate for r in readings) and not _follows_dose(average, settings["baseline"]):
        average.candidate = True
    return average


def _nested_mean(readings, names):
    if len(names) == 1:
        return mean(result.value for result in readings)
    outermost = grouped(readings, lambda result: result.row[names[0]])
    return mean(_nested_mean(inner, names[1:]) for inner in outermost.values())
