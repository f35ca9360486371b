"""Each kind of analysis, from its YAML to its numbers, on ordinary and on awkward data."""

import math

import numpy as np
import pytest
from scipy import stats

from adam.analyses.keys import Contrast
from adam.selection.occasions import Occasion
from sdtm_in.messages import InputError

NAN = math.nan
END, AGAINST_P = Occasion("X", "End"), Contrast("T", "P", is_ratio=False)
PROPORTIONS = "a: {kind: proportions, dataset: ADEFF, %s}"
CROSSOVER = {
    "USUBJID": list("11223344"),
    "APERIOD": [1, 2] * 4,
    "TRTP": list("TRTRRTRT"),
    "TRTSEQP": list("aaaabbbb"),
}


def responders(x1, n1, x2, n2):
    values = [1] * x1 + [0] * (n1 - x1) + [1] * x2 + [0] * (n2 - x2)
    return {"TRTP": ["T"] * n1 + ["R"] * n2, "AVAL": values}


def has(found, **expected):
    return {name: found.get(name) for name in expected} == pytest.approx(expected)


def test_equivalence(analyse, numbers):
    settings = "limits: [-0.2, 0.2], z: 1.645, population: ITTFL"
    results = analyse(PROPORTIONS % settings, responders(50, 100, 50, 100))
    half = 1.645 * math.sqrt(0.005) + 0.01
    assert has(numbers(results, "T - R"), estimate=0, lower=-half, upper=half, passed=1)
    assert numbers(results, "T") == {"n": 100, "count": 50, "proportion": 0.5}
    assert [verdict.text for verdict in results.verdicts] == [
        "X, End, T - R (ITTFL): 50.0% (50/100) against 50.0% (50/100), difference 0.0%, "
        "90% CI -12.6% to 12.6%, within -20% to 20%."
    ]


@pytest.mark.parametrize(("n", "passed"), [(5, True), (4, False)])
def test_all_responders_pass_when_the_correction_just_fits(analyse, n, passed):
    results = analyse(PROPORTIONS % "limits: [-0.2, 0.2]", responders(n, n, n, n))
    assert results.verdicts[0].passed is passed


@pytest.mark.parametrize("test", ["z", "z_unpooled", "chi_square"])
def test_all_responders_give_no_test(analyse, numbers, test):
    results = analyse(PROPORTIONS % f"test: {test}, better: higher", responders(5, 5, 6, 6))
    assert not {"p", "passed"} & numbers(results, "T - R").keys()
    assert results.verdicts[0].passed is None
    assert "Test not computed" in results.verdicts[0].text
    assert [finding.severity for finding in results.findings] == ["warning"]


@pytest.mark.parametrize(("better", "passed"), [("higher", 0), ("lower", 1)])
def test_superiority_has_a_side(analyse, numbers, better, passed):
    results = analyse(PROPORTIONS % f"test: fisher, better: {better}", responders(0, 4, 4, 4))
    assert has(numbers(results, "T - R"), p=2 / 70, passed=passed)


def test_an_empty_arm_spoils_only_its_own_comparisons(analyse, numbers):
    results = analyse(PROPORTIONS % "limits: [-1, 1]", responders(2, 4, 2, 4), ("T", "R", "P"))
    assert [verdict.passed for verdict in results.verdicts] == [True, None, None]
    assert numbers(results, "P") == {"n": 0, "count": 0}
    assert numbers(results, "T - P") == {}
    assert results.get("a").why_missing(END, AGAINST_P) == "Not computed: P has no values."


@pytest.mark.parametrize(("missing", "n"), [("exclude", 1), ("failure", 3)])
def test_members_without_a_value(analyse, numbers, missing, n):
    adsl = {"USUBJID": list("12345"), "TRT01P": list("TTTTR"), "ITTFL": list("YYYNY")}
    adeff = {"USUBJID": list("125"), "TRTP": list("TTR"), "AVALC": ["Y", "", "N"]}
    settings = f"population: ITTFL, variable: AVALC, missing: {missing}"
    assert has(numbers(analyse(PROPORTIONS % settings, adeff, ADSL=adsl), "T"), n=n, count=1)


def test_a_stratified_test_takes_its_side_from_the_strata(analyse, numbers):
    # T leads in both sites, but trails overall because it was given mostly at the harder one.
    easy, hard = responders(20, 20, 80, 100), responders(30, 100, 1, 20)
    adeff = {name: easy[name] + hard[name] for name in easy} | {"SITE": [1] * 120 + [2] * 120}
    results = analyse(PROPORTIONS % "test: cmh, strata: SITE, better: higher", adeff)
    excess = (20 - 20 * 100 / 120) + (30 - 100 * 31 / 120)
    variance = 20 * 100 * (100 * 20 + 31 * 89) / (120**2 * 119)
    found = numbers(results, "T - R")
    assert has(found, statistic=excess**2 / variance, odds_ratio=(400 + 570) / 70)
    assert has(found, estimate=-31 / 120, passed=1, breslow_day_df=1)


