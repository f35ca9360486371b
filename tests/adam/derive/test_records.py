"""Records on their own: what they start as, their baselines, and how they pair."""

import numpy as np
import pytest

from adam.derive.baseline import BaselineRule, compute_base, derive_baseline
from adam.derive.moments import Moments
from adam.derive.pairing import pair
from adam.derive.records import Records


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
