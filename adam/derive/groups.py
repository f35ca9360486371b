"""Grouping, ordering and joining on plain arrays. A row number of -1 means "no row"."""

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[Any]
_GAPS = {"O": "", "f": np.nan, "b": False}


def take(data: Array, rows: Array) -> Array:
    """Return `data[rows]`, with a missing value where there is no row."""
    return taking(rows)(data)


def taking(rows: Array) -> Callable[[Array], Array]:
    """Return a function that does as `take`, to apply to many columns."""
    absent = rows < 0
    some_absent = absent.any()

    def taken(data: Array) -> Array:
        if not some_absent:
            is_constant = len(data) and not may_vary(data)
            return filled(len(rows), data.item(0)) if is_constant else data[rows]
        result = data[rows] if len(data) else np.empty(len(rows), data.dtype)
        result[absent] = _GAPS.get(data.dtype.kind, -1)
        return result

    return taken


def filled(size: int, value: Hashable) -> Array:
    """Return a read-only array of one value, which takes no memory."""
    return _filled(size, np.nan if value != value else value)  # one NaN, so that it is found again


@functools.lru_cache(maxsize=1024, typed=True)
def _filled(size: int, value: Hashable) -> Array:
    one = np.empty((), type(value) if isinstance(value, bool | int | float) else object)
    one[()] = value
    return np.broadcast_to(one, size)


def may_vary(array: Array) -> bool:
    """Whether it is not just one value, as `filled` makes."""
    return array.strides != (0,)


