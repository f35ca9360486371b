"""Each record's time point, and those that a study file lists."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from adam.selection.reader import DatasetReader
from adam.selection.rows import Mask, combine, varies
from adam.spec.displays import Shown

TIME_VARIABLES = ("AVISIT", "ATPT")

Parts = tuple[str, ...]  # the value of each variable that names the time point


def joined(parts: Iterable[str]) -> str:
    return ", ".join(filter(None, parts))


def default_time(
    reader: DatasetReader, records: Mask, listed: Sequence[str], *, briefly: bool
) -> list[str]:
    """Return AVISIT and ATPT where they are filled; `briefly`, ATPT alone if that is enough."""
    present = [name for name in TIME_VARIABLES if name in reader]
    filled = [name for name in present if (reader.levels(name).codes[records] >= 0).any()]
    if listed and not filled:
        named = [name for name in present if listed[0] in reader.choices(name)]
        return named[-1:] or present[:1]
    if briefly and len(filled) > 1 and not _recurs(reader, records):
        return ["ATPT"]
    return filled


def _recurs(reader: DatasetReader, records: Mask) -> bool:
    """Whether a subject has a time point at several visits of one period."""
    visit, point = (reader.levels(name).codes for name in TIME_VARIABLES)
    within = [reader.subject, reader.period, point]
    if "PARAMCD" in reader:
        within.append(reader.levels("PARAMCD").codes)
    timed = records & (point >= 0)
    return bool(varies(visit[timed], *(codes[timed] for codes in within)).any())


class TimePoints:
    """`of_record` points into `parts`, which are in their natural order."""

    def __init__(
        self, reader: DatasetReader, variables: Sequence[str], listed: Sequence[str], among: Mask
    ) -> None:
        self._reader, self.variables = reader, list(variables)
        for place, name in enumerate(variables):
            reader.require_variable(name, ("time", place))
        columns = [
            reader.classified(Shown(value=name))  # a display prints CDISC's codes as words
            if reader.reporter.is_display and name not in TIME_VARIABLES
            else reader.levels(name)
            for name in variables
        ]
        keys = combine(np.zeros(len(reader), np.intp), *(column.codes for column in columns))
        _, first, self.of_record = np.unique(keys, return_index=True, return_inverse=True)
        self.parts: list[Parts] = [
            tuple(column.name(column.codes[record]) for column in columns) for record in first
        ]

        self.named_by: list[str] = []  # the variables whose values are listed
        self.planned: list[Parts] = []  # in the order listed, even if nobody has them
        self.wanted = np.full(len(reader), not listed)
        for place, name in enumerate(listed if len(reader) else ()):
            records = self._records_at(name, place)
            self.wanted |= records
            held = [self.parts[code] for code in np.unique(self.of_record[records & among])]
            self.planned += [parts for parts in held or [(name,)] if parts not in self.planned]

    def _records_at(self, name: str, place: int) -> Mask:
        """A name is that of a whole time point, or a visit that stands for all of its own."""
        reader = self._reader
        others = [v for v in TIME_VARIABLES if v in reader and v not in self.variables]
        choices = {variable: reader.choices(variable) for variable in (*self.variables, *others)}
        whole = map(joined, product(*(choices[variable] for variable in self.variables)))
        valid = filter(None, [*(value for values in choices.values() for value in values), *whole])
        what = f"a value of {' or '.join(choices)}" if choices else f"a time point of {reader.name}"
        reader.reporter.require(name, valid, what, ("timepoints", place))

        holders = [v for v in self.variables if name in choices[v]]
        holders = holders or [v for v in others if name in choices[v]]
        self.named_by += [v for v in holders or self.variables if v not in self.named_by]
        codes = [code for code, parts in enumerate(self.parts) if joined(parts) == name]
        records = np.isin(self.of_record, codes)
        for variable in holders:
            levels = reader.levels(variable)
            codes = [code for code, level in enumerate(levels.levels) if level.name == name]
            records |= np.isin(levels.codes, codes)
        return records
