"""The first and the last dose, in ADSL and as the moment that other datasets compare with."""

import functools
from dataclasses import replace

import numpy as np

from adam.datasets.common import trace_of
from adam.datasets.exposure import exposure_of
from adam.derive.groups import Array
from adam.engine.table import RuleTable, table_named
from adam.expr.evaluate import evaluate
from adam.expr.scope import Column, Trace
from adam.expr.values import as_kind, from_moments
from adam.spec.syntax import parse, references

_AT = ("doses",)


def stem_of(period: int | None) -> str:
    return "TRT" if period is None else f"TR{period:02}"


def add_dosing_dates(adsl: RuleTable, period: int | None = None) -> None:
    """Add the first and the last date of dosing, in the study or in one period."""
    stem, spec = stem_of(period), adsl.run.spec
    adsl.rules.add(f"{stem}SDT", functools.partial(_start, adsl, period))
    is_needed = spec.periods or spec.pk or "TRTSDTM" in spec.adsl.core
    derive = functools.partial(_start_time, adsl, period)
    adsl.rules.add(f"{stem}SDTM", derive, optional=not is_needed)
    adsl.rules.add(f"{stem}EDT", functools.partial(_end, adsl, period))


def _over_exposure(adsl: RuleTable, pick: str, variable: str, period: int | None) -> Trace:
    condition = "" if period is None else f", surely(APERIOD == {period})"
    return evaluate(adsl, f"{pick}(EXPOSURE, {variable}{condition})", _AT)


def _records(adsl: RuleTable, period: int | None) -> str:
    of_period = "" if period is None else f" of period {period}"
    return f"the subject's {adsl.run.spec.doses.source} records{of_period}"


def _made(adsl: RuleTable, name: str, trace: Trace, *sentences: str) -> Column:
    method = " ".join([*sentences, *trace.glossary])
    return adsl.make(name, trace.values, method, trace.sources, trace.steps)


def _start(adsl: RuleTable, period: int | None) -> Column:
    first = _over_exposure(adsl, "min", "ASTDT", period)
    sentences = [f"The earliest start date of {_records(adsl, period)}."]
    incomplete = first.values.missing & first.values.moments.exists
    if incomplete.any():
        sentences.append("Missing where an incomplete date leaves it open.")
        _report_incomplete(adsl, incomplete, "ASTDT", f"{stem_of(period)}SDT", period)
    return _made(adsl, f"{stem_of(period)}SDT", first, *sentences)


def _start_time(adsl: RuleTable, period: int | None) -> Column:
    first, stem = _over_exposure(adsl, "min", "ASTDTM", period), stem_of(period)
    sentences = [f"The earliest start of {_records(adsl, period)}; missing if it has no time."]
    if adsl.rules.is_stated(f"{stem}SDT") and not _reads(adsl, f"{stem}SDT", f"{stem}SDTM"):
        date = adsl.own(f"{stem}SDT").values.moments
        span = first.values.moments.where(first.values.moments.date == date.date, date)
        first = replace(first, values=from_moments("datetime", span))
        sentences.append(f"Missing unless it is on {stem}SDT.")
    if (time := adsl.run.spec.doses.time) is not None:
        sentences.append(f"A dose without a time is at {time:%H:%M}.")
    column = _made(adsl, f"{stem}SDTM", first, *sentences)
    is_left_out = adsl.rules[f"{stem}SDTM"].optional and first.values.missing.all()
    return replace(column, table="") if is_left_out else column


def _reads(adsl: RuleTable, name: str, other: str) -> bool:
    """Whether the study file's rule for one variable leads to another."""
    rules, seen, waiting = adsl.run.spec.adsl.variables, set(), [name]
    while waiting:
        if (current := waiting.pop()) in rules and current not in seen:
            seen.add(current)
            rule = rules[current]
            texts = filter(None, [rule.value, rule.flag, rule.where, *(rule.cases or {}).values()])
            waiting += [r.parts[-1] for text in texts for r in references(parse(text))]
            if hook := adsl.run.hooks.get(rule.hook or ""):
                waiting += [source.rpartition(".")[2] for source in hook.sources]
        if current == other:
            return True
    return False


