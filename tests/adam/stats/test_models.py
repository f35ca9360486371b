"""Analysis of variance and the mixed model."""

import math
import tracemalloc

import numpy as np
import pytest

from adam.stats import NotEstimable
from adam.stats.bioequivalence import log_normal_cv
from adam.stats.linear import Design, anova, fit_linear
from adam.stats.mixed import fit_mixed


def test_one_way_by_hand():
    test = anova([1, 2, 3, 5, 6, 7, math.nan], {"g": list("aaabbbc")})["g"]
    assert (test.ss, test.statistic, test.df, test.den_df) == pytest.approx((24, 24, 1, 4))


def test_least_squares_means_weight_cells_equally():
    design = Design({"g": list("aaaabb"), "site": list("xxxyxy")}, interactions=[("g", "site")])
    fit = fit_linear([1, 2, 3, 10, 4, 6], design.matrix)
    found = fit.estimate(design.lsmean("g", "a"))
    assert (found.estimate, found.se, found.df) == pytest.approx((6, math.sqrt(4 / 3) / 2, 2))


def test_a_covariate_is_held_at_its_mean():
    # Both groups have slope 2 around their own means, (1, 3) and (3, 10).
    design = Design({"g": list("aaabbb")}, {"x": [0, 1, 2, 2, 3, 4]})
    fit = fit_linear([2, 1, 6, 9, 8, 13], design.matrix)
    assert [fit.estimate(design.lsmean("g", g)).estimate for g in "ab"] == pytest.approx([5, 8])


@pytest.mark.parametrize(
    ("values", "model", "reason"),
    [
        ([1, 2, 3, 5], ({"g": list("aabb"), "site": list("xxyy")},), "singular"),
        ([1, 2, 3, 5], ({"g": list("aabb")}, {"x": [0.1] * 4}), "singular"),
        ([1, 2, 3, 5, 8], ({"g": list("aabbb"), "s": list("xxxyy")}, {}, [("g", "s")]), "singular"),
        ([0.1, 0.1, 0.3, 0.3], ({"g": list("aabb")},), "fits exactly"),
        ([1, 2], ({"g": list("ab")},), "too few"),
        ([1, 2], ({"g": list("aa")},), "fewer than two groups"),
        ([math.nan], ({"g": ["a"]},), "no values"),
    ],
)
def test_anova_says_why_not(values, model, reason):
    with pytest.raises(NotEstimable, match=reason):
        anova(values, *model)


def test_sas_glm(reference):
    data = reference.csv("sas_statistics/drug_disease.csv")
    both = {"drug": data.drug, "disease": data.disease}
    tests = anova(data.y, both, interactions=[("drug", "disease")])
    tests["interaction"] = last = tests.pop("drug*disease")
    found = {"error_df": last.den_df, "error_ss": last.ss / last.df / last.statistic * last.den_df}
    for name, test in tests.items():
        found |= {f"{name}_ss3": test.ss, f"{name}_F": test.statistic, f"{name}_p": test.p}
    # A type I sum of squares is the type III one of the model that ends with the term.
    found["drug_ss1"] = anova(data.y, {"drug": data.drug})["drug"].ss
    found["disease_ss1"] = anova(data.y, both)["disease"].ss
    (case,) = reference.cases("anova")
    reference.check(case, found | {"interaction_ss1": last.ss})


def test_complete_pairs_give_the_paired_t_test():
    # The differences 1, 2, 3, 6 have variance 14/3; the subjects' means have variance 500/3.
    design = Design({"g": list("aaaabbbb")})
    fit = fit_mixed([10.5, 21, 31.5, 43, 9.5, 19, 28.5, 37], design.matrix, [1, 2, 3, 4] * 2)
    found = fit.estimate(design.difference("g", "a", "b"))
    assert (found.estimate, found.se, found.df) == pytest.approx((3, math.sqrt(14 / 12), 3))
    assert (fit.variance, fit.subject_variance) == pytest.approx((7 / 3, 500 / 3 - 7 / 6))
    assert fit.test(design.hypothesis("g")).p == pytest.approx(found.p)
    unshrunk = (7 / 6) / (500 / 3)
    assert fit.residuals[0] == pytest.approx(-1 - 15 * unshrunk)


