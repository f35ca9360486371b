"""The one selection from which every statistic is computed."""

import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from adam.selection.denominators import Eligibility
from adam.selection.groups import Grouping
from adam.selection.levels import Levels
from adam.selection.occasions import Occasion, Occasions
from adam.selection.reader import DatasetReader
from adam.selection.reporter import Place
from adam.selection.request import ChosenRecords, SelectionRequest
from adam.selection.rows import NO_GROUP, NO_PERIOD, GroupedRows, Integers, Mask, combine, repeated
from adam.selection.timepoints import joined
from adam.spec.displays import Shown

# Why somebody is left out: the study file says so, a value is missing, or the data are unfit.
Cause = Literal["stated", "missing", "unfit"]


@dataclass(frozen=True, eq=False)
class LeftOut:
    """Records or members that do not count in a result."""

    reason: str  # completes "left out ..."
    cause: Cause
    rows: GroupedRows
    occasions: Sequence[str]  # what each row is left out of


@dataclass(frozen=True, eq=False)
class Sample:
    """The records of one occasion, and the members of the population who should have one."""

    occasion: Occasion
    rows: GroupedRows
    members: GroupedRows | None  # None if ADSL cannot tell who is in each group

    def absent(self, present: GroupedRows) -> GroupedRows | None:
        """Return the members of each group who are not among the `present` rows."""
        if self.members is None:
            return None
        return self.members[~np.isin(self.members.membership, present.membership)].distinct()