def test_a_stratified_test_of_one_outcome(analyse):
    adeff = responders(2, 2, 2, 2) | {"SITE": [1, 2, 1, 2]}
    gaps = analyse(PROPORTIONS % "test: cmh, strata: SITE", adeff).get("a").gaps
    assert [gap.reason.split(" not")[0] for gap in gaps] == ["Test", "Breslow-Day test"]


def test_a_score_is_not_a_response(analyse):
    with pytest.raises(InputError, match="S1, X, End, 2"):
        analyse(PROPORTIONS % "", {"TRTP": list("TR"), "AVAL": [1, 2]})


def test_a_quantile_must_belong_to_the_level(analyse):
    with pytest.raises(InputError, match="not the quantile of a 95% interval"):
        analyse(PROPORTIONS % "z: 1.645", responders(1, 2, 1, 2))


def test_summary(analyse, numbers):
    results = analyse("a: {kind: summary, dataset: ADEFF}", {"TRTP": "T", "AVAL": [1, 4, NAN]})
    assert has(numbers(results, "T"), n=2, nmiss=1, mean=2.5, geomean=2)
    assert numbers(results, "R") == {"n": 0}


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ("chi_square", {"statistic": 4, "df": 2}),
        ("fisher", {"p": 2 / 6}),
        ("cmh", {"statistic": 3, "df": 2}),
        ("cmh_row_means", {"statistic": 3 * 9 / 17, "df": 1}),  # (n - 1) x R-squared
    ],
)
def test_frequencies(analyse, numbers, test, expected):
    adeff = {"TRTP": list("TTRRR"), "AVAL": [0, 0, 1, 5, NAN]}
    results = analyse(f"a: {{kind: frequencies, dataset: ADEFF, test: {test}}}", adeff)
    assert numbers(results, "R: 5") == {"n": 2, "count": 1, "proportion": 0.5}
    assert has(numbers(results, "Overall"), **expected)


def test_anova(analyse, numbers):
    adeff = {"TRTP": list("TTTRRR"), "AVAL": [2, 1, 6, 9, 8, 13], "BASE": [0, 1, 2, 2, 3, 4]}
    results = analyse("a: {kind: anova, dataset: ADEFF, covariates: [BASE]}", adeff, "TRP")
    assert has(numbers(results, "T"), n=3, lsmean=5, df=3)
    assert has(numbers(results, "T - R"), estimate=-3, se=math.sqrt(4 * (2 / 3 + 1)))
    assert has(numbers(results, "BASE"), ss=16, statistic=4, den_df=3)
    assert results.get("a").residuals[END].residual.tolist() == pytest.approx([1, -2, 1] * 2)
    assert "P has no values" in results.get("a").why_missing(END, AGAINST_P)


@pytest.mark.parametrize("kind", ["anova", "mixed"])
def test_a_singular_model_gives_only_its_counts(analyse, kind):
    adeff = {"TRTP": list("TTRR"), "AVAL": [1, 2, 4, 7], "SITE": list("aabb")}
    results = analyse(
        f"a: {{kind: {kind}, dataset: ADEFF, factors: [SITE], better: higher}}", adeff
    )
    assert set(results.frame.statistic) == {"n"}
    assert "singular" in results.verdicts[0].text


def test_in_complete_data_the_mixed_model_is_the_crossover_analysis(analyse, numbers):
    # ln T - ln R is 1 and 3 in one sequence and 0 and 0 in the other.
    adeff = CROSSOVER | {"AVAL": np.exp([2, 1, 9, 6, 4, 4, 11, 11])}
    results = analyse(
        """
        fixed: {kind: bioequivalence, dataset: ADEFF, design: crossover}
        mixed: {kind: mixed, dataset: ADEFF, factors: [APERIOD, TRTSEQP], scale: log,
                limits: [0.8, 1.25]}
        """,
        adeff,
    )
    for analysis in ("fixed", "mixed"):
        found = numbers(results, "T / R", analysis=analysis)
        assert has(found, estimate=math.e, se=0.5, df=2, passed=0)
        assert has(found, lower=math.exp(1 - 0.5 * stats.t.ppf(0.95, 2)))
        assert has(numbers(results, "T", analysis=analysis), lsmean=math.exp(6.5))
        assert has(numbers(results, "TRTSEQP", analysis=analysis), statistic=18 / 42.5, den_df=2)


def test_a_crossover_names_the_subjects_it_leaves_out(analyse, numbers):
    adeff = CROSSOVER | {"AVAL": [2, 1, 9, 6, 4, 4, 0, 11]}
    results = analyse("a: {kind: bioequivalence, dataset: ADEFF, design: crossover}", adeff)
    assert has(numbers(results, "T / R"), n=3, df=1)
    assert [finding.records for finding in results.findings] == [("4, X, End",)] * 2