def concat(parts: Sequence[Array]) -> Array:
    """Put arrays one after another; if they are all one value, the result takes no memory."""
    parts = [part for part in parts if len(part)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    if not any(map(may_vary, parts)) and len({repr(part.item(0)) for part in parts}) == 1:
        return filled(sum(map(len, parts)), parts[0].item(0))
    return np.concatenate(parts)


def is_blank(values: Array) -> Array:
    return np.asarray(values == "" if values.dtype == object else np.isnan(values))


def grouped(*keys: Array) -> tuple[Array, int]:
    """Return each row's group by `keys`, and the number of groups."""
    ids = group_ids(*keys)
    return ids, group_count(ids)


def distinct_rows(among: Array, *keys: Array) -> Array:
    """Return the first of the rows `among` for each combination of `keys`."""
    rows = np.flatnonzero(among)
    return rows[np.unique(group_ids(*(key[rows] for key in keys)), return_index=True)[1]]


def group_ids(*keys: Array) -> Array:
    """Number the distinct combinations of `keys` from 0; missing is a value like any other."""
    ids = np.zeros(len(keys[0]), np.int64)
    combinations = 1
    for key in filter(may_vary, keys if len(ids) else ()):
        codes, count = _codes(key)
        if combinations * count >= 2**62:
            ids, seen = pd.factorize(ids)
            combinations = len(seen)
        ids = ids * count + codes
        combinations *= count
    return pd.factorize(ids)[0] if combinations > 1 else ids


def _codes(key: Array) -> tuple[Array, int]:
    """Number a key's values from 0, and return how many numbers that may take."""
    if key.dtype.kind in "bi":
        lowest, highest = int(key.min()), int(key.max())
        if highest - lowest < 2**31:
            return key.astype(np.int64) - lowest, highest - lowest + 1
    codes, distinct = pd.factorize(key)
    return codes + 1, len(distinct) + 1


def group_count(ids: Array) -> int:
    return int(ids.max()) + 1 if len(ids) else 0


def joint_ids(left: list[Array], right: list[Array]) -> tuple[Array, Array]:
    """Number the key combinations of two tables alike."""
    ids = group_ids(*(concat(pair) for pair in zip(left, right, strict=True)))
    return ids[: len(left[0])], ids[len(left[0]) :]


def match(left: list[Array], right: list[Array]) -> Array:
    """Return, for each left row, the last right row with the same keys."""
    left_ids, right_ids = joint_ids(left, right)
    found = np.full(len(left_ids) + len(right_ids), -1)
    np.maximum.at(found, right_ids, np.arange(len(right_ids)))
    return found[left_ids]


def sort_order(*keys: Array) -> Array:
    """Return the stable order by `keys`, the first the most significant, missing values first."""
    combined = np.zeros(len(keys[0]), np.int64)
    span = 1
    for key in filter(may_vary, keys):
        ranks, distinct = pd.factorize(key, sort=True)
        width = len(distinct) + 1
        if span * width >= 2**62:
            combined, seen = pd.factorize(combined, sort=True)
            span = len(seen)
        combined = combined * width + (ranks + 1)
        span *= width
    return np.argsort(combined, kind="stable")


def last_in_group(ids: Array, groups: int, eligible: Array, *order: Array) -> Array:
    """Return each group's last eligible row by `order`; ties go to the later row."""
    rows = np.flatnonzero(eligible)
    if order:
        rows = rows[sort_order(*(key[rows] for key in order))]
    position = np.full(groups, -1)
    np.maximum.at(position, ids[rows], np.arange(len(rows)))
    return take(rows, position)


def first_in_group(ids: Array, groups: int, eligible: Array, *order: Array) -> Array:
    """Return each group's first eligible row by `order`; ties go to the earlier row."""
    rows = np.flatnonzero(eligible)
    if order:
        rows = rows[sort_order(*(key[rows] for key in order))]
    return take(rows[::-1], last_in_group(ids[rows[::-1]], groups, np.ones(len(rows), bool)))


def marked(size: int, rows: Array) -> Array:
    """Return a mask that is true on `rows`."""
    mask = np.zeros(size, bool)
    mask[rows[rows >= 0]] = True
    return mask


def group_mean(ids: Array, groups: int, values: Array) -> Array:
    """Return each group's mean of the values that are not missing."""
    known = ~np.isnan(values)
    counts = np.bincount(ids[known], minlength=groups)
    sums = np.bincount(ids[known], values[known], minlength=groups)
    return sums / np.where(counts > 0, counts, np.nan)


def group_max(ids: Array, groups: int, values: Array) -> Array:
    """Return each group's highest value, or NaN if it has none."""
    highest = np.full(groups, np.nan)
    np.fmax.at(highest, ids, values)
    return highest


def group_min(ids: Array, groups: int, values: Array) -> Array:
    """Return each group's lowest value, or NaN if it has none."""
    return -group_max(ids, groups, -values)


def any_in_group(ids: Array, groups: int, rows: Array) -> Array:
    """Return, for each row, whether the mask `rows` is true somewhere in its group."""
    return marked(groups, ids[rows])[ids]


def varies_in_group(ids: Array, groups: int, values: Array, eligible: Array) -> Array:
    """Return, for each row, whether its group's eligible rows hold more than one value."""
    rows = np.flatnonzero(eligible)
    pairs = group_ids(ids[rows], values[rows])
    one_each = last_in_group(pairs, group_count(pairs), np.ones(len(rows), bool))
    return eligible & (np.bincount(ids[rows[one_each]], minlength=groups)[ids] > 1)


def repeat_counting(counts: Array) -> tuple[Array, Array]:
    """Repeat each row `counts` times; return the rows, and 0, 1, 2... within each."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]


def all_pairs(left_ids: Array, right_ids: Array) -> tuple[Array, Array]:
    """Return every pair of a left and a right row of the same group."""
    order = np.argsort(right_ids, kind="stable")
    starts = np.searchsorted(right_ids[order], left_ids)
    left, step = repeat_counting(np.searchsorted(right_ids[order], left_ids, "right") - starts)
    return left, order[starts[left] + step]


def latest_before(ids: Array, times: Array, event_ids: Array, event_times: Array) -> Array:
    """Return, for each time, the latest event of the same group strictly before it."""
    size = len(ids)
    all_ids, all_times = np.concatenate([ids, event_ids]), np.concatenate([times, event_times])
    order = sort_order(all_ids, all_times)  # stable, so an event at the same time sorts after
    is_event = (order >= size) & ~np.isnan(all_times[order])
    previous = take(order, np.maximum.accumulate(np.where(is_event, np.arange(len(order)), -1)))
    found = np.empty(len(order), np.int64)
    found[order] = np.where(take(all_ids, previous) == all_ids[order], previous - size, -1)
    return np.where(np.isnan(times), -1, np.maximum(found[:size], -1))


class Members:
    """Finds the rows of one group without a pass over all rows."""

    def __init__(self, ids: Array) -> None:
        self._ids = ids

    @functools.cached_property
    def _index(self) -> tuple[Array, Array]:
        order = np.argsort(self._ids, kind="stable")
        return order, np.searchsorted(self._ids[order], np.arange(group_count(self._ids) + 1))

    def of(self, group: int) -> list[int]:
        order, starts = self._index
        if not 0 <= group < len(starts) - 1:
            return []
        return list(order[starts[group] : starts[group + 1]].tolist())