class DataSelection:
    """The subjects and records of one analysis or display, in their groups and occasions.

    `rows` starts as all the records asked for. An analysis then takes out what it cannot use,
    each time with the reason.
    """

    def __init__(self, reader: DatasetReader, request: SelectionRequest) -> None:
        self.reader, self.request, self.reporter = reader, request, reader.reporter
        self.reporter.dataset = reader.name
        self.chosen = ChosenRecords(reader, request)
        self.eligibility = Eligibility(self.chosen)
        self.grouping = Grouping(reader, request.by, request.by_at, self.eligibility.periods)
        self.by, self.groups = self.grouping.by, self.grouping.names
        self.members = self.grouping.members
        rows = self.place(reader, self.chosen.records).distinct()
        self.rows = rows[(rows.group != NO_GROUP) | rows.unplaced]
        self.occasions = Occasions(self.chosen, self.rows)
        self.left_out: list[LeftOut] = []
        self.counts_absent = False  # whether members without a record count in a result
        self._classified: dict[tuple[str, str], Levels] = {}
        if reader.is_findings:
            self._leave_out_units()

    def place(self, reader: DatasetReader, chosen: Mask) -> GroupedRows:
        """Put records of any dataset into their groups."""
        return self.grouping.place(reader, chosen)

    def describe(self) -> str:
        grouped = f", grouped by {self.by}" if self.by else ""
        return f"Reads {self.chosen.describe()}{grouped}."

    def denominators(self) -> GroupedRows:
        """Return the members, for a statistic that counts those without a record too."""
        if self.members is None:
            message = f"ADSL does not tell which subjects are in each group of {self.by}."
            remedy = "Group by TRTP, TRTA or a variable of ADSL."
            raise self.reporter.error("denominator", message, remedy, self.request.by_at)
        if not self.counts_absent:
            self.counts_absent = True
            self.eligibility.warn_of_hidden_traits()
        return self.members

    def at_risk_only(self, rows: GroupedRows) -> GroupedRows:
        """Take a record out of a group in whose denominator its subject is not."""
        is_member = np.isin(rows.membership, self.denominators().membership)
        return replace(rows, group=np.where(is_member, rows.group, NO_GROUP))

    def is_parallel(self) -> bool:
        """Whether no subject is in two groups."""
        members = self.denominators().distinct()
        return not repeated(members.subject[members.group != NO_GROUP]).any()

    def keep(self, rows: Mask) -> None:
        """Narrow the records. A member who is thereby left without one shows as absent."""
        self.rows = self.rows[rows]

    def keep_groups(self, groups: Collection[int]) -> None:
        """Take the other groups out of the analysis altogether."""
        wanted = [*groups, NO_GROUP]
        self.keep(np.isin(self.rows.group, wanted))
        if self.members is not None:
            others = self.members.subject[~np.isin(self.members.group, wanted)]
            is_other = (self.members.group == NO_GROUP) & np.isin(self.members.subject, others)
            self.members = self.members[np.isin(self.members.group, wanted) & ~is_other]

    def leave_out(self, rows: Mask, reason: str, cause: Cause = "unfit") -> None:
        if rows.any():
            lost = self.rows[rows]
            self.left_out.append(LeftOut(reason, cause, lost, self._occasion_names(lost)))
            self.keep(~rows)

    def occasion_of(self, rows: GroupedRows) -> Integers:
        return self.occasions.of_record[rows.record]

    def repeats(self, *within: Integers) -> Mask:
        """Return the rows of subjects who have two for one occasion and these codes."""
        return repeated(self.rows.subject, self.occasion_of(self.rows), *within)

    def samples(self) -> Iterator[Sample]:
        """Yield each occasion in order, with its records as they now stand."""
        parts = dict(self.rows.split(self.occasion_of(self.rows)))
        nothing = GroupedRows.joined([])
        for place, occasion in self.occasions.among(self.rows):
            rows = parts.get(place, nothing)
            yield Sample(occasion, rows, self._expected(occasion, rows))

    def fingerprints(self) -> dict[Occasion, int]:
        """Return for each occasion a checksum of the records that were asked for."""
        rows = self.place(self.reader, self.chosen.records)
        return {
            self.occasions.all[place]: zlib.crc32(np.unique(part.record).tobytes())
            for place, part in rows.split(self.occasion_of(rows))
        }

    def in_other_series_only(self, occasion: Occasion, members: GroupedRows) -> Mask:
        """Return the members who have the parameter, but at no visit in this series."""
        if not self.occasions.series:
            return np.zeros(len(members), bool)

        def have(occasions: Sequence[bool]) -> Mask:
            records = np.array(occasions)[self.occasions.of_record]
            return np.isin(members.subject, self.reader.subject[records])

        every, code = self.occasions.all, occasion.parameter
        of_series = [(each.parameter, each.series) == (code, occasion.series) for each in every]
        return have([each.parameter == code for each in every]) & ~have(of_series)

    def categories(self, shown: Shown, at: Place, parameter: str = "") -> Levels:
        """Return a value as categories, in the order of one parameter or that which all share."""
        name, codes = shown.value.strip(), [parameter] if parameter else self.occasions.parameters
        codelists = [self.reader.own_codelist(name, code) for code in codes]
        scales = {codelist.terms if codelist else None for codelist in codelists}
        has_one_scale = len(scales) == 1 and None not in scales
        parameter = codes[0] if has_one_scale or (len(codes) == 1 and name == "AVALC") else ""
        key = (repr(shown), parameter)
        if key not in self._classified:
            decoded = self.reporter.is_display
            self._classified[key] = self.reader.classified(shown, at, parameter, decoded=decoded)
        return self._classified[key]

    def name_rows(self, rows: GroupedRows, *more: np.ndarray) -> list[str]:
        """Name each row by its subject, its occasion and any further texts, once."""
        subjects = self.reader.subjects.levels("USUBJID").text(rows.subject)
        named = zip(subjects, self._occasion_names(rows), *more, strict=True)
        return list(dict.fromkeys(map(joined, named)))

    def _leave_out_units(self) -> None:
        """Take a subject out of a group in which none of their findings could be selected."""
        reader, chosen = self.reader, self.chosen
        unflagged = f"as {self.request.population} is not Y on their records in {reader.name}"
        if chosen.not_in_population.any():
            lost = self.place(reader, chosen.not_in_population)
            self.left_out.append(LeftOut(unflagged, "stated", lost, self._occasion_names(lost)))
        outside = ~chosen.in_population & reader.of_subjects(chosen.subjects)
        self._remove_members(outside, unflagged)
        if self.grouping.is_by_unit and reader.dataset:
            outside |= self.eligibility.ruled_out(reader.dataset.series)
            self._remove_members(outside | self.eligibility.other_baselines)
        elif self.members is not None:
            reason = "by `where`, as their findings are all of another side"
            for parameter, subjects in self.eligibility.narrow_by_side().items():
                is_other = subjects[self.members.subject]
                lost = self.members[is_other]
                self.left_out.append(LeftOut(reason, "stated", lost, [parameter] * len(lost)))
                if not parameter:
                    self.members = self.members[~is_other]

    def _remove_members(self, outside: Mask, reason: str = "") -> None:
        """Without a `reason` they are of another subgroup, and not left out of this one."""
        members = self.members
        if members is None or not outside.any():
            return
        rows = self.place(self.reader, self.chosen.of_parameters)
        removed = _has_only(members, rows, outside)
        # Somebody who is in no group any more is not in the total either.
        emptied = np.setdiff1d(
            members.subject[removed], members.subject[~removed & (members.group != NO_GROUP)]
        )
        self.members = members[~removed & ~np.isin(members.subject, emptied)]
        if reason:
            lost = members[removed]
            self.left_out.append(LeftOut(reason, "stated", lost, [""] * len(lost)))
        else:
            self.eligibility.periods[:, emptied] = False

    def _occasion_names(self, rows: GroupedRows) -> list[str]:
        return [str(self.occasions.all[place]) for place in self.occasion_of(rows)]

    def _expected(self, occasion: Occasion, rows: GroupedRows) -> GroupedRows | None:
        members = self.members
        if members is None:
            return None
        periods = self._periods_of_visits.get(occasion.time)
        if periods and NO_PERIOD not in periods and len(self.eligibility.periods) > 2:
            members = members[np.isin(members.period, list(periods))]
        if (eligible := self.eligibility.by_parameter.get(occasion.parameter)) is not None:
            is_present = np.isin(members.membership, rows.membership)
            members = members[eligible[members.period, members.subject] | is_present]
        if (series := self._rows_of_series.get((occasion.parameter, occasion.series))) is not None:
            members = members[~_has_only(members, series, self._outside)]
            if self.grouping.is_by_unit and occasion.series:
                members = members[~self._is_other_unit(members, series)]
        return members

    def _is_other_unit(self, members: GroupedRows, series: GroupedRows) -> Mask:
        """The left eye is not missing under the product that the right one had."""
        both = GroupedRows.joined([members, series[series.group != NO_GROUP]])
        is_crossover = len(self.eligibility.periods) > 2
        key = combine(both.subject, both.period) if is_crossover else both.subject
        has_series = np.isin(key[: len(members)], key[len(members) :])
        return has_series & ~np.isin(members.membership, series.membership)

    @cached_property
    def _periods_of_visits(self) -> dict[str, set[int]]:
        """A visit that belongs to one period is not missing in the others."""
        time, found = self.chosen.timepoints, dict[str, set[int]]()
        if "AVISIT" in time.variables and "APERIOD" in self.reader:
            width = self.reader.period.max(initial=0) + 1
            for pair in np.unique(self.occasions.of_record * width + self.reader.period).tolist():
                place, period = divmod(pair, int(width))
                found.setdefault(self.occasions.all[place].time, set()).add(period)
        return found

    @cached_property
    def _outside(self) -> Mask:
        """The records, at any visit, that are of another subgroup or population."""
        eligibility = self.eligibility
        return eligibility.ruled_out() | eligibility.other_baselines | ~self.chosen.in_population

    @cached_property
    def _rows_of_series(self) -> dict[tuple[str, str], GroupedRows]:
        """The records at all visits, by parameter and series, if they can excuse a member."""
        if not self.request.by_occasion:
            return {}
        concerned = self.chosen.of_parameters & self.reader.of_subjects(self.chosen.subjects)
        if not (self.grouping.is_by_unit or (self._outside & concerned).any()):
            return {}
        rows = self.place(self.reader, concerned)
        keys = [(occasion.parameter, occasion.series) for occasion in self.occasions.all]
        places = {key: place for place, key in enumerate(keys)}
        series = np.array([places[key] for key in keys], np.intp)[self.occasion_of(rows)]
        return {keys[place]: part for place, part in rows.split(series)}


def _has_only(members: GroupedRows, rows: GroupedRows, records: Mask) -> Mask:
    """Return the members who have rows in their group, and none but of these records."""
    is_among = records[rows.record]
    return np.isin(
        members.membership, np.setdiff1d(rows.membership[is_among], rows.membership[~is_among])
    )
