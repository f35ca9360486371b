"""Name who is left out of a selection, and who stands under a treatment not received."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from adam.expr.wording import listed
from adam.selection.periods import by_period, follows_adsl
from adam.selection.rows import NO_GROUP, GroupedRows, Mask
from adam.selection.selection import Cause, DataSelection, LeftOut, Sample
from sdtm_in.messages import Severity

SUBJECTS_NAMED = 500  # in one finding; a cell of a spreadsheet holds little more
_OCCASIONS_NAMED = 3
_REMEDIES: dict[Cause, str] = {
    "stated": "",
    "missing": "Exclude them from the population, fill in their values as the plan says, or state "
    "`missing: exclude`.",
    "unfit": "If that is meant, say so with `where`.",
}


@dataclass(frozen=True)
class Attendance:
    """What became of a population's subjects. One who counts in any result is analysed."""

    population: int = 0
    analysed: int = 0
    not_compared: int = 0  # in the groups that the analysis leaves aside
    incomplete: int = 0  # analysed, but left out at some parameter, time point or period

    @property
    def left_out(self) -> int:
        return self.population - self.analysed - self.not_compared

    def in_words(self, flag: str) -> str:
        selected = f"Subjects selected from {flag}" if flag else "Subjects selected"
        parts = [f"{self.analysed:,} analysed"]
        if self.incomplete:
            parts[0] += f" ({self.incomplete:,} of them in part only)"
        if self.not_compared:
            parts.append(f"{self.not_compared:,} in groups that are not compared")
        if self.left_out:
            parts.append(f"{self.left_out:,} left out")
        return f"{selected}: {self.population:,}, with {listed(parts)}."


def attendance(selection: DataSelection, lost: Collection[int]) -> Attendance:
    """Count the subjects; the `lost` are left out of some result."""
    members, counted = selection.members, selection.rows
    is_eligible = selection.eligibility.subjects
    size = int(is_eligible.sum())
    if members is not None and selection.request.counts_events:
        counted = members  # in the total, if in no group
    elif members is not None and selection.counts_absent:
        counted = members[members.group != NO_GROUP]
    analysed = np.unique(counted.subject)
    concerned = size
    if members is not None:
        eligible = [subject for subject in lost if is_eligible[subject]]
        concerned = len({*members.subject.tolist(), *analysed.tolist(), *eligible})
    incomplete = int(np.isin(analysed, list(lost)).sum())
    return Attendance(size, len(analysed), size - concerned, incomplete)


def report_left_out(
    selection: DataSelection,
    severities: Mapping[Cause, Severity],
    lacking: str = "",
    compared: Collection[int] | None = None,
    *,
    names_unplaced: bool = True,
) -> set[int]:
    """Count and name the members who are left out, by reason, and return their rows in ADSL.

    `lacking` is the variable that every member should have at every occasion, if any. What
    concerns a group that is not `compared` is only a note.
    """
    found: dict[tuple[Severity, Cause, str], dict[int, list[str]]] = {}
    reasons: dict[tuple[int, str], str] = {}
    for loss in _losses(selection, lacking, names_unplaced):
        subjects, groups = loss.rows.subject.tolist(), loss.rows.group.tolist()
        for subject, group, occasion in zip(subjects, groups, loss.occasions, strict=True):
            kind = (severities[loss.cause], loss.cause, loss.reason)
            if compared is not None and group not in (*compared, NO_GROUP):
                kind = ("note", loss.cause, f"{loss.reason}, in a group that is not compared")
            elif loss.cause == "missing":
                # Half a pair is one loss: the missing value, and the one that goes with it.
                kind = (*kind[:2], reasons.setdefault((subject, occasion), loss.reason))
            found.setdefault(kind, {}).setdefault(subject, []).append(occasion)
    identifiers = selection.reader.adsl.frame["USUBJID"].to_numpy()
    for (severity, cause, reason), lost in found.items():
        named = [_line(identifiers[subject], lost[subject]) for subject in sorted(lost)]
        remedy = _REMEDIES[cause] if severity == "warning" else ""
        message = f"left out {reason}: {_subjects(selection, len(named))}."
        selection.reporter.report(severity, "left-out", message, remedy, (), named, SUBJECTS_NAMED)
    return {subject for lost in found.values() for subject in lost}


