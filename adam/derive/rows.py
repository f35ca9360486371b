"""Records as plain arrays, for the steps that add, choose and compare whole rows."""

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array


class Rows:
    """Columns of one length. Upper-case ones become variables; the others say why."""

    def __init__(self, columns: dict[str, Array]) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns["subject"])

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def assign(self, **columns: object) -> "Rows":
        """Return a copy with these columns; what is not an array is repeated on every row."""
        return Rows(self.columns | {name: self._column(value) for name, value in columns.items()})

    def _column(self, value: object) -> Array:
        return value if isinstance(value, np.ndarray) else groups.filled(len(self), value)

    def take(self, rows: Array, names: tuple[str, ...] = ()) -> "Rows":
        """Return the rows numbered, or those where a mask is true."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Rows({name: groups.take(self[name], rows) for name in names or self.columns})

    def group(self, *names: str) -> tuple[Array, int]:
        """Return each row's group by these columns, and the number of groups."""
        ids = groups.group_ids(*(self[name] for name in names))
        return ids, groups.group_count(ids)


def concat(*parts: Rows) -> Rows:
    """Put rows one after another; a column that a part lacks is missing there."""
    if len(parts) == 1:
        return parts[0]
    examples = {name: column for part in parts for name, column in part.columns.items()}

    def piece(part: Rows, name: str) -> Array:
        return (
            part[name] if name in part else groups.take(examples[name][:0], np.full(len(part), -1))
        )

    return Rows({name: np.concatenate([piece(part, name) for part in parts]) for name in examples})


# When a record was observed; a derived record takes these from its latest input.
TIMING = (
    *("subject", "ADT", "ADTM", "ADY", "APERIOD", "ATPT", "ATPTN"),
    *("moment", "day", "window", "visit", "visit_number", "occasion_date"),
    *("before_treatment", "precedes_baseline", "after_baseline", "can_carry"),
)
# One subject's values of one parameter over the visits.
SERIES = ("subject", "parameter", "APERIOD", "ATPTN")
