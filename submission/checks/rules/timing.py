"""Dates, times, study days and their imputation flags."""

import re
from collections.abc import Iterator

import numpy as np

from sdtm_in.iso8601 import parse_iso
from submission.checks.data import AdamData, Data, Findings
from submission.checks.formats import DAY, temporal

_KINDS = {"DTM": "datetime", "DT": "date", "TM": "time"}
_ELAPSED = ("ELTM", "ARELTM")  # durations, despite their names
_SDTM_DAYS = "--DY --STDY --ENDY VISITDY"
_MILLISECOND = 1e-3


def types_and_formats(data: AdamData) -> Findings:
    for name in data.named("*DT *TM"):
        if name.endswith(_ELAPSED):
            continue
        kind = next(kind for suffix, kind in _KINDS.items() if name.endswith(suffix))
        own = data.table.columns[name].format
        if data.is_text(name):
            yield data.finding("date-type", f"The name promises a {kind}, but it is text.", name)
        elif temporal(own) != kind:
            message = f"The name promises a {kind}, but the format is {own or 'missing.'}"
            yield data.finding("date-format", message, name)


def datetime_parts(data: AdamData) -> Findings:
    for match in data.matching("*DTM"):
        whole = match[0]
        if not data.is_numeric(whole) or data.from_adsl(whole):
            continue
        for suffix, part in zip(("DT", "TM"), divmod(data[whole], DAY), strict=True):
            if data.is_numeric(name := match["stem"] + suffix):
                wrong = (data[name] - part).abs() > _MILLISECOND
                message = f"Values disagree with {whole}."
                yield from data.flag("datetime-parts", wrong, message, name, whole)


def days(data: AdamData) -> Findings:
    copied = data.named(_SDTM_DAYS)
    for name in data.named("*DY"):
        if not data.from_adsl(name):
            zero = data.holds(name, 0)
            yield from data.flag("day-zero", zero, "The day is 0.", name, mild=name in copied)


def intervals(data: AdamData) -> Findings:
    for start, end in _intervals(data):
        reversed_ = (data[start] > data[end]).to_numpy()
        if not reversed_.any():
            continue
        copied = _reversed_at_source(data, start)
        code = "start-day-after-end" if start.endswith("DY") else "start-after-end"
        flags = data.named("ASTDTF ASTTMF") if start.startswith("AST") else []
        imputed = np.any([data.filled(flag) for flag in flags], axis=0)
        message = f"The start is after {end}."
        yield from data.flag(code, reversed_ & ~copied & ~imputed, message, start, end)
        message = f"The imputed start is after {end}."
        yield from data.flag(code, reversed_ & ~copied & imputed, message, start, end, mild=True)
        message = f"The start is after {end}, as it is in the SDTM."
        yield from data.flag("source-start-after-end", reversed_ & copied, message, start, end)


def _intervals(data: AdamData) -> Iterator[tuple[str, str]]:
    for start in data.names:
        if match := re.fullmatch(r"(.+?)(ST|S)(DTM|DT|DY)", start):
            end = match[1] + ("EN" if match[2] == "ST" else "E") + match[3]
            if data.is_numeric(start, end) and not data.from_adsl(start):
                yield start, end


def _reversed_at_source(data: AdamData, start: str) -> np.ndarray:
    """Find the records whose ISO dates, their own or the subject's doses', are out of order."""
    if start.startswith("TR") and (ex := data.sdtm("EX")) is not None and ex.has("USUBJID"):
        return data.holds("USUBJID", *ex["USUBJID"][_reversed_iso(ex)])
    return _reversed_iso(data) | (start in data.named("--STDY"))


def _reversed_iso(data: Data) -> np.ndarray:
    found = np.zeros(len(data), dtype=bool)
    for match in data.matching("--STDTC"):
        names = (match[0], match["domain"] + "ENDTC")
        if data.is_text(*names):
            start, end = (parse_iso(data[name].to_numpy()) for name in names)
            found |= start.earliest > end.latest
    return found


def imputation_flags(data: AdamData) -> Findings:
    for name in data.named("*DTF *TMF"):
        if data.from_adsl(name):
            continue
        own, datetime = name[:-1], name[:-3] + "DTM"
        if not data.has(own) and not data.has(datetime):
            yield data.finding("imputation-flag-alone", f"There is no {own} or {datetime}.", name)
            continue
        alone = data.filled(name) & ~data.filled(own) & ~data.filled(datetime)
        message = "The flag is filled, but nothing was imputed."
        yield from data.flag("imputation-flag-alone", alone, message, name, own, datetime)


RULES = (types_and_formats, datetime_parts, days, intervals, imputation_flags)
