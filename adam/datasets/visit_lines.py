"""The lines of a summary by visit: the analysis visits, or the collected ones."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adam.datasets.common import IDENTIFIERS, add_study_day, add_treatments, builtin, take_records
from adam.datasets.findings.search import OccasionTable, RowOccasions
from adam.datasets.findings.table import ParameterTable
from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.moments import Moments
from adam.derive.records import POSITION, Records
from adam.engine.domain import Domain, domain_named
from adam.expr.evaluate import evaluate
from adam.expr.scope import Column, Place

_OF_THE_LINE = ("AVISIT", "AVISITN", "ATPT", "ATPTN", "APERIOD", "TRTP", "TRTPN", "TRTA", "TRTAN")


class AnalysisVisits(OccasionTable):
    """The visits at which a subject has an analysed record, for each of `series` apart."""

    published = False

    def __init__(self, findings: ParameterTable, series: Sequence[str]) -> None:
        records = findings.occasions.records
        sides = [findings.values(name).key for name in series]
        visit = [records.subject, records.period, records.analysis_visit_number]
        ids, count = groups.grouped(*visit, records.time_point)
        analysed = records.analysed & ~_joins_other_lines(records, [])
        sided = [records.analysed & _has_side(findings, name) for name in series]
        for side, has_side in zip(sides, sided, strict=True):  # it joins only its own side's lines
            analysed |= has_side & ~_joins_other_lines(records, [side])
        analysed = _without_covered(analysed, ids, sides, sided)
        ids, count = groups.grouped(ids, *sides)
        # The visit's date is that of an observed record, never that of a carried one.
        observed = ~records.is_imputed
        for preferred in (observed, records.source_row >= 0):
            analysed = analysed & (
                preferred | ~groups.any_in_group(ids, count, analysed & preferred)
            )
        rows = records.last_of(ids, count, analysed)
        rows = rows[rows >= 0]
        order = [records.subject, *(findings.values(name).data for name in series), *visit[1:]]
        rows = rows[groups.sort_order(*(key[rows] for key in (*order, records.time_point_number)))]

        super().__init__(findings.run, findings.name, records.subject[rows])
        self.noun, self.series = "The line", series
        self._findings, self._rows, self._observed = findings, rows, observed[rows]
        for name in (*_OF_THE_LINE, *series):
            if name in findings.rules:
                self.rules.add(name, functools.partial(self._of_record, name))
        for name in ("ADT", "ADY"):
            self.put(self._if_observed(findings.column(name)))

    @functools.cached_property
    def occasions(self) -> RowOccasions:
        records = self._findings.occasions.records.take(self._rows)
        roots = _roots(self._findings, self.series)
        records = replace(
            records,
            parameter=records.each(0),
            qualifiers={root: records.qualifiers[root] for root in roots},
            splits=dict.fromkeys(roots, records.each(True)),
            replicates={},
        )
        return RowOccasions(self._findings.recipe, records, records.each(False))

    def from_source(self, name: str) -> Column | None:
        column = None if name in IDENTIFIERS else self._findings.from_source(name)
        return column and self._if_observed(column)

    def identify(self, row: int) -> str:
        records = self.occasions.records
        occasion = (records.analysis_visit[row], records.time_point[row])
        return ", ".join(filter(None, [super().identify(row), *occasion]))

    def _of_record(self, name: str) -> Column:
        return self._findings.own(name).on(self._rows)

    def _if_observed(self, original: Column) -> Column:
        column, name = original.on(self._rows), original.about.name
        return self.make(
            name,
            column.values.only_where(self._observed),
            f"{name} of the visit's latest analysed record; missing if all are imputed.",
            column.sources,
            lambda row: (column.step(row),),
            label=column.about.label,
        )


def _joins_other_lines(records: Records, sides: list[Array]) -> Array:
    """Mark the results without a time point or a period, where only other parameters have one."""
    joins = records.each(False)
    for key, rest in (
        (records.time_point, [records.period]),
        (records.period, [records.baseline_period]),
    ):
        has_one = records.analysed & ~groups.is_blank(key)
        if has_one.any():
            visit, count = groups.grouped(
                records.subject, records.analysis_visit_number, *rest, *sides
            )
            of_own = groups.any_in_group(*groups.grouped(visit, records.parameter), has_one)
            joins = joins | (groups.any_in_group(visit, count, has_one) & ~of_own)
    return joins


def _without_covered(among: Array, visits: Array, sides: list[Array], sided: list[Array]) -> Array:
    """Drop the records that go on a fuller line that agrees with them, as a weight does."""
    patterns = groups.group_ids(groups.filled(len(among), 0), *sided)
    kept = among
    for example in groups.distinct_rows(among, patterns):
        own = [index for index, has in enumerate(sided) if has[example]]
        alike = patterns == patterns[example]
        fuller = np.all([among & ~alike, *(sided[index] for index in own)], axis=0)
        lines = groups.grouped(visits, *(sides[index] for index in own))
        kept = kept & ~(alike & groups.any_in_group(*lines, fuller))
    return kept


def _roots(findings: ParameterTable, names: Sequence[str]) -> set[str]:
    """Return the names that the records give these variables: LAT for OELAT."""
    return {
        root
        for block in findings.blocks
        for root, qualifier in block.qualifiers.items()
        if qualifier.name in names
    }


def _has_side(findings: ParameterTable, name: str) -> Array:
    """Mark the records whose series a variable tells apart, and those of one eye or specimen."""
    roots = _roots(findings, [name])
    records = findings.occasions.records
    given = ~findings.values(name).missing
    sided = [records.splits[root] | (given & (root != POSITION)) for root in roots]
    return np.asarray(np.any(sided, axis=0))


def _visits(domain: Domain, number: Array, moments: Moments) -> Array:
    """Number the visits. One in which a test comes again on another date is several."""
    visits, count = groups.grouped(domain.subject, number)
    names = filter(None, map(domain.variable, ("TESTCD", "TPT", "TPTNUM", "REPNUM", "LAT")))
    tests = groups.grouped(visits, *(domain.column(name).values.key for name in names))
    again = groups.varies_in_group(*tests, moments.date, ~np.isnan(moments.date))
    by_date = groups.any_in_group(visits, count, again) & bool(domain.variable("TESTCD"))
    return groups.group_ids(visits, np.where(by_date, moments.date, np.nan))


class CollectedVisits(OccasionTable):
    """Each subject's visits as a domain has them: every record of SV, or each visit of another."""

    published = False

    def __init__(self, findings: ParameterTable, source: str, at: Place) -> None:
        domain = domain_named(findings.run, source, at)
        taken, _ = take_records(findings.name, domain, None, at)
        number = evaluate(domain, "VISITNUM", at, "number").values
        dated = domain.variable("STDTC", "DTC") or "None"
        moments = evaluate(domain, dated, at, "moment").values.moments
        each = np.arange(len(domain)) if source == "SV" else _visits(domain, number.data, moments)
        rows = groups.distinct_rows(taken & ~number.missing, each)
        domain.warn(
            "no-visit",
            taken & number.missing,
            "These records have no VISITNUM, so they give the summary no line.",
            "Complete it.",
        )
        keys = (domain.subject, number.data, moments.earliest)
        rows = rows[groups.sort_order(*(key[rows] for key in keys))]
        super().__init__(findings.run, findings.name, domain.subject[rows], domain, rows)
        builtin(self, "ADT", dated, at)
        add_study_day(self, "ADY", "ADT")
        add_treatments(self)
        ended = evaluate(domain, domain.variable("ENDTC") or "None", at, "moment").values.moments
        days = Moments(moments.earliest, np.fmax(moments.latest, ended.latest))
        records = Records(self.subject, moments=days.take(rows), collected_visit=number.data[rows])
        self._occasions = RowOccasions(findings.recipe, records, records.each(True), True)
        self.repeats_a_visit = groups.grouped(self.subject, number.data[rows])[1] < len(rows)

    @property
    def occasions(self) -> RowOccasions:
        return self._occasions
