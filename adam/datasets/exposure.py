"""The working table EXPOSURE, of the dosing records that count."""

import functools

import numpy as np

from adam.datasets.common import add_treatments, builtin, sources_of, take_records
from adam.datasets.recorded import not_occurred
from adam.derive import doses, groups
from adam.derive.groups import Array
from adam.derive.moments import DAY, HOUR, MINUTE, Moments, time_order
from adam.engine.domain import Domain, domain_named
from adam.engine.run import Run
from adam.engine.table import RuleTable
from adam.expr import wording
from adam.expr.evaluate import evaluate, select, steps_of
from adam.expr.scope import Column, Trace
from adam.expr.values import Kind, from_moments
from sdtm_in.messages import InputError

AT = ("doses",)


class DosingTable(RuleTable):
    published = False

    @property
    def reported_as(self) -> str:
        return self.domain_name

    @property
    def sources(self) -> tuple[str, ...]:
        return (f"{self.domain_name}.{self.domain_name}STDTC",)


class Exposure(DosingTable):
    """Every record has a start and an end, though either may be known only in part."""

    def __init__(self, domain: Domain, subject: Array, rows: Array) -> None:
        super().__init__(domain.run, "EXPOSURE", subject, domain, rows)
        self.domain, self.noun = domain, f"{domain.name} record"
        self.rules.add("ASTDT", functools.partial(self._dated, "ASTDT", "date"))
        self.rules.add("AENDT", functools.partial(self._dated, "AENDT", "date"))
        self.rules.add("ASTDTM", functools.partial(self._dated, "ASTDTM", "datetime"))
        self.rules.add("AENDTM", functools.partial(self._dated, "AENDTM", "datetime"))
        add_treatments(self, "P")
        given = self.run.spec.doses.treatment or f"treatment({domain.required('TRT')})"
        builtin(self, "TRTA", given, (*AT, "treatment"))

    @functools.cached_property
    def recorded_start(self) -> Trace:
        return evaluate(self, self.domain.required("STDTC"), AT, "iso")

    @functools.cached_property
    def recorded_end(self) -> Trace:
        return evaluate(self, self.domain.variable("ENDTC") or '""', AT, "iso")

    @functools.cached_property
    def frequency(self) -> Trace:
        stated = self.run.spec.doses.frequency or self.domain.variable("DOSFRQ") or '""'
        return evaluate(self, stated, (*AT, "frequency"), "text")

    @functools.cached_property
    def is_open(self) -> Array:
        """Mark the repeating doses without an end, which may have gone on."""
        endless = self.recorded_end.values.missing
        if not endless.any():
            return endless
        frequency = self.frequency.values.map_text(str.upper)
        rows = np.flatnonzero(endless & ~frequency.map(doses.is_single, bool))
        # Such records at every turn of the frequency are each one dose of a regimen.
        days = np.ceil(np.nan_to_num(frequency.map(doses.hours_apart, float), nan=24) / 24)[rows]
        start, subject = self.recorded_start.values.moments.take(rows), self.subject[rows]
        follows = (np.diff(start.date) <= days[:-1]) & (np.diff(start.earliest) > 0)
        by_dose = subject[1:][follows & (np.diff(subject) == 0)]
        return groups.marked(len(self), rows[~np.isin(subject, by_dose)])

    def _start(self) -> Moments:
        """An incomplete start follows the dosing of earlier periods, and that of earlier visits."""
        ended = self.recorded_end.values.moments
        start = self.recorded_start.values.moments.or_unknown().between(highest=ended.latest)
        undated = np.isnan(start.date)
        if not undated.any():
            return start
        later, earlier = groups.all_pairs(self.subject[undated], self.subject)
        later = np.flatnonzero(undated)[later]
        orders = {"VISITNUM": start.earliest} if "VISITNUM" in self.domain.rules else {}
        if self.run.spec.periods:
            orders["APERIOD"] = np.fmax(start.earliest, ended.earliest)
        for name, reached in orders.items():
            place = evaluate(self, name, AT, "number").values.data
            follows = (place[later] > place[earlier]) & ~undated[earlier]
            floor = groups.group_max(later[follows], len(self), reached[earlier[follows]])
            start = start.between(lowest=floor)
        return start

    def _end(self) -> Moments:
        start, end = self._start(), self.recorded_end.values.moments
        end = end.between(lowest=start.earliest).where(np.isnan(end.date), end)
        is_open = self.is_open
        if not is_open.any():
            return end.where(end.exists, start)
        # It was over by the time that the subject's next record began, if there is one.
        own, other = groups.all_pairs(self.subject[is_open], self.subject)
        own = np.flatnonzero(is_open)[own]
        follows = start.take(other).surely_after(start.take(own))
        next_start = -groups.group_max(own[follows], len(self), -start.latest[other[follows]])
        went_on = Moments(start.earliest, np.where(np.isnan(next_start), np.inf, next_start))
        return end.where(end.exists, went_on.where(is_open, start))

    def _dated(self, name: str, kind: Kind) -> Column:
        is_start = name.startswith("AST")
        moments = self._start() if is_start else self._end()
        traces = [self.recorded_start] if is_start else [self.recorded_end, self.recorded_start]
        time = self.run.spec.doses.time
        if kind == "datetime" and time is not None:
            assumed = moments.date * DAY + time.hour * HOUR + time.minute * MINUTE
            untimed = (moments.earliest <= assumed) & (assumed <= moments.latest)
            untimed &= traces[0].values.moments.or_unknown().precision == DAY
            moments = Moments(assumed, assumed + MINUTE - 1).where(untimed, moments)
            self.run.choose("ADSL", "Dose times", f"A dose without a time is at {time:%H:%M}.")
        return self.make(
            name,
            from_moments(kind, moments),
            f"The {'start' if is_start else 'end'} of the dosing record.",
            sources_of(*traces),
            lambda row: steps_of(traces, row),
        )