def report_other_treatment(
    selection: DataSelection, severity: Severity, compared: Collection[int] | None = None
) -> None:
    """Name the subjects who stand under a planned treatment that they did not receive."""
    reader, by = selection.reader, selection.by
    if not re.fullmatch(r"TRT(\d\d)?P|ARM", by):
        return
    actual = "ACTARM" if by == "ARM" else f"{by[:-1]}A"
    if actual == "TRTA" and actual in reader and not follows_adsl(reader, actual):
        rows = selection.rows
        received = reader.levels(actual).text(rows.record)
    else:
        rows = selection.denominators() if selection.counts_absent else selection.rows
        variables = by_period(reader, actual) or [actual]
        if not set(variables) <= set(reader.adsl.variables):
            return
        given = [reader.subjects.levels(name).text(rows.subject) for name in variables]
        period = np.clip(rows.period, 1, len(variables))
        received = np.array(given, dtype=object)[period - 1, np.arange(len(rows))]
    planned = np.array([*selection.grouping.values, ""], dtype=object)[rows.group]
    differs = (rows.group != NO_GROUP) & (planned != received)
    if compared is not None:
        differs &= np.isin(rows.group, list(compared))
    if not differs.any():
        return
    identifiers = reader.adsl.frame["USUBJID"].to_numpy()[rows.subject[differs]]
    departures: dict[str, dict[str, None]] = {}
    for subject, group, got in zip(identifiers, planned[differs], received[differs], strict=True):
        departures.setdefault(subject, {})[f"under {group}, received {got or 'nothing'}"] = None
    named = [f"{subject}: {'; '.join(what)}" for subject, what in sorted(departures.items())]
    selection.reporter.report(
        severity,
        "other-treatment",
        f"counted under a planned treatment that was not received: "
        f"{_subjects(selection, len(named))}.",
        f"Go by what was received with `by: {actual}`, or exclude them from the population."
        if severity == "warning"
        else "",
        selection.request.by_at,
        named,
        SUBJECTS_NAMED,
    )


def _losses(selection: DataSelection, lacking: str, names_unplaced: bool) -> Iterator[LeftOut]:
    yield from selection.left_out
    reported = GroupedRows.joined(loss.rows for loss in selection.left_out)
    if (members := selection.members) is not None and names_unplaced:
        unplaced = members[members.unplaced & ~np.isin(members.subject, reported.subject)]
        # Without a population, screen failures are members too.
        cause: Cause = "missing" if selection.request.population else "stated"
        yield LeftOut(f"for lack of {selection.by}", cause, unplaced, [""] * len(unplaced))
    if not lacking:
        return
    chosen = selection.chosen
    rejected = selection.place(selection.reader, chosen.before_where & ~chosen.records)
    rejected_at = dict(rejected.split(selection.occasion_of(rejected)))
    places = {occasion: place for place, occasion in enumerate(selection.occasions.all)}
    reported_at = np.array([name for loss in selection.left_out for name in loss.occasions], str)
    for sample in selection.samples():
        name, absent = str(sample.occasion), _absent(selection, sample)
        absent = absent[~_are_among(absent, reported[reported_at == name])]
        by_where = _are_among(absent, rejected_at.get(places.get(sample.occasion, -1)))
        yield LeftOut("by `where`", "stated", absent[by_where], [name] * by_where.sum())
        rest = absent[~by_where]
        yield LeftOut(f"for lack of {lacking}", "missing", rest, [name] * len(rest))


def _absent(selection: DataSelection, sample: Sample) -> GroupedRows:
    absent = sample.absent(sample.rows)
    if absent is not None:
        return absent[absent.group != NO_GROUP]
    eligible = selection.eligibility.subjects.copy()
    eligible[sample.rows.subject] = False
    subjects = np.flatnonzero(eligible)
    return GroupedRows(
        subjects, subjects, np.zeros_like(subjects), np.full_like(subjects, NO_GROUP)
    )


def _are_among(absent: GroupedRows, rows: GroupedRows | None) -> Mask:
    """Return which of the absent have one of these rows, in their group if they have one."""
    if rows is None:
        return np.zeros(len(absent), bool)
    in_group = np.isin(absent.membership, rows.membership)
    return np.where(absent.group == NO_GROUP, np.isin(absent.subject, rows.subject), in_group)


def _line(subject: str, occasions: list[str]) -> str:
    named = list(filter(None, dict.fromkeys(occasions)))
    if len(named) > _OCCASIONS_NAMED + 1:
        named[_OCCASIONS_NAMED:] = [f"and {len(named) - _OCCASIONS_NAMED} more"]
    return f"{subject}, {'; '.join(named)}" if named else subject


def _subjects(selection: DataSelection, count: int) -> str:
    counted = "1 subject" if count == 1 else f"{count} subjects"
    flag = selection.request.population
    return f"{counted} of {flag}" if flag else counted
