"""Treatments, periods, phases and exposure dates."""

import numpy as np

from submission.checks.data import AdamData, Data, Findings, differ
from submission.checks.formats import show_number

_IN_ADSL = {
    "TRTP": "TRTxxP TRTSEQP TRxxPGy TSEQPGy",
    "TRTA": "TRTxxA TRTSEQA TRxxAGy TSEQAGy",
}
_ANY_TREATMENT = " ".join(["TRTP TRTA TRTPGy TRTAGy ARM ACTARM", *_IN_ADSL.values()])


def _periods(adsl: Data) -> list[str]:
    return sorted(match["xx"] for match in adsl.matching("TRTxxP"))


def _undated(adsl: Data, stem: str) -> list[str]:
    """Name the exposure dates that are missing; a datetime serves as well."""
    return [date for date in (f"{stem}SDT", f"{stem}EDT") if not adsl.named(f"{date} {date}M")]


def exposure_dates(data: AdamData) -> Findings:
    if data.structure != "ADSL":
        return
    if (undated := _undated(data, "TRT")) and data.sdtm("EX") is not None:
        for name in undated:
            yield data.finding("exposure-dates-missing", "EX exists, but this date does not.", name)
    ends = [name for name in data.named("TRxxEDT") if data.is_numeric(name)]
    if ends and data.is_numeric("TRTEDT"):
        latest = data.table.frame[ends].max(axis=1)
        # Where a period's end is not known, nor need the last one be.
        open_ended = data.table.frame[ends].isna().any(axis=1) & data["TRTEDT"].isna()
        wrong = latest.notna() & ~open_ended & differ(data["TRTEDT"], latest)
        message = "The date is not the last of the periods' end dates."
        yield from data.flag("last-exposure", wrong, message, "TRTEDT", *ends)


def periods(data: AdamData) -> Findings:
    if data.structure != "ADSL":
        return
    planned = _periods(data)
    for match in data.matching("TRTxxA"):
        if match["xx"] not in planned:
            message = f"There is no TRT{match['xx']}P."
            yield data.finding("planned-treatment-missing", message, match[0])
    if planned and int(planned[-1]) != len(planned):
        yield data.finding("period-gap", f"The periods are {', '.join(planned)}.")
    for period in planned if len(planned) > 1 else ():
        for name in _undated(data, f"TR{period}"):
            message = "The study has several periods, but this date is missing."
            yield data.finding("period-dates-missing", message, name)


def record_treatments(data: AdamData) -> Findings:
    if data.structure == "BDS" and not data.named(_ANY_TREATMENT):
        yield data.finding("treatment-missing", "The dataset has no treatment variable.")
    if data.adsl is None or data.subjects is None:
        return
    for name, families in _IN_ADSL.items():
        if not data.is_text(name):
            continue
        stray = data.filled(name) & (data.subjects >= 0)
        for source in filter(data.adsl.is_text, data.adsl.named(families)):
            stray &= differ(data[name], data.adsl.take(source, data.subjects))
        message = f"The treatment is none of the subject's {families.split()[0]} in ADSL."
        yield from data.flag("treatment-not-in-adsl", stray, message, name)


def record_periods(data: AdamData) -> Findings:
    if data.adsl is None or not data.is_numeric("APERIOD"):
        return
    planned = _periods(data.adsl)
    for number in np.unique(data["APERIOD"].dropna())[:100]:  # more cannot all be periods
        period = show_number(number).zfill(2)
        absent = [] if period in planned else [f"TRT{period}P"]
        if not absent and len(planned) > 1:  # one period's dates are TRTSDT and TRTEDT
            absent = _undated(data.adsl, f"TR{period}")
        if absent:
            message = f"ADSL has no {' or '.join(absent)} for this period."
            yield from data.flag(
                "period-not-in-adsl", data["APERIOD"] == number, message, "APERIOD"
            )


def record_phases(data: AdamData) -> Findings:
    if data.adsl is None or data.subjects is None or not data.may_follow("1.2"):
        return
    for part in ("SDT", "STM", "SDTM", "EDT", "ETM", "EDTM"):
        name = f"PH{part}"
        for match in data.adsl.matching(f"PHw{part}") if data.is_numeric(name) else ():
            if data.adsl.is_numeric(match[0]):
                in_phase = data.holds("APHASEN", int(match["w"])) & (data.subjects >= 0)
                wrong = in_phase & differ(data[name], data.adsl.take(match[0], data.subjects))
                message = f"Values differ from the subject's {match[0]} in ADSL."
                yield from data.flag("phase-timing", wrong, message, name, "APHASEN")


RULES = (exposure_dates, periods, record_treatments, record_periods, record_phases)
