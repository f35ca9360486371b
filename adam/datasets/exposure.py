"""The working table EXPOSURE, of the dosing records that count."""

import functools

import numpy as np

from adam.datasets.common import add_treatments, builtin, sources_of, take_records
from adam.datasets.recorded import not_occurred
from adam.datasets.related import links_of
from adam.derive import doses, groups
from adam.derive.groups import Array
from adam.derive.moments import DAY, HOUR, MINUTE, Moments, time_order
from adam.engine.domain import Domain, domain_named
from adam.engine.run import Run
from adam.engine.table import RuleTable, table_named
from adam.expr import wording
from adam.expr.evaluate import evaluate, steps_of
from adam.expr.scope import Column, Trace
from adam.expr.values import Kind, from_moments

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
    def _product(self) -> Array:
        name = self.domain.variable("TRT")
        if name is None:
            return np.zeros(len(self))
        return evaluate(self, name, AT).values.map_text(str.upper).key

    @functools.cached_property
    def _repeats(self) -> Array:
        return ~self.frequency.values.map_text(str.upper).map(doses.is_single, bool)

    @functools.cached_property
    def _logged(self) -> tuple[Array, Array]:
        """Mark the endless records that are one turn of a regimen, and those that are one day."""
        endless = self.recorded_end.values.missing
        if not endless.any() or not (endless := endless & self._repeats).any():
            return endless, endless
        frequency = self.frequency.values.map_text(str.upper)
        apart = frequency.map(doses.usual_hours_apart, float)
        regimen = groups.group_ids(self._product, frequency.key, endless)
        series, start = groups.group_ids(self.subject, regimen), self.recorded_start.values.moments
        is_turn, shares_date = doses.find_turns(series, start, apart)
        # Where no end was collected, the others' records show what a subject's only one means.
        ids, count = groups.grouped(series if self.domain.variable("ENDTC") else regimen)
        logged = endless & groups.any_in_group(ids, count, is_turn)
        by_day = (apart < 24) & ~groups.any_in_group(ids, count, shares_date)
        return logged, logged & by_day & ~np.isnan(start.date)

    @property
    def is_logged(self) -> Array:
        """Mark the records without an end of a regimen that has one for each dose, or each day."""
        return self._logged[0]

    @property
    def is_whole_day(self) -> Array:
        return self._logged[1]

    @functools.cached_property
    def is_open(self) -> Array:
        """Mark the repeating doses without an end, which may have gone on."""
        endless = self.recorded_end.values.missing
        return endless & self._repeats & ~self.is_logged if endless.any() else endless

    def identify(self, row: int) -> str:
        record, subject = super().identify(row), self.subject[row]
        if subject == self.domain.subject[self.source_rows[row]]:
            return record
        return f"USUBJID {self.run.subject_ids[subject]}, through {record}"

    def _pairs(self, rows: Array) -> tuple[Array, Array]:
        """Put each marked record beside each of the subject's records."""
        own, other = groups.all_pairs(self.subject[rows], self.subject)
        return np.flatnonzero(rows)[own], other

    def _visit_order(self) -> Array:
        """An unscheduled visit's number says nothing of when it was."""
        number = evaluate(self, "VISITNUM", AT, "number").values.data
        if "VISIT" not in self.domain.rules or self.column("VISIT").values.kind != "text":
            return number
        unscheduled = self.column("VISIT").values.map(lambda text: "UNSCH" in text.upper(), bool)
        return np.where(unscheduled, np.nan, number)

    def _start(self) -> Moments:
        """An incomplete start lies between the dosing of earlier and later visits and periods."""
        ended = self.recorded_end.values.moments
        start = self.recorded_start.values.moments.or_unknown().between(highest=ended.latest)
        undated = np.isnan(start.date)
        if not undated.any():
            return start
        (own, other), began = self._pairs(undated), start
        orders = [(self._visit_order(), began.earliest)] if "VISITNUM" in self.domain.rules else []
        if self.run.spec.periods:
            period = evaluate(self, "APERIOD", AT, "number").values.data
            orders.append((period, np.fmax(began.earliest, ended.earliest)))
        for place, reached in orders:
            follows, precedes = place[own] > place[other], place[own] < place[other]
            floor = groups.group_max(own[follows], len(self), reached[other[follows]])
            cap = groups.group_min(own[precedes], len(self), began.latest[other[precedes]])
            start = start.between(lowest=floor).between(highest=cap)
        return start

    def _end(self) -> Moments:
        start, end = self._start(), self.recorded_end.values.moments
        end = end.between(lowest=start.earliest).where(np.isnan(end.date), end)
        end = Moments(start.earliest, start.whole_days().latest).where(self.is_whole_day, end)
        is_open = self.is_open
        if not is_open.any():
            return end.where(end.exists, start)
        # It was over when the product's next regimen began, or a later period. Another product
        # or a single dose can be given beside it.
        own, other = self._pairs(is_open)
        replaces = (self._product[own] == self._product[other]) & self._repeats[other]
        if self.run.spec.periods:
            period = evaluate(self, "APERIOD", AT, "number").values.data
            replaces |= period[other] > period[own]
        follows = replaces & start.take(other).whole_days().surely_after(start.take(own))
        next_start = groups.group_min(own[follows], len(self), start.latest[other[follows]])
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
    links = links_of(run, spec.from_related) if spec.from_related else None
    of_givers = np.isin(domain.subject, links.givers) if links else False
    counts, filters = take_records("Exposure", domain, spec.where, AT, also=of_givers)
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
    if links:
        takers, givers = links.to_dosed(subject)
        pairs, records = groups.all_pairs(givers, subject)
        own = table_named(run, "ADSL").row_of_subject[subject] >= 0
        rows = np.concatenate([rows[own], rows[records]])
        subject = np.concatenate([subject[own], takers[pairs]])
        glossary.append(f"If {links.words}, the exposure is that of the related subject in RELSUB.")
    began = evaluate(domain, domain.required("STDTC"), AT, "moment").values.moments.take(rows)
    order = time_order(subject, began)
    table = Exposure(domain, subject[order], rows[order])
    table.glossary = " ".join(run.choose("ADSL", "Exposure", sentence) for sentence in glossary)
    return table
