"""Proportions and contingency tables."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from adam.stats import NotEstimable
from adam.stats.fisher import fisher_exact
from adam.stats.proportions import risk_difference, wald_interval, z_test
from adam.stats.tables import breslow_day, chi_square, cmh, common_odds_ratio, crosstab


def test_the_guidance_interval_by_hand():
    found = risk_difference(80, 100, 50, 100, z=1.645)
    half = 1.645 * math.sqrt(0.0016 + 0.0025) + 0.01
    assert (found.lower, found.upper) == pytest.approx((0.3 - half, 0.3 + half))


def test_all_responders_leave_only_the_correction():
    found = risk_difference(10, 10, 20, 20)
    assert (found.lower, found.upper) == pytest.approx((-0.075, 0.075))
    assert fisher_exact([[10, 0], [20, 0]]) == 1


def test_a_wald_interval_stays_between_0_and_1():
    found = wald_interval(1, 4)
    assert (found.lower, found.upper) == (0, pytest.approx(0.25 + 1.959964 * math.sqrt(3) / 8))


def test_z_by_hand():
    assert z_test(40, 100, 60, 100).statistic == pytest.approx(-0.19 / math.sqrt(0.005))
    plain = z_test(60, 100, 40, 100, correction=False, pooled=False)
    assert plain.statistic == pytest.approx(0.2 / math.sqrt(0.0048))


def test_chi_square_and_cmh_by_hand():
    table = [[20, 10, 0], [10, 20, 0], [0, 0, 0]]  # every expected count is 15
    assert (chi_square(table).statistic, chi_square(table).df) == (pytest.approx(100 / 15), 1)
    assert chi_square(table, correction=True).statistic == pytest.approx(4 * 4.5**2 / 15)
    assert cmh([table]).statistic == pytest.approx(100 / 15 * 59 / 60)


@pytest.mark.parametrize(("first", "ratio"), [([[2, 1], [1, 2]], 4), ([[1, 2], [2, 4]], 1)])
def test_strata_with_one_odds_ratio(first, ratio):
    tables = [first, np.multiply(first, 3), [[4, 0], [3, 0]]]
    assert common_odds_ratio(tables) == pytest.approx(ratio)
    assert (breslow_day(tables).statistic, breslow_day(tables).df) == (pytest.approx(0), 1)


def test_crosstab():
    assert crosstab(list("bab"), [2, 1, 1]).tolist() == [[1, 0], [1, 1]]
    assert crosstab(list("ba"), [1, 1], list("xy")).tolist() == [[[0], [1]], [[1], [0]]]


@pytest.mark.parametrize(
    ("function", "arguments", "reason"),
    [
        (risk_difference, (0, 0, 1, 2), "no subjects"),
        (wald_interval, (0, 0), "no subjects"),
        (z_test, (5, 5, 7, 7), "standard error is 0"),
        (chi_square, ([[5, 0], [7, 0]],), "same outcome"),
        (chi_square, ([[5, 2], [0, 0]],), "fewer than two groups"),
        (fisher_exact, ([[5, 2], [0, 0]],), "fewer than two groups"),
        (fisher_exact, (np.arange(100, 160).reshape(6, 10),), "too large"),
        (cmh, ([[[2, 3], [0, 0]], [[0, 0], [4, 1]]],), "singular"),
        (cmh, ([[[1, 0], [0, 0]]],), "no stratum"),
        (breslow_day, ([[[2, 3], [1, 4]], [[0, 0], [4, 1]]],), "fewer than two strata"),
        (breslow_day, ([[[2, 0], [1, 4]], [[3, 0], [4, 1]]],), "odds ratio"),
    ],
)
def test_what_cannot_be_computed_says_why(function, arguments, reason):
    with pytest.raises(NotEstimable, match=reason):
        function(*arguments)


def test_the_lady_tasting_tea():
    table = [[3, 1], [1, 3]]
    found = [fisher_exact(table, side) for side in ("both", "left", "right")]
    assert found == pytest.approx([34 / 70, 69 / 70, 17 / 70])


def all_tables(rows, columns):
    if not rows:
        yield ()
        return
    for row in itertools.product(*(range(total + 1) for total in columns)):
        if sum(row) == rows[0]:
            for rest in all_tables(rows[1:], np.subtract(columns, row)):
                yield row + rest


@given(
    arrays(
        int,
        st.sampled_from([(2, 2), (2, 5), (3, 3), (4, 3)]),
        elements=st.integers(0, 2),
        fill=st.nothing(),
    )
)
def test_fisher_agrees_with_listing_every_table(table):
    assume(np.count_nonzero(table.sum(1)) > 1)

    def weight(cells):
        return Fraction(1, math.prod(map(math.factorial, cells)))

    weights = [weight(cells) for cells in all_tables(list(table.sum(1)), table.sum(0))]
    observed = weight(table.ravel())
    expected = sum(w for w in weights if w <= observed) / sum(weights)
    assert fisher_exact(table) == pytest.approx(float(expected), rel=1e-9)


def test_sas_risk_difference(reference):
    for case in reference.cases("risk_difference"):
        plain = risk_difference(**case["input"], correction=False)
        corrected = risk_difference(**case["input"])
        found = {"difference": plain.estimate, "se": plain.se}
        found |= {"wald_lower": plain.lower, "wald_upper": plain.upper}
        found |= {"corrected_lower": corrected.lower, "corrected_upper": corrected.upper}
        reference.check(case, found)


def test_sas_2x2(reference):
    for case in reference.cases("table_2x2"):
        (a, b), (c, d) = table = case["input"]["table"]
        plain, adjusted = chi_square(table), chi_square(table, correction=True)
        found = {"chisq": plain.statistic, "chisq_p": plain.p}
        found |= {"adjusted_chisq": adjusted.statistic, "adjusted_p": adjusted.p}
        found |= {f"fisher_{side}": fisher_exact(table, side) for side in ("left", "right")}
        reference.check(case, found | {"fisher_two_sided": fisher_exact(table)})
        # The pooled, corrected Z is the root of the continuity-adjusted chi-square.
        assert z_test(a, a + b, c, c + d).p == pytest.approx(case["computed"]["adjusted_p"])


def test_r_fisher_rxc(reference):
    for case in reference.cases("fisher_rxc"):
        reference.check(case, {"p": fisher_exact(case["input"]["table"])})


def test_sas_cmh(reference):
    for case in reference.cases("cmh"):
        tables, found = case["input"]["tables"], {}
        levels = (case["input"]["rows"], case["input"]["columns"])
        scores = [None if isinstance(names[0], str) else names for names in levels]
        for name in ("general", "row_means", "correlation"):
            test = cmh(tables, name, *scores)
            found |= {name: test.statistic, f"{name}_df": test.df, f"{name}_p": test.p}
        if "breslow_day" in case["computed"]:
            test = breslow_day(tables)
            found |= {"breslow_day": test.statistic, "breslow_day_p": test.p}
            found["mh_odds_ratio"] = common_odds_ratio(tables)
        reference.check(case, found)
