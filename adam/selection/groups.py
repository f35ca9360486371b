"""The groups that are compared, and which subjects and records belong to each."""

from dataclasses import replace

import numpy as np

from adam.selection.periods import TREATMENTS, by_period, treatment_by_adsl
from adam.selection.reader import NUMERIC, DatasetReader
from adam.selection.reporter import Place
from adam.selection.rows import NO_GROUP, GroupedRows, Integers, Mask, combine
from adam.spec.analyses import NONE


class Grouping:
    """A record is in the group of its own treatment and period, a subject in that of each period.

    Without `by` there is one group, whose name is empty.
    """

    def __init__(self, reader: DatasetReader, by: str, at: Place, eligible: Mask) -> None:
        """`eligible[p, s]` says whether subject s counts in period p."""
        self._reader, self._adsl = reader, reader.subjects
        self.by = "" if by == NONE else by
        self._period_variables = by_period(reader, by) if by in TREATMENTS else []
        if self.by and not self._period_variables:
            self._require_variable(at)
        self.values = self._values(np.asarray(eligible.any(axis=0)))  # as in the data
        self.names = self._decoded() if reader.reporter.is_display else self.values
        self.is_by_unit = False  # whether an eye, say, has a treatment that is not its subject's
        self.members = self._members(eligible)  # None if ADSL cannot tell

    def place(self, reader: DatasetReader, chosen: Mask) -> GroupedRows:
        """Put records, of any dataset, into their groups."""
        records = np.flatnonzero(chosen)
        rows = GroupedRows(
            records, reader.subject[records], reader.period[records], np.zeros_like(records)
        )
        if not self.by:
            return rows
        if self._is_own(reader):
            return replace(rows, group=self._groups_of(reader, self.by)[records])
        if not self._period_variables:
            return replace(rows, group=self._groups_of(self._adsl, self.by)[rows.subject])
        if len(self._period_variables) == 1 or "APERIOD" in reader:
            return replace(rows, group=treatment_by_adsl(reader, self.by, self.values)[records])
        # A record of no period, such as ADSL's, is the subject's in each.
        return GroupedRows.joined(
            replace(
                rows,
                period=np.full(len(rows), period),
                group=self._groups_of(self._adsl, variable)[rows.subject],
            )
            for period, variable in enumerate(self._period_variables, 1)
        )

    def _is_own(self, reader: DatasetReader) -> bool:
        """Whether the records hold the grouping variable. OGD's summaries have it recoded."""
        return self.by in reader and not (reader.dataset and reader.dataset.structure == "SUMMARY")

    def _require_variable(self, at: Place) -> None:
        reader = self._reader
        treatments = [name for name in TREATMENTS if by_period(reader, name)]
        if reader.reporter.is_display:
            valid, what = [*reader.adsl.variables], "a treatment or a variable of ADSL"
        else:
            valid, what = [*reader.frame, *reader.adsl.variables], "a variable to group by"
        reader.reporter.require(self.by, [*treatments, NONE, *valid], what, at)
        if not reader.reporter.is_display:
            reader.require_variable(self.by, at, (*NUMERIC, "text"))

    def _values(self, subjects: Mask) -> list[str]:
        reader = self._reader
        if not self.by:
            return [""]
        if self._period_variables and not self._is_own(reader):
            return list(reader.study.treatments)
        if self._period_variables or not reader.reporter.is_display:
            return reader.choices(self.by)
        if self._is_own(reader) and not reader.is_copied(self.by):
            return reader.choices(self.by)
        levels = self._adsl.levels(self.by)
        return [levels.name(code) for code in levels.shown(np.flatnonzero(subjects))]

    def _decoded(self) -> list[str]:
        variable = self._adsl.about(self.by)
        codelist = variable.codelist if variable else None
        terms = codelist.terms if codelist and codelist.standard else ()
        meanings = {term.code: term.meaning for term in terms}
        return [meanings.get(value) or value for value in self.values]

    def _members(self, eligible: Mask) -> GroupedRows | None:
        period, subject = np.nonzero(eligible)
        members = GroupedRows(subject, subject, period, np.zeros_like(subject))
        if self._period_variables:
            groups = np.full(eligible.shape, NO_GROUP)
            for number, variable in enumerate(self._period_variables, 1):
                groups[number] = self._groups_of(self._adsl, variable)
            members = replace(members, group=groups[period, subject])
            if self._reader.is_findings and self.by in self._reader:
                return self._with_own_treatments(members)
        elif self.by in self._adsl:
            return replace(members, group=self._groups_of(self._adsl, self.by)[subject])
        elif self.by:
            return None
        return members

    def _with_own_treatments(self, members: GroupedRows) -> GroupedRows:
        """Where findings have treatments of their own, as each eye may, those are the subject's."""
        reader = self._reader
        own = self.place(reader, np.isin(reader.subject, members.subject))
        by_adsl = treatment_by_adsl(reader, self.by, self.values)[own.record]
        differs = (own.group != NO_GROUP) & (own.group != by_adsl)
        if not differs.any():
            return members
        self.is_by_unit = True
        if len(self._period_variables) == 1:
            own = replace(own, period=np.ones_like(own.period))
        both = GroupedRows.joined([members, replace(own, record=own.subject)])
        key = combine(both.subject, both.period)
        is_own = np.arange(len(both)) >= len(members)
        overruled = np.isin(key, key[is_own][differs])
        return both[overruled == is_own]

    def _groups_of(self, reader: DatasetReader, variable: str) -> Integers:
        return reader.levels(variable).places(self.values)


def in_words(by: str) -> str:
    """Return what forms the groups, for a reader."""
    return TREATMENTS.get(by, by)
