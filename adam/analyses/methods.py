"""Each kind of analysis in plain sentences that state every setting chosen."""

from adam.spec.analyses import (
    Analysis,
    Anova,
    Bioequivalence,
    Frequencies,
    GroupComparison,
    Incidence,
    Mixed,
    Paired,
    PairedRatio,
    Proportions,
    SignedRank,
    SummaryAnalysis,
)

_TESTS = {
    "z": "a two-sided Z test with the pooled variance",
    "z_unpooled": "a two-sided Z test with separate variances",
    "chi_square": "Pearson's chi-square test",
    "fisher": "Fisher's exact test, two-sided",
    "cmh": "the Cochran-Mantel-Haenszel test of general association",
    "cmh_row_means": "the Cochran-Mantel-Haenszel test that the groups' mean scores differ",
}
_MISSING = "Missing values are left out."
_NOT_POSITIVE = "Values that are missing or not above 0 are left out."


def describe_method(spec: Analysis, by: str) -> str:
    match spec:
        case SummaryAnalysis():
            return (
                f"Descriptive statistics of {spec.variable}, with quartiles by SAS's definition 5. "
                f"{_MISSING} The geometric mean is given only when every value is above 0."
            )
        case Frequencies():
            return f"Counts of each value of {spec.variable}. {_MISSING}{_test(spec)}"
        case Incidence():
            terms = f", also by {' and '.join(spec.terms)}" if spec.terms else ""
            return (
                f"The subjects with at least one such record, each counted once{terms}. "
                f"Denominators are the population's subjects in ADSL.{_test(spec)}"
            )
        case Proportions():
            return _proportions(spec)
        case Bioequivalence():
            return _bioequivalence(spec)
        case Anova() | Mixed():
            return _model(spec, by)
        case SignedRank():
            return (
                f"Wilcoxon's signed-rank test of the differences in {spec.variable}, two-sided. "
                "Zeros are dropped and ties share ranks; p is exact for up to 20 differences, and "
                f"from the t approximation above that. {_pairing(spec)}"
            )
        case PairedRatio():
            return (
                f"The share of subjects whose {spec.variable} in the first group is {spec.sign} "
                f"and at least {spec.at_least:g} times that in the second. A subject whose first "
                f"value is {spec.sign} and whose second is not counts too. The {_level(spec)} is "
                f"Wald's, uncorrected and cut off at 0 and 1. {_pairing(spec)}"
            )


def describe_criterion(spec: Analysis) -> str:
    """Say when the analysis passes; "" if it has no criterion."""
    if isinstance(spec, Incidence) and spec.above is not None:
        return f"It passes if the share of all subjects is above {100 * spec.above:g}%."
    if not isinstance(spec, GroupComparison):
        return ""
    if spec.limits:
        lower, upper = spec.limits
        interval = f"unrounded {_level(spec)}"
        if spec.rounds_interval:
            interval = f"{_level(spec)}, rounded to two decimals of a percent,"
        rule = f"its {interval} lies within {lower:g} and {upper:g}, ends included"
    elif spec.better:
        rule = f"the first group is {spec.better} and p is below {spec.alpha:g}"
    else:
        return ""
    multiplicity = (
        "Parameters, time points and comparisons are tested in the order given, and none passes "
        "after one that does not."
        if spec.sequential
        else "P-values and intervals are not adjusted for multiplicity."
    )
    return f"A comparison passes if {rule}. {multiplicity}"


def _level(spec: GroupComparison) -> str:
    return f"{100 * spec.confidence:g}% confidence interval"


def _test(spec: Frequencies | Incidence | Proportions) -> str:
    if not spec.test:
        return ""
    text = _TESTS[spec.test]
    if not isinstance(spec, Incidence) and spec.strata:
        text += f", stratified by {spec.strata}"
    if isinstance(spec, Proportions) and spec.test not in ("fisher", "cmh"):
        text += f", {'with' if spec.correction else 'without'} continuity correction"
    return f" Groups are compared by {text}."


def _pairing(spec: Paired) -> str:
    if spec.repeated == "mean":
        return (
            "Subjects need a value in both groups; several values in one group are averaged first."
        )
    return "Subjects need a value in both groups."


def _proportions(spec: Proportions) -> str:
    missing = "counts as a failure" if spec.missing == "failure" else "leaves the denominator"
    quantile = f"z = {spec.z:g}" if spec.z else "the unrounded normal quantile"
    correction = (
        "widened on each side by Yates's continuity correction, (1/n1 + 1/n2)/2"
        if spec.correction
        else "without continuity correction"
    )
    homogeneity = (
        " The Breslow-Day test, without Tarone's adjustment, asks whether the odds ratio differs "
        "between strata. The interval is not stratified."
    )
    return (
        f"The difference between proportions of subjects with {spec.variable} = 1 or Y. A subject "
        f"without a value {missing}. The {_level(spec)} is Wald's with {quantile}, {correction}."
        f"{_test(spec)}{homogeneity if spec.strata else ''}"
    )


def _bioequivalence(spec: Bioequivalence) -> str:
    variances = (
        "the pooled variance"
        if spec.variances == "equal"
        else "unequal variances and Satterthwaite's degrees of freedom"
    )
    if spec.scale == "original":
        basis = "the subjects who have both values, with no period effect"
        basis = basis if spec.design == "crossover" else variances
        return (
            f"The ratio of the arithmetic means of {spec.variable}, with Fieller's {_level(spec)} "
            f"from {basis}. {_MISSING}"
        )
    if spec.design == "parallel":
        return (
            f"The ratio of the geometric means of {spec.variable}, with the {_level(spec)} of a t "
            f"test on logarithms with {variances}. {_NOT_POSITIVE}"
        )
    return (
        f"Analysis of variance of ln({spec.variable}) with sequence ({spec.sequence}), subject "
        "within sequence, period and treatment as fixed effects, in the subjects who have a value "
        "above 0 in at least two periods. Least-squares means weight sequences and periods "
        f"equally. The means, their ratio and its {_level(spec)} are back-transformed."
    )


def _model(spec: Anova | Mixed, by: str) -> str:
    logged = spec.scale == "log"
    response = f"ln({spec.variable})" if logged else spec.variable
    effects = [by, *spec.factors, *(f"{by} by {name}" for name in spec.interactions)]
    model = f"{response} with categorical fixed effects ({', '.join(effects)})"
    model += f" and covariates ({', '.join(spec.covariates)})" if spec.covariates else ""
    if spec.kind == "mixed":
        opening = (
            f"A mixed model of {model}, and a random intercept for each subject, fitted by REML. "
            "Standard errors, degrees of freedom and type III tests are Kenward and Roger's, from "
            "the observed information. If the subject variance is estimated as 0, that term is "
            "dropped."
        )
    else:
        opening = f"Analysis of variance of {model}, with type III tests."
    covariates = " and hold covariates at their means" if spec.covariates else ""
    back = "Means and differences are back-transformed to geometric means and ratios. "
    return (
        f"{opening} Least-squares means weight each factor's levels equally{covariates}. They "
        f"and their differences have a {_level(spec)}; p-values are two-sided. "
        f"{back + _NOT_POSITIVE if logged else _MISSING}"
    )
