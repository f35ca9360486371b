"""Descriptive statistics, rounding and incidence."""

import math

import numpy as np
import pandas as pd
import pytest

from adam.stats.descriptive import describe, percentile
from adam.stats.incidence import incidence
from adam.stats.rounding import round_half_away


def test_describe_by_hand():
    sd = math.sqrt(115 / 12)
    assert describe([8, math.nan, 1, 4, 2]) == pytest.approx(
        {"n": 4, "mean": 3.75, "sd": sd, "se": sd / 2, "cv": 100 * sd / 3.75, "geomean": 8**0.5}
        | {"median": 3, "q1": 1.5, "q3": 6, "min": 1, "max": 8}
    )


@pytest.mark.parametrize(
    ("values", "absent"),
    [([5], {"sd", "se", "cv"}), ([0, 2], {"geomean"}), ([0.1, 0.2, -0.3], {"cv", "geomean"})],
)
def test_undefined_statistics_are_absent(values, absent):
    assert describe([1, 2]).keys() - describe(values).keys() == absent


def test_no_values():
    assert describe([math.nan]) == {"n": 0}


def test_a_percentile_on_a_step_is_the_mean_of_its_neighbours():
    assert percentile(range(1, 101), [7, 7.5, 0, 100]).tolist() == [7.5, 8, 1, 100]


def test_sas_percentiles(reference):
    paired = reference.csv("sas_statistics/paired.csv")
    for case in reference.cases("percentiles"):
        given = case["input"]
        values = given.get("values") or (paired.TRT_B - paired.TRT_A)[: given["first_rows"]]
        reference.check(case, {p: percentile(values, float(p)) for p in case["computed"]})


def test_halves_go_away_from_zero():
    values = [74.25, -74.25, 2.675, 1250, -0.04, 1e300, math.nan]
    rounded = round_half_away(values, [1, 1, 2, -2, 1, 2, 0])
    np.testing.assert_array_equal(rounded, [74.3, -74.3, 2.68, 1300, 0, 1e300, math.nan])
    assert not np.signbit(rounded[4])


def test_sas_rounding(reference):
    table = reference.csv("sas_statistics/rounding.csv")
    assert round_half_away(table.value, table.decimals).tolist() == table.expected.tolist()


def test_incidence_counts_a_subject_once_at_each_level():
    at_risk = pd.DataFrame({"USUBJID": ["1", "2", "1"], "group": ["T", "T", "R"]})
    events = pd.DataFrame(
        [
            ("1", "T", "Skin", "Rash"),
            ("1", "T", "Skin", "Rash"),
            ("1", "T", "Skin", "Itch"),
            ("2", "T", "Skin", "Itch"),
            ("2", "R", "Eye", "Pain"),
        ],
        columns=["USUBJID", "group", "SOC", "PT"],
    )
    assert incidence(events, at_risk, ["SOC", "PT"]).to_numpy().tolist() == [
        ["", "", 0, "T", 2, 2, 4, 1.0],
        ["", "", 0, "R", 1, 0, 0, 0.0],
        ["Skin", "", 1, "T", 2, 2, 4, 1.0],
        ["Skin", "", 1, "R", 1, 0, 0, 0.0],
        ["Skin", "Itch", 2, "T", 2, 2, 2, 1.0],
        ["Skin", "Itch", 2, "R", 1, 0, 0, 0.0],
        ["Skin", "Rash", 2, "T", 2, 1, 2, 0.5],
        ["Skin", "Rash", 2, "R", 1, 0, 0, 0.0],
    ]
    assert incidence(events[:0], at_risk, ["SOC"])["count"].tolist() == [0, 0]
