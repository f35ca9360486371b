"""The working tables EXPOSURE, of the dosing records that count, and DOSES, of single doses."""

import numpy as np

from adam.datasets.common import add_treatments, builtin, take_records
from adam.derive import doses, groups
from adam.derive.dates import to_days
from adam.derive.groups import Array
from adam.engine.domain import Domain, domain_named
from adam.engine.run import Run
from adam.engine.table import RuleTable, table_named
from adam.expr.evaluate import evaluate, select
from adam.expr.scope import Column
from adam.expr.values import DAY, HOUR, Values, as_kind, has_time, span
from sdtm_in.messages import InputError

_AT = ("doses",)


class _Dosing(RuleTable):
    published = False

    @property
    def reported_as(self) -> str:
        return self.domain_name

    @property
    def sources(self) -> tuple[str, ...]:
        return (f"{self.domain_name}.{self.domain_name}STDTC",)


def exposure_table(run: Run) -> RuleTable:
    spec = run.spec.doses
    domain = domain_named(run, spec.source, (*_AT, "from"))
    counts, filters = take_records("Exposure", domain, spec.where, _AT)
    rows = np.flatnonzero(counts)
    subject = domain.subject[rows]
    # Only what a reader would not assume needs saying.
    glossary = [
        f"Only the {domain.name} records where {t.words} count as exposure." for t in filters
    ]
    if spec.from_related:
        takes, givers, words = _related_subjects(run, spec.from_related, subject)
        pairs, records = groups.all_pairs(givers, subject)
        rows, subject = (
            np.concatenate([rows, rows[records]]),
            np.concatenate([subject, takes[pairs]]),
        )
        glossary.append(f"If {words}, the exposure is that of the related subject in RELSUB.")
    start, end = domain.required("STDTC"), domain.variable("ENDTC")
    began = evaluate(domain, start, _AT).values.iso.earliest[rows]
    order = groups.sort_order(subject, began)

    table = _Dosing(run, "EXPOSURE", subject[order], domain, rows[order])
    table.noun = f"{domain.name} record"
    table.glossary = " ".join(run.choose("ADSL", "Exposure", sentence) for sentence in glossary)
    ends = f"coalesce({end}, {start})" if end else start
    builtin(table, "ASTDT", start, at=_AT)
    builtin(table, "AENDT", ends, at=_AT)
    table.rules["ASTDTM"] = lambda: _with_time(table, "ASTDTM", start)
    table.rules["AENDTM"] = lambda: _with_time(table, "AENDTM", ends)
    add_treatments(table, "P")
    given = spec.treatment or f"treatment({domain.required('TRT')})"
    builtin(table, "TRTA", given, at=(*_AT, "treatment"))
    return table


def _related_subjects(run: Run, condition: str, dosed: Array) -> tuple[Array, Array, str]:
    """Return the subjects who take another's doses, those others, and the condition in words."""
    at = (*_AT, "from_related")
    relsub = domain_named(run, "RELSUB", at)
    takes = select(relsub, condition, at)
    giver = run.subjects_of(evaluate(relsub, "RSUBJID", at).values.data)
    linked = takes.values.true & np.isin(giver, dosed)
    several = groups.varies_in_group(relsub.subject, len(run.subject_ids), giver, linked)
    if several.any():
        message, remedy = (
            "A subject is related to several dosed subjects.",
            "Narrow it down by SREL.",
        )
        raise InputError(
            relsub.finding("related-subjects", "error", several, message, remedy, at=at)
        )
    one_each = groups.last_in_group(relsub.subject, len(run.subject_ids), linked)
    one_each = one_each[one_each >= 0]
    return relsub.subject[one_each], giver[one_each], takes.words


def _with_time(table: RuleTable, name: str, collected: str) -> Column:
    trace, time = evaluate(table, collected, _AT), table.run.spec.doses.time
    seconds = as_kind(trace.values, "datetime").data
    method = f"The date and time of {trace.words}."
    if time is not None:
        assumed = as_kind(trace.values, "date").data * DAY + time.hour * HOUR + time.minute * 60
        seconds = np.where(has_time(trace.values), seconds, assumed)
        method += " " + table.run.choose(
            "ADSL", "Dose times", f"A dose without a time is at {time:%H:%M}."
        )
    return table.make(name, Values("datetime", seconds), method, trace.sources, trace.steps)