@pytest.mark.parametrize(
    ("values", "subjects", "reason"),
    [
        ([1, 2, 4, 3, 5, 9], [1, 2, 3, 4, 5, 6], "several values"),
        ([1, 2, 4, 3, 5, 9], [1, 1, 1, 2, 2, 2], "too few subjects to"),
        ([1, 2, 4, 3, 4, 6], [1, 2, 3, 1, 2, 3], "fits exactly"),
    ],
)
def test_the_mixed_model_says_why_not(values, subjects, reason):
    with pytest.raises(NotEstimable, match=reason):
        fit_mixed(values, Design({"g": list("aaabbb")}).matrix, subjects)


def test_the_mixed_model_holds_no_matrix_of_subjects():
    import scipy.optimize  # noqa: F401 - its loading is not the fit's memory

    random, n = np.random.default_rng(1), 4000
    subject = np.repeat(np.arange(n), 3)
    design = Design({"g": random.integers(3, size=3 * n)})
    values = 2 * random.normal(size=n)[subject] + random.normal(size=3 * n)
    tracemalloc.start()
    fit = fit_mixed(values, design.matrix, subject)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n  # an eighth of one such matrix
    assert (fit.subject_variance, fit.variance) == pytest.approx((4, 1), rel=0.1)


def fitted(data, factors):
    design = Design({name: data[name] for name in factors})
    return design, fit_mixed(data.value, design.matrix, data.subject)


def summary(design, fit, label):
    levels = label.split(" - ")
    weights = (design.lsmean if len(levels) == 1 else design.difference)("treatment", *levels)
    found = fit.estimate(weights)
    names = {"estimate": found.estimate, "se": found.se, "df": found.df, "p": found.p}
    return names | {"lower95": found.lower, "upper95": found.upper, "t": found.estimate / found.se}


def test_sas_mixed_fev(reference):
    sas = reference.json("mixed_kenward_roger/expected_sas.json")["fev"]["published"]
    design, fit = fitted(reference.csv("mixed_kenward_roger/sas_fev.csv").dropna(), ["treatment"])
    variances = (sas["var_subject"], sas["var_residual"])
    assert (fit.subject_variance, fit.variance) == pytest.approx(variances, abs=1e-4)
    found = summary(design, fit, sas["difference"].pop("label"))
    assert found.pop("p") == pytest.approx(sas["difference"].pop("p"), rel=1e-5)
    assert found == pytest.approx(sas["difference"], rel=1e-6)
    for printed in sas["lsmeans"]:
        found = summary(design, fit, printed.pop("label"))
        assert round(found["df"]) == printed.pop("df")
        assert {name: found[name] for name in printed} == pytest.approx(printed, abs=5e-5)


def test_sas_mixed_incomplete_crossover(reference):
    case = reference.json("mixed_kenward_roger/expected_sas.json")["crossover_2x2_incomplete"]
    data = reference.csv(f"mixed_kenward_roger/{case['file']}").dropna()
    for parameter, expected in case["parameters"].items():
        design, fit = fitted(data[data.parameter == parameter], case["fixed"])
        ratio = fit.estimate(design.difference("treatment", "T", "R"), 0.90).back_transformed()
        found = {
            "ratio_pct": ratio.estimate,
            "lower90_pct": ratio.lower,
            "upper90_pct": ratio.upper,
        }
        found = {name: round(100 * value, 2) for name, value in found.items()}
        for level in "TR":
            mean = fit.estimate(design.lsmean("treatment", level)).back_transformed()
            found[f"geometric_lsmean_{level}"] = round(mean.estimate, 2)
        found["cv_within_pct"] = round(log_normal_cv(fit.variance), 1)
        assert found == expected["published"]


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("balanced", "r_expected_information"),
        ("unbalanced", "python_observed_information"),
        ("zero_subject_variance", "r_subject_term_dropped"),
    ],
)
def test_three_period_crossovers(reference, name, source):
    case = reference.json("mixed_kenward_roger/expected_synthetic.json")[name]
    data = reference.csv(f"mixed_kenward_roger/{case['file']}")
    design, fit = fitted(data, ["treatment", "period"])
    expected = case[source]
    assert fit.subject_variance == pytest.approx(expected.get("var_subject", 0), rel=1e-5)
    for row in expected["lsmeans"] + expected["differences"]:
        found = summary(design, fit, row["label"])
        assert found == pytest.approx({name: row[name] for name in found}, rel=1e-5)
    for row in expected["type3"]:
        test = fit.test(design.hypothesis(row["effect"]))
        wanted = (row["F"], row["num_df"], row["den_df"], row["p"])
        assert (test.statistic, test.df, test.den_df, test.p) == pytest.approx(wanted, rel=1e-5)
