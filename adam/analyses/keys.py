"""What a statistic is of. Labels are for results.csv, and nothing reads them back."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from adam.selection.occasions import Occasion

KEYS = ("analysis", "population", "parameter", "timepoint", "group", "statistic")
COLUMNS = (*KEYS, "value")
OVERALL = "Overall"

Statistics = Mapping[str, float]
ResultRow = tuple[str, str, str, str, str, str, float]


@dataclass(frozen=True)
class OneGroup:
    name: str

    @property
    def label(self) -> str:
        return self.name


@dataclass(frozen=True)
class AllGroups:
    """The total, or a test across the groups."""

    label = OVERALL


@dataclass(frozen=True)
class Contrast:
    """The first group against the second."""

    first: str
    second: str
    is_ratio: bool

    @property
    def label(self) -> str:
        return f"{self.first} {'/' if self.is_ratio else '-'} {self.second}"


@dataclass(frozen=True)
class GroupCategory:
    """The subjects of a group who have one value."""

    group: str
    category: str

    @property
    def label(self) -> str:
        return f"{self.group}: {self.category}" if self.group else self.category


@dataclass(frozen=True)
class ModelTerm:
    """An effect of a model, or a component of its variance."""

    label: str


Topic = OneGroup | AllGroups | Contrast | GroupCategory | ModelTerm
Numbers = Mapping[Occasion, Mapping[Topic, Statistics]]


def result_rows(name: str, population: str, numbers: Numbers) -> Iterator[ResultRow]:
    for occasion, topics in numbers.items():
        where = (name, population, occasion.topic, occasion.timepoint)
        for topic, statistics in topics.items():
            for statistic, value in statistics.items():
                yield (*where, topic.label, statistic, value)


def results_frame(rows: Iterable[ResultRow]) -> pd.DataFrame:
    types = {**dict.fromkeys(KEYS, "str"), "value": "float64"}
    return pd.DataFrame(list(rows), columns=list(COLUMNS)).astype(types)