def dose_table(run: Run) -> RuleTable:
    exposure = table_named(run, "EXPOSURE")
    domain = exposure.source
    assert isinstance(domain, Domain)
    timed = exposure.column("ASTDTM").values.data
    start = np.where(np.isnan(timed), exposure.column("ASTDT").values.data * DAY, timed)
    counts, apart = _count(exposure, domain, start)
    expanded = doses.derive_doses(counts, apart)
    seconds = start[expanded.record] + expanded.hours * HOUR
    order = groups.sort_order(exposure.subject[expanded.record], seconds)
    record, seconds, hours = expanded.record[order], seconds[order], expanded.hours[order]

    table = _Dosing(run, "DOSES", exposure.subject[record], exposure, record)
    table.noun = "dose"
    expansion = (
        f"Each {domain.name} record is one dose, or with a frequency such as QD, the doses at that "
        "frequency from its start through its end."
    )
    table.glossary = f"{run.choose('ADSL', 'Doses', expansion)} {exposure.glossary}".strip()
    first = groups.first_in_group(table.subject, len(run.subject_ids), ~np.isnan(seconds))
    first_day = groups.take(to_days(seconds), first)[table.subject]
    columns = {
        "ADT": (Values("date", to_days(seconds)), "The date of the dose."),
        "ADTM": (
            Values("datetime", seconds).only_where(~np.isnan(timed[record])),
            "The time of the dose.",
        ),
        "NFRLT": (
            Values("number", (to_days(start[record]) - first_day) * 24 + hours),
            "The planned hours since the first dose: 24 for each day, and the frequency's "
            "within one.",
        ),
    }
    for name, (values, method) in columns.items():
        table.put(table.make(name, values, method, table.sources))
    return table


def _count(exposure: RuleTable, domain: Domain, start: Array) -> tuple[Array, Array]:
    """Return each record's number of doses and the hours between them."""
    spec, at = exposure.run.spec.doses, (*_AT, "frequency")
    frequency = evaluate(exposure, spec.frequency or domain.variable("DOSFRQ") or '""', at, "text")
    ended = evaluate(exposure, domain.variable("ENDTC") or '""', _AT, "iso")
    end, is_open = span(ended.values)[1], ended.values.missing
    apart = frequency.values.map(lambda text: doses.hours_apart(text.upper()), float)
    one_day = is_open | (to_days(start) == to_days(end))
    apart = np.where(np.isnan(apart) & one_day, np.inf, apart)
    repeats = np.isfinite(apart) & ~is_open
    counts = np.where(repeats, doses.count_doses(start, end, apart), 1)
    showing = [exposure.column(domain.required("STDTC")), *ended.columns(), *frequency.columns()]

    undated = repeats & np.isnan(start + exposure.column("AENDT").values.data)
    too_many = (counts > doses.MAX_DOSES_PER_RECORD) | (np.nansum(counts) > doses.MAX_DOSES)
    problems = [
        exposure.finding("dose-interval", "error", rows, message, remedy, showing=showing)
        for rows, message, remedy in (
            (
                np.isnan(apart),
                "The doses in these intervals cannot be counted.",
                f"Give `doses.frequency` as one of {doses.KNOWN_FREQUENCIES}.",
            ),
            (undated, "These intervals lack a complete start or end date.", "Complete the dates."),
            (end < start, "These intervals end before they start.", "Correct the dates."),
            (
                too_many,
                f"A record can give at most {doses.MAX_DOSES_PER_RECORD:,} doses, and a study "
                f"{doses.MAX_DOSES:,}.",
                "Check the dates and the frequency.",
            ),
        )
        if rows.any()
    ]
    if problems:
        raise InputError(*problems)
    overlap = doses.find_overlaps(
        exposure.subject, start, np.where(repeats, end, start), counts > 1
    )
    exposure.warn(
        "dose-overlap",
        overlap,
        "These dosing intervals overlap; the doses of each count.",
        "Correct the dates, or leave records out with `doses.where`.",
        showing=showing,
    )
    exposure.warn(
        "dose-open-end",
        np.isfinite(apart) & is_open,
        "These intervals have no end, so each counts as one dose.",
        "Complete the end dates.",
        showing=showing,
    )
    return counts, apart
