"""Grouping and ordering, against plain Python."""

import numpy as np
import pytest

from adam.derive import groups

NAN = np.nan


def numbered(rows):
    seen = {}
    return [seen.setdefault(row, len(seen)) for row in rows]


@pytest.mark.parametrize(
    "values",
    [[0, 1], [-3, -2, 5], [7, 2**31], [-(2**63), 0, 2**63 - 1], [False, True], [0.5, NAN, 2]],
)
@pytest.mark.parametrize("keys", [1, 3, 70])
def test_rows_are_grouped_and_sorted_as_tuples_are(values, keys):
    # 70 keys have more combinations than an integer holds, and rows differ in a few keys only.
    random = np.random.default_rng(1)
    table = np.repeat(random.choice(values, (keys, 4)), 15, axis=1)
    for key in (0, keys // 2, -1):
        table[key] = random.choice(values, 60)
    rows = [tuple(-np.inf if cell != cell else cell for cell in row) for row in table.T.tolist()]
    assert groups.group_ids(*table).tolist() == numbered(rows)
    assert groups.sort_order(*table).tolist() == sorted(range(60), key=rows.__getitem__)


@pytest.mark.parametrize("other", [1, 2])
def test_the_first_of_many_keys_still_tells_rows_apart(other):
    keys = [np.array([0, other, 0]), *[np.array([0, 0, 1])] * 70]
    assert groups.group_ids(*keys).tolist() == [0, 1, 2]


def test_no_row_gives_each_type_its_missing_value():
    rows = np.array([1, -1])
    for data, gap in (([4, 5], -1), ([False, True], False), (np.array(["a", "b"], object), "")):
        assert groups.take(np.asarray(data), rows).tolist() == [data[1], gap]
    assert np.isnan(groups.take(np.zeros(0), np.array([-1]))).all()


def test_columns_of_one_value_are_joined_without_memory():
    ones, twos = groups.filled(2, 1), groups.filled(1, 2)
    assert not groups.may_vary(groups.concat([ones, ones]))
    assert groups.concat([ones, twos[:0], twos]).tolist() == [1, 1, 2]
    assert groups.filled(2, True).dtype == bool and groups.filled(2, 1.0).dtype == float


def test_the_ends_and_means_of_groups():
    ids, order = np.array([0, 0, 0, 0, 2, 2]), np.array([5, 1, 5, 1, 9, 3])
    eligible = np.array([1, 1, 1, 1, 0, 1], bool)
    assert groups.last_in_group(ids, 3, eligible, order).tolist() == [2, -1, 5]
    assert groups.first_in_group(ids, 3, eligible, order).tolist() == [1, -1, 5]
    assert groups.varies_in_group(ids, 3, order, eligible).tolist() == [True] * 4 + [False] * 2
    values = np.array([1, 2, 6, NAN, NAN, 4])
    np.testing.assert_array_equal(groups.group_mean(ids, 3, values), [3, NAN, 4])
    members = groups.Members(ids)
    assert [members.of(group) for group in range(-2, 5)] == [
        [], [], [0, 1, 2, 3], [], [4, 5], [], [],
    ]  # fmt: skip


def test_the_latest_event_is_strictly_earlier_and_of_the_same_group():
    ids, times = np.array([0, 0, 0, 0, 1, 1, 2]), np.array([1, 2, 6, NAN, 3, 9, 9])
    found = groups.latest_before(ids, times, np.array([0, 0, 1, 1]), np.array([1, 5, NAN, 4]))
    assert found.tolist() == [-1, 0, 1, -1, -1, 3, -1]


def test_a_time_with_no_event_before_it_has_none_wherever_the_events_sort():
    found = groups.latest_before(np.array([0]), np.array([1.0]), np.zeros(2, int), np.array([2, 3]))
    assert found.tolist() == [-1]


def test_only_empty_text_and_nan_are_blank():
    assert groups.is_blank(np.array(["", "a", " "], object)).tolist() == [True, False, False]
    assert groups.is_blank(np.array([NAN, 0])).tolist() == [True, False]
