"""One subject's adverse events and medications."""

from datetime import timedelta
from types import SimpleNamespace

from tests.second.moments import UNKNOWN, Moment, first, moment, on, study_day

# The imputation flag, by the length of what was collected.
IMPUTED = {len("2020-03"): "D", len("2020"): "M", 0: "Y"}
ALLOWED = {"day": "D", "month": "DM", "year": "DMY"}


def _time_on_treatment(subject, settings):
    since = settings["since"](subject) if "since" in settings else subject.first_dose
    until = settings["until"](subject) if "until" in settings else UNKNOWN
    return since, until


def _analysis_start(text, end, subject, settings):
    """ASTDT and ASTDTF."""
    start = moment(text)
    if start.date or settings is None:
        return start.date, None
    flag = IMPUTED[len(text)]
    if flag not in ALLOWED[settings.get("up_to", "month")]:
        return None, None
    no_later = min(start.last, end.last) if settings.get("keep_order", True) else start.last
    # An incomplete floor counts from its first possible day.
    floors = [floor(subject).first for floor in settings.get("floor", [])]
    floors = [floor.date() for floor in floors if floor != UNKNOWN.first]
    within = [date for date in floors if start.first.date() <= date <= no_later.date()]
    if within:
        return min(within), flag
    return (start.first.date(), flag) if text else (None, None)


def adverse_events(subject, settings):
    emergence = settings["emergent"]
    since, until = _time_on_treatment(subject, emergence)
    records, emergent = [], []
    for row in subject.rows["AE"]:
        start, end = moment(row["AESTDTC"]), moment(row["AEENDTC"])
        date, imputed = _analysis_start(row["AESTDTC"], end, subject, settings.get("start"))
        onset = on(date) if imputed else start
        record = {
            "USUBJID": subject.id,
            "AESEQ": row["AESEQ"],
            "ASTDT": date,
            "ASTDTF": imputed,
            "ASTDY": study_day(date, subject.day1),
            **dict.fromkeys(["TRTEMFL", "AOCCFL", "AOCCSFL", "AOCCPFL", "APERIOD"]),
        }
        records.append(record)
        if since is None:
            continue
        if emergence.get("dates") == "imputed":
            ruled_out = not date or on(date).before(since) or on(date).after(until)
        else:
            ruled_out = start.before(since) or end.before(since) or start.after(until)
        if ruled_out:
            continue
        record["TRTEMFL"] = "Y"
        by_its_end = onset if end.before(onset) else Moment(onset.first, min(onset.last, end.last))
        onset = onset if date else by_its_end
        if subject.period_starts:
            record["APERIOD"] = subject.period_at(by_its_end) or min(subject.period_starts)
        order = (date is None, row["AESEQ"])
        emergent.append(SimpleNamespace(when=onset, order=order, row=row, record=record))
    for flag, shared in (("AOCCFL", "USUBJID"), ("AOCCSFL", "AEBODSYS"), ("AOCCPFL", "AEDECOD")):
        for value in {event.row[shared] for event in emergent}:
            first([event for event in emergent if event.row[shared] == value]).record[flag] = "Y"
    return records


def medications(subject, settings):
    since, until = _time_on_treatment(subject, settings["concomitant"])
    return [
        {
            "USUBJID": subject.id,
            "CMSEQ": row["CMSEQ"],
            "ACAT1": _category(row, subject, since, until),
        }
        for row in subject.rows["CM"]
    ]


def _category(row, subject, since, until):
    if since is None or row["CMOCCUR"] == "N":
        return None
    start, end = moment(row["CMSTDTC"]), moment(row["CMENDTC"])
    if row["CMENRF"] == "BEFORE" and not end.date:
        reference = on(subject.reference_date) if subject.reference_date else subject.first_dose
        if reference and reference.first != UNKNOWN.first:
            end = Moment(end.first, min(end.last, reference.first - timedelta(minutes=1)))
    if end.before(since):
        return "PRIOR"
    return "AFTER" if start.after(until) else "CONCOMITANT"
