"""Tiny findings domains for the tests here. Day 1 is 2020-03-20."""

import datetime as dt

HEADER = "USUBJID|VSTESTCD|VISITNUM|VSDTC|VSSTRESN|VSTPT|VSREPNUM"


def signs(*records):
    """Make VS from texts of test, visit, day in March, result, time point and replicate."""
    lines = []
    for record in records:
        test, visit, day, *rest = record.split("|")
        date = {"": "", "?": "2020-03"}.get(day, f"2020-03-{day}")
        lines.append("|".join(["1", test, visit, date, *rest, *[""] * (3 - len(rest))]))
    return "\n".join([HEADER, *lines])


def advs(settings):
    return f"findings: {{ADVS: {{{settings}}}}}"


def scores(*records):
    """Make QS from (subject, visit number, study day, result, and perhaps a time point)."""
    lines = ["USUBJID|QSTESTCD|VISITNUM|QSDTC|QSSTRESN|QSTPT"]
    for subject, visit, day, value, *point in records:
        date = dt.date(2020, 3, 20) + dt.timedelta(day - (day > 0))
        lines.append(f"{subject}|X|{visit}|{date}|{value}|{''.join(point)}")
    return "\n".join(lines)


def carried(study):
    return study["ADQSLCF"].query("DTYPE == 'LOCF'")
