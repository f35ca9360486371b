"""Examples worked out by hand for what otherwise only the outside reference data would check."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from adam.stats import NotEstimable
from adam.stats.bioequivalence import fieller_paired, fit_crossover, log_normal_cv
from adam.stats.fisher import fisher_exact
from adam.stats.incidence import incidence
from adam.stats.inference import chi_square_test, normal_test
from adam.stats.linear import anova
from adam.stats.rounding import round_half_away
from adam.stats.signed_rank import signed_rank
from adam.stats.tables import breslow_day, chi_square, cmh, common_odds_ratio


def test_three_groups():
    # The means 2, 6 and 7 lie around 5, and each group's squares add up to 2.
    test = anova([1, 2, 3, 5, 6, 7, 6, 7, 8], {"g": list("aaabbbccc")})["g"]
    assert (test.ss, test.statistic, test.df, test.den_df) == pytest.approx((42, 21, 2, 6))
    assert test.p == pytest.approx((1 + 2 * 21 / 6) ** -3)


def crossover(logs, orders):
    rows = [(s, o, p, given) for s, o in enumerate(orders) for p, given in enumerate(o)]
    return fit_crossover(np.exp(logs), *zip(*rows, strict=True))


def test_the_analysis_of_variance_of_a_crossover():
    # The subjects' means are 2, 3, 7 in TR and 6, 8 in RT: squares of 2 x (14 + 2) on 3 df, and
    # 2 x 3^2 / (1/3 + 1/2) between the sequences. Half the second period less the first is
    # -1, -2, -3 and 0, 2: squares of 2 x (2 + 2) on 3 df.
    fit = crossover([3, 1, 5, 1, 10, 4, 6, 6, 6, 10], ["TR"] * 3 + ["RT"] * 2)
    found = {name: (t.ss, t.statistic, t.df, t.den_df) for name, t in fit.tests.items()}
    assert found == {
        "sequence": pytest.approx((21.6, 21.6 / (32 / 3), 1, 3)),
        "period": pytest.approx((2.4, 2.4 / (8 / 3), 1, 3)),
        "treatment": pytest.approx((21.6, 21.6 / (8 / 3), 1, 3)),
    }


def test_the_sequence_test_of_three_periods():
    # The subjects' means are 2, 4 and 5, 7 and 8, 10: squares of 3 x 6 on 3 df, and 3 x 2 x 18
    # between the sequences.
    logs = [1, 2, 3, 4, 2, 6, 5, 4, 6, 9, 7, 5, 8, 9, 7, 13, 9, 8]
    test = crossover(logs, ["ABC", "ABC", "BCA", "BCA", "CAB", "CAB"]).tests["sequence"]
    assert (test.ss, test.statistic, test.df, test.den_df) == pytest.approx((108, 9, 2, 3))


@pytest.mark.parametrize("scale", [1, 0.7, 0.3, 1.1])
def test_sequence_is_not_tested_if_its_subjects_do_not_differ(scale):
    fit = crossover(scale * np.array([3, 1, 4, 0, 5, 6, 2, 9]), ["TR", "TR", "RT", "RT"])
    assert fit.tests.keys() == {"period", "treatment"}


def test_the_coefficient_of_variation():
    assert log_normal_cv(math.log(1.09)) == pytest.approx(30)


def test_fiellers_interval_is_bounded_only_if_the_reference_mean_is_clear_of_0():
    # The reference's standard error is 1, and t on 1 df is 6.314.
    assert fieller_paired([1, 2], [5.4, 7.4]).upper < math.inf
    with pytest.raises(NotEstimable, match="unbounded"):
        fieller_paired([1, 2], [5.2, 7.2])


@pytest.mark.parametrize(("statistic", "p"), [(-1e-17, 1), (0, 1), (0.5, math.exp(-0.25))])
def test_a_small_chi_square(statistic, p):
    assert chi_square_test(statistic, 2).p == pytest.approx(p)


def test_breslow_day():
    tables = np.array([[[9, 3], [4, 7]], [[2, 6], [5, 11]], [[8, 5], [2, 13]]])
    ratio = (63 / 23 + 22 / 24 + 104 / 28) / (12 / 23 + 30 / 24 + 10 / 28)
    expected = 0
    for (a, b), (c, d) in tables:
        # Moving x subjects keeps the margins: (a + x)(d + x) = ratio (b - x)(c - x).
        roots = np.roots([1 - ratio, a + d + ratio * (b + c), a * d - ratio * b * c])
        (x,) = (x for x in roots if -min(a, d) < x < min(b, c))
        expected += x**2 * sum(1 / cell for cell in (a + x, b - x, c - x, d + x))
    test = breslow_day(tables)
    assert common_odds_ratio(tables) == pytest.approx(ratio)
    assert (test.statistic, test.df, test.p) == pytest.approx(
        (expected, 2, math.exp(-expected / 2))
    )


@pytest.mark.parametrize("scores", [None, [0, 1, 5, 6], [0, 1e-6, 5e-6, 6e-6]])
def test_the_cmh_tests_of_one_stratum_are_those_of_its_subjects_scores(scores):
    table = np.array([[4, 2, 1, 1], [1, 3, 2, 2], [1, 1, 2, 5]])
    row, column = (np.repeat(index.ravel(), table.ravel()) for index in np.indices(table.shape))
    score = np.array(scores or [1, 2, 3, 4])[column]
    means = np.array([score[row == each].mean() for each in range(3)])
    pearson = stats.chi2_contingency(table).statistic
    expected = {
        "general": (24 / 25 * pearson, 6),
        "row_means": (24 * means[row].var() / score.var(), 2),
        "correlation": (24 * np.corrcoef(row, score)[0, 1] ** 2, 1),
    }
    for alternative, wanted in expected.items():
        test = cmh([table], alternative, column_scores=scores)
        assert (test.statistic, test.df) == pytest.approx(wanted)
    test = chi_square(table, correction=True)
    assert (test.statistic, test.df) == pytest.approx((pearson, 6))


def test_a_large_number_is_rounded_as_it_is_written():
    assert round_half_away([256.025, -256.025, 256.02499999], 2).tolist() == [
        256.03,
        -256.03,
        256.02,
    ]


def test_a_number_too_large_for_decimals_is_left_as_it_is():
    assert round_half_away(2.0**52 + 1) == 2.0**52 + 1
    assert round_half_away(2.0**51 + 0.5) == 2.0**51 + 1


def test_the_rows_of_an_incidence_table_are_numbered_in_order():
    at_risk = pd.DataFrame({"USUBJID": ["1", "2"], "group": "T"})
    table = incidence(at_risk.assign(SOC=["Skin", "Eye"]), at_risk, ["SOC"])
    assert table["SOC"].to_dict() == {0: "", 1: "Eye", 2: "Skin"}


def test_the_p_value_of_z():
    assert normal_test(-1.959964).p == pytest.approx(0.05)


def test_the_sides_of_fishers_test_in_a_table_that_is_not_symmetric():
    # The first cell is 0 to 3 in 10, 40, 30 and 4 of 84 ways.
    found = [fisher_exact([[2, 2], [1, 4]], side) for side in ("left", "right", "both")]
    assert found == pytest.approx([80 / 84, 34 / 84, 44 / 84])


def test_tiny_differences_have_ranks_too():
    assert signed_rank(np.array([-1, 2, 3, 4]) * 1e-15).statistic == 4
