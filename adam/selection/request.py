"""What an analysis or a display asks for, and the records that answer to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from adam.selection.populations import members_of, require_population
from adam.selection.reader import DatasetReader
from adam.selection.reporter import Place
from adam.selection.rows import Mask
from adam.selection.timepoints import TimePoints, default_time
from adam.spec.analyses import NONE

ANALYSED = "ANL01FL"


class StatedCondition(NamedTuple):
    text: str
    at: Place


@dataclass(frozen=True)
class SelectionRequest:
    """The settings that analyses and displays share."""

    population: str | None = None
    subjects: str | None = None
    where: Sequence[StatedCondition] = ()
    analysis_flag: str | None = None
    parameters: Sequence[str] = ()
    timepoints: Sequence[str] = ()
    # The variables that name a time point, or which of AVISIT and ATPT do.
    time: Sequence[str] | Literal["filled", "needed"] = ()
    by: str = NONE
    # Whether each parameter, series and time point stands alone; else all records count together.
    by_occasion: bool = False
    # Whether the records are events, whose subjects are counted against the population's.
    counts_events: bool = False
    # Variables that the caller keeps apart itself, such as a model's factors.
    distinguished: Sequence[str] = ()
    population_at: Place = ("population",)
    by_at: Place = ("by",)


class ChosenRecords:
    """A request's filters, applied one after the other."""

    def __init__(self, reader: DatasetReader, request: SelectionRequest) -> None:
        self.reader, self.request = reader, request
        self.subjects = self._choose_subjects()
        self.flag = analysis_flag(reader, request.analysis_flag)
        self.of_parameters = self._of_parameters()
        records = flagged(reader, self.flag) & self.of_parameters

        time = request.time
        if isinstance(time, str):
            time = default_time(reader, records, request.timepoints, briefly=time == "needed")
        self.timepoints = TimePoints(reader, time, request.timepoints, records)
        records &= self.timepoints.wanted
        # A listing without a population keeps even the records of no subject.
        if request.population or request.subjects or not reader.listed:
            records &= reader.of_subjects(self.subjects)
        self.in_population = in_population(reader, request.population)
        self.not_in_population = records & ~self.in_population
        self.before_where = records = records & self.in_population
        for condition in request.where:
            records = reader.holds(condition.text, records, condition.at)
        self.records = records

    def describe(self) -> str:
        """Say in words which records these are."""
        request, time = self.request, self.timepoints
        has_own_flag = self.not_in_population.any()
        conditions = [
            _one_of(self.flag, ["Y"] if self.flag else []),
            _one_of(request.population or "", ["Y"] if has_own_flag else []),
            _one_of("PARAMCD", request.parameters),
            _one_of(", ".join(time.named_by), request.timepoints),
            *(f"({condition.text.strip()})" for condition in request.where),
        ]
        where = f" where {' and '.join(filter(None, conditions))}" if any(conditions) else ""
        who = "all subjects"
        if flag := request.population:
            names = {each.flag: each.name for each in self.reader.study.populations}
            who = f"the subjects with {_one_of(flag, ['Y'])}"
            who += f" ({names[flag]} population)" if flag in names else ""
        who += f" for whom {request.subjects.strip()}" if request.subjects else ""
        return f"the {self.reader.name} records{where}, of {who}"

    def _choose_subjects(self) -> Mask:
        reader, request = self.reader, self.request
        if request.population:
            require_population(reader.reporter, request.population, request.population_at)
        members = members_of(reader.study, request.population)
        if request.subjects:
            return reader.subjects.holds(request.subjects, members, ("subjects",))
        return members

    def _of_parameters(self) -> Mask:
        reader, codes = self.reader, self.request.parameters
        if not codes or not len(reader):
            return np.ones(len(reader), bool)
        valid = reader.choices("PARAMCD") if "PARAMCD" in reader else []
        for place, code in enumerate(codes):
            what = f"a parameter of {reader.name}"
            reader.reporter.require(code, valid, what, ("parameters", place))
        return reader.frame["PARAMCD"].isin(codes).to_numpy()


def analysis_flag(reader: DatasetReader, stated: str | None) -> str:
    """Return the flag that marks the records to use, if any does."""
    if stated is None:
        return ANALYSED if reader.is_findings and ANALYSED in reader and not reader.listed else ""
    if stated == NONE:
        return ""
    if stated not in reader or reader.levels(stated).numbers is not None:
        flags = [name for name in reader.frame if name.endswith("FL")]
        what = f"a flag of {reader.name}"
        reader.reporter.require(stated, [*flags, NONE], what, ("analysis_flag",))
    return stated


def in_population(reader: DatasetReader, flag: str | None) -> Mask:
    """Findings may have the flag themselves: an eye can be out though its subject is in."""
    return flagged(reader, flag if reader.is_findings and flag and flag in reader else "")


def flagged(reader: DatasetReader, flag: str) -> Mask:
    return (reader.frame[flag] == "Y").to_numpy() if flag else np.ones(len(reader), bool)


def _one_of(variable: str, values: Sequence[str]) -> str:
    quoted = ", ".join(f'"{value}"' for value in values)
    if len(values) > 1:
        return f"{variable} in ({quoted})"
    return f"{variable} == {quoted}" if values else ""
