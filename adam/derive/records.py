"""The records of a findings dataset, and the key of the series that they form."""

import functools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from adam.derive import groups, moments
from adam.derive.groups import Array
from adam.derive.moments import Moments
from adam.spec.findings import BASELINE_VISIT

UNIT = "LAT"  # the qualifier that names an eye, an arm or a patch
POSITION = "POS"
AVERAGE, LOCF, WORST_CASE = "AVERAGE", "LOCF", "WC"  # values of DTYPE


_HOLDERS = (np.ndarray, dict, Moments)


def _unless_given(value: object) -> Any:
    """Declare a column that has `value` on every record unless it is given."""
    return field(default=value)


@dataclass(frozen=True, eq=False)
class Records:
    """Columns of one length. Records are only ever added at the end, so row numbers last."""

    # The series. Qualifiers are named without their domain's prefix: SPEC, POS, LAT.
    subject: Array
    parameter: Array = _unless_given(0)
    qualifiers: dict[str, Array] = field(default_factory=dict)
    splits: dict[str, Array] = field(default_factory=dict)  # whether a qualifier is in the key
    series: Array = _unless_given(-1)  # `series_key` as a number

    # The occasion
    moments: Moments = _unless_given(None)
    study_day: Array = _unless_given(np.nan)
    window_day: Array = _unless_given(np.nan)  # the day that windows count
    period: Array = _unless_given(np.nan)
    collected_visit: Array = _unless_given(np.nan)  # VISITNUM
    window: Array = _unless_given(-1)
    visit: Array = _unless_given("")  # its window's, or else the collected one
    visit_number: Array = _unless_given(np.nan)
    visit_date: Array = _unless_given(np.nan)  # where one visit's dates are separate occasions
    time_point: Array = _unless_given("")
    time_point_number: Array = _unless_given(np.nan)
    replicates: dict[str, Array] = field(default_factory=dict)

    # Where it stands against treatment
    can_be_baseline: Array = _unless_given(False)
    surely_before_dose: Array = _unless_given(False)
    surely_after_dose: Array = _unless_given(False)
    baseline_period: Array = _unless_given(np.nan)  # whose baseline it has, if each has one
    precedes_baseline: Array = _unless_given(False)
    before_treatment: Array = _unless_given(False)
    gets_change: Array = _unless_given(False)
    can_carry: Array = _unless_given(True)

    # The result
    value: Array = _unless_given(np.nan)
    text: Array = _unless_given("")
    low: Array = _unless_given(np.nan)
    high: Array = _unless_given(np.nan)
    collected_indicator: Array = _unless_given("")  # --NRIND
    usable: Array = _unless_given(True)  # it has a result, and no mean stands for it
    derivation: Array = _unless_given("")  # DTYPE

    # Where it comes from
    origin: Array = _unless_given(0)  # which of its block's origins
    origin_row: Array = _unless_given(-1)
    source_row: Array = _unless_given(-1)  # in the SDTM domain
    averaged_into: Array = _unless_given(-1)
    carried_from: Array = _unless_given(-1)

    # What was chosen
    is_series_baseline: Array = _unless_given(False)
    is_time_point_baseline: Array = _unless_given(False)
    in_baseline_visit: Array = _unless_given(False)  # among windows, the baseline leaves its own
    baseline_row: Array = _unless_given(-1)
    analysed: Array = _unless_given(False)

    def __post_init__(self) -> None:
        for name, given in list(vars(self).items()):
            if given is None:
                object.__setattr__(self, name, Moments.none(len(self)))
            elif not isinstance(given, _HOLDERS):
                object.__setattr__(self, name, self.each(given))

    def __len__(self) -> int:
        return len(self.subject)

    def each(self, value: Hashable) -> Array:
        """Return a column that has `value` on every record."""
        return groups.filled(len(self), value)

    def key_value(self, qualifier: str) -> Array:
        """Return a qualifier where it tells a subject's series apart, and "" elsewhere."""
        splits = self.splits.get(qualifier)
        if splits is None or not splits.any():
            return self.each("")
        return np.where(splits, self.qualifiers[qualifier], "")

    @property
    def series_key(self) -> list[Array]:
        """One subject's results of one parameter, for one specimen, position and unit."""
        return [self.subject, self.parameter, *map(self.key_value, sorted(self.splits))]

    def with_series_numbered(self) -> "Records":
        return replace(self, series=groups.group_ids(*self.series_key))

    @property
    def is_baseline(self) -> Array:
        return np.asarray(self.is_series_baseline | self.is_time_point_baseline)

    @property
    def is_imputed(self) -> Array:
        return np.asarray((self.derivation == LOCF) | (self.derivation == WORST_CASE))

    @property
    def has_result(self) -> Array:
        return np.asarray(self.usable | (self.averaged_into >= 0))

    @functools.cached_property
    def analysis_visit(self) -> Array:
        moved = self.in_baseline_visit
        return np.where(moved, BASELINE_VISIT, self.visit) if moved.any() else self.visit

    @functools.cached_property
    def analysis_visit_number(self) -> Array:
        moved = self.in_baseline_visit
        return np.where(moved, 0.0, self.visit_number) if moved.any() else self.visit_number

    @property
    def analysis_window(self) -> Array:
        return np.where(self.in_baseline_visit, -1, self.window)

    @property
    def undated_visit(self) -> Array:
        """The collected visit of a record that neither its date nor an analysis visit places."""
        unplaced = np.isnan(self.visit_date) & np.isnan(self.visit_number)
        return np.where(unplaced, self.collected_visit, np.nan)

    @property
    def cell_key(self) -> list[Array]:
        """What has one analysed record: a series at a visit, in a period and at a time point."""
        return [self.series, self.period, self.analysis_visit_number, self.time_point]

    def last_of(self, ids: Array, count: int, eligible: Array, *preferred: Array) -> Array:
        """Return each group's last record: by time, `preferred`, visit, time point and row."""
        ties = (*preferred, self.collected_visit, self.time_point_number)
        return moments.last_in_time(ids, count, eligible, self.moments, *ties)

    def first_of(self, ids: Array, count: int, eligible: Array, *preferred: Array) -> Array:
        """Return each group's first record, as `last_of` returns its last."""
        ties = (*(~mask for mask in preferred), self.collected_visit, self.time_point_number)
        return moments.first_in_time(ids, count, eligible, self.moments, *ties)

    def combined(self, ids: Array, count: int, members: Array) -> "Records":
        """Start a record for each group, on the occasion of its last dated member.

        `origin_row` is that member. It can be carried only if all can, and can be the baseline if
        one can, unless it is after the dose.
        """
        dated = members & ~np.isnan(self.moments.date)
        last = self.last_of(ids, count, dated | (members & ~groups.any_in_group(ids, count, dated)))
        records = self.on_occasions_of(last)
        can_be_baseline = groups.marked(count, ids[members & self.can_be_baseline])
        can_be_baseline &= records.can_be_baseline | ~records.surely_after_dose
        return replace(
            records,
            can_be_baseline=can_be_baseline,
            before_treatment=records.before_treatment | can_be_baseline,
            gets_change=records.gets_change & (records.can_be_baseline | ~can_be_baseline),
            can_carry=~groups.marked(count, ids[members & ~self.can_carry]),
            origin_row=last,
        )

    def take(self, rows: Array) -> "Records":
        return self._taken(rows, _COLUMNS)

    def on_occasions_of(self, rows: Array) -> "Records":
        """Start new records, without a result, in the series and on the occasions of `rows`."""
        return self._taken(rows, _BEFORE_THE_RESULT)

    def _taken(self, rows: Array, names: Sequence[str]) -> "Records":
        take = groups.taking(rows)

        def taken(column: Any) -> Any:
            if isinstance(column, dict):
                return {name: take(part) for name, part in column.items()}
            return column.take(rows) if isinstance(column, Moments) else take(column)

        return Records(**{name: taken(getattr(self, name)) for name in names})


_COLUMNS = tuple(column.name for column in fields(Records))
_BEFORE_THE_RESULT = _COLUMNS[: _COLUMNS.index("value")]


def concat(*parts: Records) -> Records:
    """Put records one after another; a qualifier or replicate that a part lacks is blank there."""

    def joined(columns: Sequence[Any]) -> Any:
        if isinstance(columns[0], Moments):
            return Moments.concat(columns)
        if not isinstance(columns[0], dict):
            return groups.concat(columns)
        examples = {name: part[:0] for column in columns for name, part in column.items()}
        return {
            name: groups.concat(
                [
                    column[name] if name in column else groups.take(example, part.each(-1))
                    for column, part in zip(columns, parts, strict=True)
                ]
            )
            for name, example in examples.items()
        }

    return Records(**{name: joined([getattr(part, name) for part in parts]) for name in _COLUMNS})
