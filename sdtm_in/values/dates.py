"""Bringing --DTC variables to ISO 8601, where that takes no guess."""

import re
from collections.abc import Iterator

import numpy as np

from sdtm_in.columns import as_text, cleared, distinct, matches, numbers_as_text
from sdtm_in.iso8601 import ZONE, parse_iso, without_idle_zeros
from sdtm_in.source import SAS_EPOCH_DAYS, SourceDataset

_MONTHS = (
    "JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE",
    "JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER",
)  # fmt: skip
_UNKNOWN = ("UN", "UK", "UNK")
_TIME = re.compile(
    r"(?P<date>.+?)(?:T|:|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?P<second>:\d\d(?:\.\d+)?)?"
    r" ?(?P<half>[AP]M)?"
)
_YEAR = r"(?P<year>[12]\d{3})"
_DAY = r"(?P<day>\d\d?|UNK?|UK)"
_NAME = r"(?P<month>[A-Z]{3,9})\.?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?:{_DAY}[-/. ]*)?{_NAME}[-/, ]*{_YEAR}",
        rf"{_NAME}[- ]{_DAY}[-, ]+{_YEAR}",
        rf"{_YEAR}[-/.](?P<month>\d\d?|[A-Z]{{2,9}})(?:[-/.]{_DAY})?",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
    )
]
_EITHER_ORDER = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.]{_YEAR}")
_DATETIME_FORMAT = re.compile(r"(DATETIME|DATEAMPM|[EB]8601DT|IS8601DT|NLDATM)\d*\.\d*")
_DATE_FORMAT = re.compile(
    r"(DATE|[EB]8601DA|IS8601DA|(YYMMDD|MMDDYY|DDMMYY)[BCDNPS]?|NLDATE|WORDDAT[EX])\d*\."
)
_LAST_SECOND = 253402300799  # of the year 9999


def has_date_format(source: SourceDataset, name: str) -> bool:
    form = source.info[name].format if name in source.info else ""
    return bool(_DATE_FORMAT.fullmatch(form) or _DATETIME_FORMAT.fullmatch(form))


def numbers_to_dates(source: SourceDataset, name: str) -> None:
    """Write a numeric --DTC as text: as dates if its format says so, else as its digits (2014)."""
    column = source.columns[name]
    source.columns[name] = numbers_as_text(column)
    if not has_date_format(source, name):
        return
    unit = 86400 if _DATE_FORMAT.fullmatch(source.info[name].format) else 1
    seconds = np.round(column.to_numpy() * unit) - SAS_EPOCH_DAYS * 86400
    known = np.abs(seconds) <= _LAST_SECOND
    moments = seconds[known].astype(np.int64).astype("datetime64[s]")
    texts = np.array(source.columns[name].to_pylist(), object)
    texts[known] = without_idle_zeros(np.datetime_as_string(moments).tolist())
    source.columns[name] = as_text(texts)
    _report_conversion(source, name, known, "SAS or Parquet dates")


def convert_to_iso(source: SourceDataset, name: str, order: str | None) -> None:
    """Rewrite dates in other unambiguous forms; report the rest and leave them missing."""
    values, places = distinct(source.columns[name])
    valid = parse_iso(values).valid
    if not valid.all():
        texts = np.array(values.to_pylist(), object)
        readings = [sorted(set(_readings(text, order))) for text in texts[~valid]]
        ambiguous = np.zeros(len(values), bool)
        ambiguous[~valid] = [len(found) > 1 for found in readings]
        texts[~valid] = without_idle_zeros([found[0] if found else "?" for found in readings])
        read = parse_iso(texts).valid & ~ambiguous
        _report_conversion(source, name, (read & ~valid)[places], "Dates in another form")
        source.report(
            "input-ambiguous-date",
            "error",
            "These dates can be read with the day first or with the month first.",
            "Write them as YYYY-MM-DD, or state the order in the study file:"
            " input: {date_order: dmy} or {date_order: mdy}.",
            name,
            ambiguous[places],
        )
        source.report(
            "input-invalid-date",
            "error",
            "These values are not possible dates.",
            "Write YYYY-MM-DD or YYYY-MM-DDThh:mm with a four-digit year, leaving off the parts"
            " that are unknown.",
            name,
            (~read & ~ambiguous)[places],
        )
        values = cleared(as_text(texts), ~read)
        source.columns[name] = values.take(places)
    source.report(
        "input-time-zone",
        "warning",
        "Time zones are ignored: each time is taken as the local time it shows.",
        "Give all of a subject's times in one zone.",
        name,
        matches(values, rf".*T.*\d{ZONE}")[places],
    )


def _report_conversion(source: SourceDataset, name: str, where: np.ndarray, what: str) -> None:
    message = f"{what} were rewritten as ISO 8601 text."
    remedy = "SDTM holds dates as text such as 2016-04-04; correct them at the source."
    source.report("input-date-converted", "warning", message, remedy, name, where)


def _readings(text: str, order: str | None) -> Iterator[str]:
    """Yield what the text could be in ISO 8601; whether that day exists is checked later."""
    date, time = text.upper(), ""
    if timed := _TIME.fullmatch(date):
        hour = int(timed["hour"])
        if timed["half"]:
            if not 1 <= hour <= 12:
                return
            hour = hour % 12 + 12 * (timed["half"] == "PM")
        date, time = timed["date"], f"T{hour:02}:{timed['minute']}{timed['second'] or ''}"
    if found := _EITHER_ORDER.fullmatch(date):
        first, second = int(found[1]), int(found[2])
        for name, month, day in (("dmy", second, first), ("mdy", first, second)):
            if order in (None, name) and month <= 12:
                yield f"{found['year']}-{month:02}-{day:02}{time}"
    elif found := next(filter(None, (form.fullmatch(date) for form in _FORMS)), None):
        day_text = found.groupdict().get("day") or _UNKNOWN[0]
        iso = f"{found['year']}-{_two_digits(found['month'])}-{_two_digits(day_text)}{time}"
        yield iso.rstrip("-")


def _two_digits(part: str) -> str:
    if part in _UNKNOWN:
        return "-"
    named = (n for n, month in enumerate(_MONTHS, 1) if len(part) > 2 and month.startswith(part))
    return str(next(named, part)).zfill(2)