def exposure_of(run: Run) -> Exposure:
    table = run.table("EXPOSURE")
    assert isinstance(table, Exposure)
    return table


def exposure_table(run: Run) -> Exposure:
    spec = run.spec.doses
    domain = domain_named(run, spec.source, (*AT, "from"))
    counts, filters = take_records("Exposure", domain, spec.where, AT)
    not_given, reasons = not_occurred(domain, domain)
    rows = np.flatnonzero(counts & ~not_given)
    subject = domain.subject[rows]
    # Only what a reader would not assume needs saying.
    glossary = [
        f"Only the {domain.name} records where {t.words} count as exposure." for t in filters
    ]
    if reasons:
        unless = wording.listed([reason.words for reason in reasons], "or")
        glossary.append(f"A record where {unless} is no exposure.")
    if spec.from_related:
        takes, givers, words = _related_subjects(run, spec.from_related, subject)
        pairs, records = groups.all_pairs(givers, subject)
        rows = np.concatenate([rows, rows[records]])
        subject = np.concatenate([subject, takes[pairs]])
        glossary.append(f"If {words}, the exposure is that of the related subject in RELSUB.")
    began = evaluate(domain, domain.required("STDTC"), AT, "moment").values.moments.take(rows)
    order = time_order(subject, began)
    table = Exposure(domain, subject[order], rows[order])
    table.glossary = " ".join(run.choose("ADSL", "Exposure", sentence) for sentence in glossary)
    return table


def _related_subjects(run: Run, condition: str, dosed: Array) -> tuple[Array, Array, str]:
    """Return the subjects who take another's doses, those others, and the condition in words."""
    at = (*AT, "from_related")
    relsub = domain_named(run, "RELSUB", at)
    takes = select(relsub, condition, at)
    giver = run.subjects_of(evaluate(relsub, "RSUBJID", at).values.data)
    linked = takes.values.true & np.isin(giver, dosed)
    several = groups.varies_in_group(relsub.subject, len(run.subject_ids), giver, linked)
    if several.any():
        message = "A subject is related to several dosed subjects."
        remedy = "Narrow it down by SREL."
        raise InputError(
            relsub.finding("related-subjects", "error", several, message, remedy, at=at)
        )
    one_each = groups.last_in_group(relsub.subject, len(run.subject_ids), linked)
    one_each = one_each[one_each >= 0]
    return relsub.subject[one_each], giver[one_each], takes.words
