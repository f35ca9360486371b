"""Records, or members of a population, each with its subject, period and group."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.intp]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

NO_GROUP = -1
NO_PERIOD = 0


@dataclass(frozen=True, eq=False)
class GroupedRows:
    """A record stands here once for each group that it counts under."""

    record: Integers  # the row in its dataset
    subject: Integers  # the row in ADSL
    period: Integers
    group: Integers  # the place among the selection's groups

    @classmethod
    def joined(cls, parts: Iterable["GroupedRows"]) -> "GroupedRows":
        tables = [np.array([p.record, p.subject, p.period, p.group], np.intp) for p in parts]
        return cls(*np.hstack([np.empty((4, 0), np.intp), *tables]))

    def __len__(self) -> int:
        return len(self.record)

    def __getitem__(self, chosen: Mask | Integers) -> "GroupedRows":
        return GroupedRows(
            self.record[chosen], self.subject[chosen], self.period[chosen], self.group[chosen]
        )

    @property
    def membership(self) -> Integers:
        """One number for each pair of a subject and a group, comparable between any rows."""
        return (self.subject << 24) + self.group

    @property
    def unplaced(self) -> Mask:
        """The rows of the records that are in no group at all."""
        return ~np.isin(self.record, self.record[self.group != NO_GROUP])

    def distinct(self) -> "GroupedRows":
        """Keep a record once in each group."""
        _, first = np.unique(combine(self.record, self.group), return_index=True)
        return self if len(first) == len(self) else self[np.sort(first)]

    def with_total(self, total: int) -> "GroupedRows":
        """Add every record once more, as the group `total`."""
        return GroupedRows.joined([self, replace(self, group=np.full(len(self), total)).distinct()])

    def split(self, codes: Integers) -> Iterator[tuple[int, "GroupedRows"]]:
        """Divide by a code for each row, in the order of the codes."""
        order = np.argsort(codes, kind="stable")
        found, starts = np.unique(codes[order], return_index=True)
        for code, places in zip(found.tolist(), np.split(order, starts[1:]), strict=False):
            yield code, self[places]

    def count_subjects(self, groups: int) -> Integers:
        return self._count_distinct(self.subject, groups)

    def count_records(self, groups: int) -> Integers:
        return self._count_distinct(self.record, groups)

    def _count_distinct(self, counted: Integers, groups: int) -> Integers:
        placed, width = self.group != NO_GROUP, max(groups, 1)
        pairs = np.unique(counted[placed] * width + self.group[placed])
        return np.bincount(pairs % width, minlength=groups)


def combine(*columns: Integers) -> Integers:
    """Return one key for several codes of -1 or more; it sorts as they do, by the first first."""
    key = np.zeros(len(columns[0]), np.intp)
    for codes in columns:
        if key.max(initial=0) > 2**31:
            key = np.unique(key, return_inverse=True)[1]
        key = key * (codes.max(initial=0) + 2) + codes + 1
    return key


def repeated(*columns: Integers) -> Mask:
    """Return the rows that share all these codes with another."""
    _, places, counts = np.unique(combine(*columns), return_inverse=True, return_counts=True)
    return counts[places] > 1


def varies(codes: Integers, *within: Integers) -> Mask:
    """Return the rows that share the codes `within` with a row that differs in `codes`."""
    sets = np.unique(combine(*within), return_inverse=True)[1]
    _, first = np.unique(combine(sets, codes), return_index=True)
    return np.bincount(sets[first])[sets] > 1