def _end(adsl: RuleTable, period: int | None) -> Column:
    last = _over_exposure(adsl, "max", "AENDT", period)
    sentences = [f"The latest end date of {_records(adsl, period)}."]
    sentences.append("A single dose without an end ends on its start date.")
    if exposure_of(adsl.run).is_logged.any():
        sentences.append("So does each record of a regimen that has one for each dose or day.")
    incomplete = last.values.missing & last.values.moments.exists
    if incomplete.any():
        sentences.append("Missing where the last dosing has no end, or an incomplete one.")
        _report_incomplete(adsl, incomplete, "AENDT", f"{stem_of(period)}EDT", period)
    if period is None:
        exposure = exposure_of(adsl.run)
        exposure.warn(
            "dose-open-end",
            exposure.is_open & ~np.isin(exposure.subject, adsl.subject[incomplete]),
            "This repeating dosing has no end. It is taken to be over when the product's next "
            "regimen, or a later period, began.",
            "Complete the end date.",
            showing=exposure.recorded_start.columns(),
        )
    return _made(adsl, f"{stem_of(period)}EDT", last, *sentences)


def _report_incomplete(
    adsl: RuleTable, subjects: Array, variable: str, name: str, period: int | None
) -> None:
    """Name the dosing records that leave a subject's first or last date open."""
    exposure = exposure_of(adsl.run)
    rows = np.isin(exposure.subject, adsl.subject[subjects]) & exposure.own(variable).values.missing
    if period is not None:
        rows &= exposure.column("APERIOD").values.data == period
    showing = [*exposure.recorded_start.columns(), *exposure.recorded_end.columns()]
    is_open = exposure.is_open & (variable == "AENDT")
    exposure.warn(
        "dose-open-end",
        rows & is_open,
        f"This repeating dosing has no end, so {name} is missing and closes no window.",
        f"Complete the end date, or state {name} under `adsl.variables`.",
        showing=showing,
    )
    exposure.warn(
        "partial-date",
        rows & ~is_open,
        f"These dosing records have no complete date, so {name} is missing. Other dates are "
        "compared with what is known of it.",
        f"Complete the date, or state {name} under `adsl.variables`.",
        showing=showing,
    )


def first_dose(table: RuleTable, period: int | None = None) -> Trace:
    """Return, for each row, the subject's first dose, as precisely as it is known."""
    adsl = table_named(table.run, "ADSL")
    title = "the first dose" if period is None else f"the first dose of period {period}"
    column = table.run.once(title, functools.partial(_first_dose, adsl, period))
    own = column.on(adsl.row_of_subject[table.subject], per_subject=True)
    return trace_of(own, column.about.label)


def _first_dose(adsl: RuleTable, period: int | None) -> Column:
    date, time = (adsl.own(stem_of(period) + suffix) for suffix in ("SDT", "SDTM"))
    by_date, by_time = (as_kind(column.values, "moment").moments for column in (date, time))
    takes_time = (by_time.earliest >= by_date.earliest) & (by_time.latest <= by_date.latest)
    if adsl.rules.is_stated(time.about.name):
        takes_time = by_time.exists
    words, used = f"the first dose ({date.about.name})", [date]
    if not time.values.missing.all():
        words = f"the first dose ({time.about.name}, or {date.about.name} without a time)"
        used.append(time)
    values = from_moments("moment", by_time.where(takes_time, by_date))
    about = replace(
        date.about, label=words, sources=tuple(name for column in used for name in column.sources)
    )
    has_time = takes_time & ~time.values.missing
    return Column("", about, values, lambda row: (time if has_time[row] else date).step(row))


def is_expected_to_be_dosed(table: RuleTable) -> Array:
    """Mark the rows of subjects who were dosed or had a treatment planned: no screen failures."""
    planned = table.column("TRT01P").values
    return np.asarray(
        ~planned.missing | np.isin(table.subject, table.run.table("EXPOSURE").subject)
    )
