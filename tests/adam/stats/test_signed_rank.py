"""SAS's signed-rank test."""

import pytest

from adam.stats import NotEstimable
from adam.stats.signed_rank import signed_rank


def test_exact_by_hand():
    # Of the 16 ways to sign 1 to 4, two leave a negative sum of at most 1, and two mirror them.
    found = signed_rank([-1, 2, 3, 4, 0])
    assert (found.statistic, found.df, found.p) == (4, None, 0.25)


def test_the_t_approximation_starts_at_21():
    found = signed_rank([*range(-10, 0), *range(11, 22)])
    assert (found.df, found.p) == (20, pytest.approx(0.031704, abs=5e-7))


def test_ties_are_those_of_the_recorded_decimals():
    assert signed_rank([0.3, 0.3, 0.1 + 0.2], [0.1, 0.5, 0.3]).statistic == 0


@pytest.mark.parametrize("differences", [[], [0, 0], [2] * 21])
def test_no_test(differences):
    with pytest.raises(NotEstimable):
        signed_rank(differences)


def test_sas(reference):
    paired = reference.csv("sas_statistics/paired.csv")
    for case in reference.cases("signed_rank"):
        rows = paired[: case["input"].get("first_rows")]
        first, second = rows.TRT_B, rows.TRT_A
        if "differences" in case["input"]:
            first = case["input"]["differences"]
            second = [0] * len(first)
        test = signed_rank(first, second)
        nonzero = sum(a != b for a, b in zip(first, second, strict=True))
        reference.check(case, {"S": test.statistic, "p": test.p, "n_nonzero": nonzero})
