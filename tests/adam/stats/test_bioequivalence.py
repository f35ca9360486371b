"""Average bioequivalence and Fieller's interval."""

import math

import numpy as np
import pytest
from scipy import stats

from adam.stats import NotEstimable
from adam.stats.bioequivalence import (
    fieller,
    fieller_paired,
    fit_crossover,
    log_normal_cv,
    parallel_ratio,
)

TEST = np.array([9.0, 11, 14, 10, 12])
REFERENCE = np.array([10.0, 13, 15, 9, 14])


def percent(ratio):
    names = ("ratio_pct", "lower90_pct", "upper90_pct")
    values = (ratio.estimate, ratio.lower, ratio.upper)
    return {name: 100 * value for name, value in zip(names, values, strict=True)}


def crossover(data, values):
    return fit_crossover(values, data.subject, data.sequence, data.period, data.treatment)


def test_unequal_sequences_by_hand():
    # ln T - ln R is 1 and 3 in TR and 0 in RT: the mean of the sequences is 1, of subjects 4/3.
    logs = [2, 1, 5, 2, 4, 4]
    fit = fit_crossover(np.exp(logs), list("112233"), list("aaaabb"), [1, 2] * 3, list("TRTRRT"))
    ratio = fit.ratio("T", "R")
    assert (ratio.estimate, ratio.se, ratio.df) == pytest.approx((math.e, math.sqrt(0.75), 1))
    assert fit.geometric_lsmean("T") == pytest.approx(math.exp((3.5 + 4) / 2))


def test_one_sequence_cannot_tell_period_from_treatment():
    with pytest.raises(NotEstimable, match="singular"):
        fit_crossover([1, 2, 3, 5, 8, 9], list("112233"), ["TR"] * 6, [1, 2] * 3, list("TRTRTR"))


@pytest.mark.parametrize("pooled", [False, True])
def test_parallel_groups_agree_with_scipy(pooled):
    test = stats.ttest_ind(np.log(TEST), np.log(REFERENCE[:4]), equal_var=pooled)
    ratio = parallel_ratio(TEST, REFERENCE[:4], pooled=pooled)
    assert (ratio.lower, ratio.upper) == pytest.approx(np.exp(test.confidence_interval(0.90)))


def test_at_fiellers_limits_the_t_test_is_just_significant():
    pooled, welch = fieller(TEST, REFERENCE, pooled=True), fieller(TEST, REFERENCE)
    paired = fieller_paired(TEST, REFERENCE)
    assert pooled.lower < pooled.estimate == paired.estimate == pytest.approx(56 / 61)
    for limit in (paired.lower, paired.upper):
        assert stats.ttest_rel(TEST, limit * REFERENCE).pvalue == pytest.approx(0.10)
    for limit in (pooled.lower, pooled.upper):
        se = math.sqrt((3.7 + 6.7) / 2 * (1 + limit**2) / 5)
        assert abs(11.2 - limit * 12.2) / se == pytest.approx(1.859548)
    df = stats.ttest_ind(TEST, welch.estimate * REFERENCE, equal_var=False).df
    for limit in (welch.lower, welch.upper):
        t = stats.ttest_ind(TEST, limit * REFERENCE, equal_var=False).statistic
        assert abs(t) == pytest.approx(stats.t.ppf(0.95, df))


@pytest.mark.parametrize(
    ("function", "test", "reference", "reason"),
    [
        (fieller, [1, 2, 3], [-5, 1, 6], "unbounded"),
        (fieller, [1, 2, 3], [-1, 1], "mean is 0"),
        (fieller, [1, 2, 3], [], "too few"),
        (fieller_paired, [1, 2], [2, 4], "same ratio"),
        (fieller_paired, [1], [2], "fewer than two"),
        (parallel_ratio, [1, 0], [1, 2], "logarithm"),
        (parallel_ratio, [3, 3, 3], [7, 7, 7], "do not vary"),
    ],
)
def test_says_why_not(function, test, reference, reason):
    with pytest.raises(NotEstimable, match=reason):
        function(test, reference)


@pytest.mark.parametrize("name", "ABCDEFGH")
def test_published_crossovers(reference, name):
    case = reference.json("be_crossover_2x2/expected.json")[name]
    data = reference.csv(f"be_crossover_2x2/{case['file']}")
    fit = crossover(data, data.value)
    ratio = fit.ratio("T", "R")
    assert percent(ratio) == pytest.approx(case["published"], abs=0.005)
    found = percent(ratio) | {
        "log_difference": math.log(ratio.estimate),
        "se": ratio.se,
        "df": ratio.df,
        "mse": fit.variance,
        "cv_within_pct": log_normal_cv(fit.variance),
        "geometric_lsmean_T": fit.geometric_lsmean("T"),
        "geometric_lsmean_R": fit.geometric_lsmean("R"),
        "p_treatment": fit.tests["treatment"].p,
        "p_period": fit.tests["period"].p,
        "p_sequence_against_subject": fit.tests["sequence"].p,
    }
    assert found == pytest.approx(case["computed"], rel=1e-7)


def test_sas_incomplete_crossover_with_fixed_subjects(reference):
    case = reference.json("mixed_kenward_roger/expected_sas.json")["crossover_2x2_incomplete"]
    data = reference.csv(f"mixed_kenward_roger/{case['file']}").dropna()
    for parameter, expected in case["parameters"].items():
        rows = data[data.parameter == parameter]
        fit = crossover(rows, np.exp(rows.value))
        found = {name: round(value, 2) for name, value in percent(fit.ratio("T", "R")).items()}
        found["cv_within_pct"] = round(log_normal_cv(fit.variance), 1)
        assert found == expected["published_subject_fixed"]


@pytest.mark.parametrize("variances", ["welch", "pooled"])
@pytest.mark.parametrize("number", range(1, 12))
def test_published_parallel_groups(reference, number, variances):
    case = reference.json("be_parallel/expected.json")[f"P{number}"]
    data = reference.csv(f"be_parallel/{case['file']}")
    groups = (data.value[data.treatment == name] for name in "TR")
    ratio = parallel_ratio(*groups, pooled=variances == "pooled")
    assert percent(ratio) == pytest.approx(case[variances]["published"], abs=0.005)
    found = percent(ratio) | {"se": ratio.se, "df": ratio.df}
    assert found == pytest.approx(case[variances]["computed"], rel=1e-8)


def test_absorbing_subjects_is_least_squares_with_a_column_for_each():
    random = np.random.default_rng(1)
    sequences = ["ABC", "BCA", "CAB", "ABC", "BCA", "CAB", "ABC"]
    rows = [(s, order, p, order[p]) for s, order in enumerate(sequences) for p in range(3)]
    subject, sequence, period, treatment = map(np.array, zip(*rows[1:-1], strict=True))
    logs = random.normal(size=len(subject))
    fit = fit_crossover(np.exp(logs), subject, sequence, period, treatment)
    columns = [subject == s for s in range(7)] + [period == 1, period == 2]
    matrix = np.column_stack([*columns, treatment == "B", treatment == "C"]).astype(float)
    coefficients, (squares,), _, _ = np.linalg.lstsq(matrix, logs)
    se = math.sqrt(squares / 8 * np.linalg.inv(matrix.T @ matrix)[-1, -1])
    ratio = fit.ratio("C", "A")
    assert (math.log(ratio.estimate), ratio.se, ratio.df) == pytest.approx(
        (coefficients[-1], se, 8)
    )