@pytest.mark.parametrize(
    ("settings", "ratio", "df"),
    [
        ("design: parallel, variances: equal", (12 * 10 * 11 * 14 / 10 / 11 / 12 / 13) ** 0.25, 6),
        ("design: parallel, variances: equal, scale: original", 47 / 46, 6),
        ("design: crossover, scale: original", 47 / 46, 3),
    ],
)
def test_other_ratios(analyse, numbers, settings, ratio, df):
    adeff = CROSSOVER | {"AVAL": [12, 10, 10, 11, 12, 11, 13, 14]}
    if "parallel" in settings:
        del adeff["USUBJID"]
    results = analyse(f"a: {{kind: bioequivalence, dataset: ADEFF, {settings}}}", adeff)
    assert has(numbers(results, "T / R"), estimate=ratio, df=df)


def test_a_product_received_twice_is_averaged_only_on_request(analyse, numbers):
    adeff = {"USUBJID": list("11122"), "APERIOD": [1, 2, 3, 1, 2], "TRTP": list("TTRTR")}
    adeff["AVAL"] = [4, 6, 1, 3, 1]
    with pytest.raises(InputError, match="repeated: mean"):
        analyse("a: {kind: signed_rank, dataset: ADEFF}", adeff)
    results = analyse("a: {kind: signed_rank, dataset: ADEFF, repeated: mean}", adeff)
    assert numbers(results, "T - R") == {"n": 2, "median": 3, "statistic": 1.5, "p": 0.5}


@pytest.mark.parametrize(
    ("first", "second", "counts"),
    [(-0.3, -0.1, 1), (-0.29, -0.1, 0), (-1, 0, 1), (-1, 5, 1), (0, 5, 0), (9, 1, 0)],
)
def test_paired_ratio(analyse, numbers, first, second, counts):
    adeff = {"USUBJID": "1", "APERIOD": [1, 2], "TRTP": list("TR"), "AVAL": [first, second]}
    results = analyse("a: {kind: paired_ratio, dataset: ADEFF, at_least: 3, sign: negative}", adeff)
    assert has(numbers(results, "T / R"), n=1, count=counts)


def test_incidence(analyse, numbers):
    adae = {"USUBJID": ["S0", "S0", "S1"], "TRTP": "T", "SOC": "Skin", "PT": ["Rash", "Rash", ""]}
    results = analyse(
        "a: {kind: incidence, dataset: ADAE, terms: [SOC, PT], test: fisher}",
        {"TRTP": list("TTRR")},
        ADAE=adae,
    )
    assert has(numbers(results, "Overall", parameter=""), n=4, count=2, events=3, p=2 / 6)
    assert has(numbers(results, "T", parameter="Skin / Rash"), n=2, count=1, events=2)
    assert has(numbers(results, "R", parameter="Skin / (missing)"), n=2, count=0)


@pytest.mark.parametrize(
    "settings",
    [
        "kind: summary",
        "kind: frequencies, test: cmh",
        "kind: frequencies, test: fisher",
        "kind: incidence, above: 0.1, test: chi_square, terms: [AVISIT]",
        "kind: proportions, test: cmh, strata: TRTSEQP, better: higher, missing: failure",
        "kind: bioequivalence, design: crossover",
        "kind: bioequivalence, design: crossover, scale: original",
        "kind: bioequivalence, design: parallel",
        "kind: anova, better: lower",
        "kind: mixed, covariates: [APERIOD], scale: log",
        "kind: signed_rank, better: higher",
        "kind: paired_ratio, at_least: 2",
    ],
)
@pytest.mark.parametrize("parameters", ["[]", "[X]"])
def test_an_empty_population_gives_no_number(analyse, settings, parameters):
    common = f"dataset: ADEFF, primary: true, subjects: ITTFL == 'N', parameters: {parameters}"
    results = analyse(f"a: {{{common}, {settings}}}", CROSSOVER | {"AVAL": 1})
    assert set(results.frame.value) <= {0}
    assert all(v.passed is None and "not computed" in v.text.lower() for v in results.verdicts)


@pytest.mark.parametrize("kind", ["bioequivalence, design: parallel", "anova, scale: log"])
@pytest.mark.parametrize(
    ("upper", "setting", "passed", "printed"),
    [
        (1.25004, "", True, "125.00%"),
        (1.25006, "", False, "125.01%"),
        (1.25004, "rounded: false", False, "125.00400%"),
    ],
)
def test_a_ratio_is_rounded_before_it_is_judged(analyse, kind, upper, setting, passed, printed):
    # Logarithms 0.01 either side of each mean give a standard error of 0.01 x root 2 on 2 df.
    centre = math.log(upper) - stats.t.ppf(0.95, 2) * 0.01 * math.sqrt(2)
    adeff = {"TRTP": list("TTRR"), "AVAL": np.exp([centre - 0.01, centre + 0.01, -0.01, 0.01])}
    settings = f"kind: {kind}, dataset: ADEFF, limits: [0.8, 1.25], {setting}"
    (verdict,) = analyse(f"a: {{{settings}}}", adeff).verdicts
    assert verdict.passed is passed
    assert f"to {printed}," in verdict.text
