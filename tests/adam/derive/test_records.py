"""Records on their own: what they start as, their baselines, and how they pair."""

import numpy as np
import pytest

from adam.derive.averages import derive_averages
from adam.derive.baseline import BaselineRule, compute_base, derive_baseline, find_baselines
from adam.derive.moments import Moments
from adam.derive.pairing import pair
from adam.derive.records import Records
from adam.derive.windows import derive_analysed, derive_analysis_visit
from adam.spec.findings import Window


def texts(*values):
    return np.array(values, object)


def test_a_new_record_refers_to_nothing_and_is_chosen_for_nothing():
    records = Records(subject=np.zeros(1, int))
    links = [
        "series",
        "window",
        "origin_row",
        "source_row",
        "averaged_into",
        "carried_from",
        "baseline_row",
    ]
    assert {getattr(records, name)[0] for name in links} == {-1}
    flags = {n: c[0] for n, c in vars(records).items() if getattr(c, "dtype", None) == "bool"}
    assert {name for name, is_set in flags.items() if is_set} == {"usable", "can_carry"}


@pytest.mark.parametrize(("can_average", "base"), [(True, 2), (False, 3)])
def test_only_a_candidate_is_the_baseline_of_a_time_point(can_average, base):
    records = Records(
        subject=np.zeros(3, int),
        series=0,
        time_point="AM",
        moments=Moments.of_dates(np.array([1.0, 2, 9])),
        value=np.array([1.0, 3, 7]),
        can_be_baseline=np.array([True, True, False]),
    )
    found = derive_baseline(records, BaselineRule("mean", "all"), np.full(3, can_average), 1)
    assert set(compute_base(found)) == {base}


@pytest.mark.parametrize(
    ("qualifier", "held", "fixed", "expected"),
    [
        ("LAT", "LEFT", (), [0, -1]),
        ("LAT", "LEFT", ("LAT",), [0, 0]),
        ("LAT", "", (), [0, 0]),
        ("LAT", "BILATERAL", (), [0, 0]),
        ("POS", "LEFT", (), [0, 0]),
    ],
)
def test_a_result_of_one_side_does_not_go_with_the_other(qualifier, held, fixed, expected):
    wanted = Records(
        subject=np.zeros(2, int),
        qualifiers={qualifier: texts("LEFT", "RIGHT")},
        splits={qualifier: np.ones(2, bool)},
    )
    offered = Records(subject=np.zeros(1, int), qualifiers={qualifier: texts(held)})
    assert pair(wanted, offered, np.ones(1, bool), [], fixed=fixed).tolist() == expected


def readings(size, **columns):
    days = np.arange(size, dtype=float)
    usual = {"series": 0, "moments": Moments.of_dates(days), "value": days}
    return Records(subject=np.zeros(size, int), **usual | columns)


def test_a_record_has_a_result_if_it_is_usable_or_in_a_mean():
    records = readings(
        3, usable=np.array([True, False, False]), averaged_into=np.array([-1, 0, -1])
    )
    assert records.has_result.tolist() == [True, True, False]


def test_without_a_baseline_none_is_found():
    assert find_baselines(readings(2), readings(2)).tolist() == [-1, -1]


@pytest.mark.parametrize(
    ("can_carry", "indicators", "expected"),
    [
        ([True, True], ["HIGH", "HIGH"], (True, "HIGH")),
        ([False, True], ["LOW", "HIGH"], (False, "")),
    ],
)
def test_a_mean_has_only_what_all_its_readings_have(can_carry, indicators, expected):
    records = readings(2, can_carry=np.array(can_carry), collected_indicator=texts(*indicators))
    found = derive_averages(records, np.ones(2, bool), 1)
    assert (found.can_carry[2], found.collected_indicator[2]) == expected
    assert found.value.tolist() == [0, 1, 0.5]


def test_the_baseline_is_visit_0_and_what_is_before_it_is_in_no_open_window():
    records = readings(
        3,
        window=0,
        visit_number=1.0,
        before_treatment=np.array([True, True, False]),
        is_series_baseline=np.array([False, True, False]),
    )
    found = derive_analysis_visit(records, [Window(visit="W2", to=18)])
    assert found.analysis_window.tolist() == [-1, -1, 0]
    np.testing.assert_array_equal(found.analysis_visit_number, [np.nan, 0, 1])


@pytest.mark.parametrize(
    ("values", "origin", "marked"), [([1, 2], 0, True), ([2, 2], 0, False), ([1, 2], 1, False)]
)
def test_different_results_of_one_date_are_marked_unless_one_is_a_mean_baseline(
    values, origin, marked
):
    records = readings(
        2,
        moments=Moments.of_dates(np.zeros(2)),
        value=np.array(values, float),
        visit_number=1.0,
        is_series_baseline=np.array([True, False]),
        origin=origin,
    )
    found, same_date = derive_analysed(records, [])
    assert (found.analysed.tolist(), same_date.tolist()) == ([True, False], [marked] * 2)
