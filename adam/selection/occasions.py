"""What is analysed apart: each parameter, series and time point."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from adam.selection.levels import NO_LEVEL
from adam.selection.request import ChosenRecords
from adam.selection.rows import GroupedRows, Integers, Mask, combine, varies
from adam.selection.timepoints import Parts, joined

# Results in different specimens or positions are different quantities, whoever gave them.
_QUANTITIES = ("SPEC", "POS")


@dataclass(frozen=True)
class Occasion:
    """One parameter at one time point, in one series if the parameter has several."""

    parameter: str = ""  # PARAMCD
    time: str = ""
    series: str = ""  # such as "SUPINE" or "LEFT"
    terms: tuple[str, ...] = ()  # a line within it, such as a class of events and a term
    time_parts: Parts = field(default=(), compare=False)

    @property
    def topic(self) -> str:
        """The `parameter` of results.csv."""
        return " / ".join(filter(None, (self.parameter, *self.terms)))

    @property
    def timepoint(self) -> str:
        """The `timepoint` of results.csv."""
        return joined((self.time, self.series))

    @property
    def time_names(self) -> list[str]:
        """What a study file may call its time point: the whole, or its visit alone."""
        return list(filter(None, (self.timepoint, self.time, *self.time_parts)))

    def is_at(self, timepoints: Sequence[str]) -> bool:
        """Whether it is among these time points. No list, and no time, leave nothing out."""
        return not (timepoints and self.time) or any(name in timepoints for name in self.time_names)

    def __str__(self) -> str:
        return joined((self.topic, self.timepoint))


class Occasions:
    """`of_record` points into `all`, which are in order."""

    def __init__(self, chosen: ChosenRecords, rows: GroupedRows) -> None:
        self._chosen, reader = chosen, chosen.reader
        self.parameters: list[str] = []
        parameter = np.zeros(len(reader), np.intp)
        if "PARAMCD" in reader:
            levels = reader.levels("PARAMCD")
            parameter = levels.codes
            present = [levels.name(code) for code in levels.shown(rows.record)]
            self.parameters = list(dict.fromkeys(chosen.request.parameters)) or present
        self.series: list[str] = []
        self.all = [Occasion()]
        self.of_record = np.zeros(len(reader), np.intp)
        if chosen.request.by_occasion:
            self._divide(parameter, rows)

    def among(self, rows: GroupedRows) -> list[tuple[int, Occasion]]:
        """Return those of these rows, and with the place -1 those that are listed but absent."""
        if not self._chosen.request.by_occasion:
            return [(0, self.all[0])]
        held = {self.all[place]: place for place in np.unique(self.of_record[rows.record]).tolist()}
        by_series: dict[str, dict[str, list[Occasion]]] = {}
        for occasion in held:
            of_parameter = by_series.setdefault(occasion.parameter, {})
            of_parameter.setdefault(occasion.series, []).append(occasion)
        planned = self._chosen.timepoints.planned
        found: list[Occasion] = []
        for code in self.parameters or [""]:
            for series, present in by_series.get(code, {"": [Occasion(code)]}).items():
                listed = [Occasion(code, joined(parts), series, (), parts) for parts in planned]
                found += listed or present
        return [(held.get(occasion, -1), occasion) for occasion in found]

    def _divide(self, parameter: Integers, rows: GroupedRows) -> None:
        reader, time = self._chosen.reader, self._chosen.timepoints
        request = self._chosen.request
        apart = (request.by, *time.variables, *request.distinguished)
        series: dict[str, Integers] = {}
        for name in reader.dataset.series if reader.dataset else ():
            if name not in apart and (divided := self._divided_by(name, parameter, rows)).any():
                series[name] = np.where(divided, reader.levels(name).codes, NO_LEVEL)
        self.series = list(series)

        keys = combine(parameter, *series.values(), time.of_record)
        _, first, self.of_record = np.unique(keys, return_index=True, return_inverse=True)
        self.all = []
        for record in first:
            code = reader.levels("PARAMCD").name(parameter[record]) if "PARAMCD" in reader else ""
            names = (reader.levels(name).name(codes[record]) for name, codes in series.items())
            parts = time.parts[time.of_record[record]]
            self.all.append(Occasion(code, joined(parts), joined(names), (), parts))

    def _divided_by(self, name: str, parameter: Integers, rows: GroupedRows) -> Mask:
        """Return the records of the parameters whose series this variable must tell apart.

        Sides are told apart only where a subject has both in one group. So one study eye for
        each subject is one endpoint, and two eyes with a product each can be compared.
        """
        reader = self._chosen.reader
        codes, own = reader.levels(name).codes[rows.record], parameter[rows.record]
        within: Sequence[Integers] = (
            own,
            self._chosen.timepoints.of_record[rows.record],
            rows.subject,
            rows.group,
        )
        divided = varies(codes, *within)
        if name.endswith(_QUANTITIES):
            stated = codes != NO_LEVEL
            divided[stated] |= varies(codes[stated], own[stated])
        return np.isin(parameter, own[divided])
