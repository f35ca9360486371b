"""Ratios of means: average bioequivalence on logarithms, and Fieller's interval."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from adam.stats import NotEstimable
from adam.stats.inference import Estimate, Floats, FTest, is_noise, t_estimate, t_quantile
from adam.stats.linear import Design, LinearFit, fit_linear, group_means, wald


@dataclass(frozen=True, eq=False)
class CrossoverFit:
    """ln(value) = sequence + subject within sequence + period + treatment, all fixed."""

    tests: dict[str, FTest]  # sequence, against subject within sequence; period; treatment
    _design: Design
    _within: LinearFit
    _intercept: float

    @property
    def residuals(self) -> Floats:
        return self._within.residuals

    @property
    def variance(self) -> float:
        return self._within.variance

    def geometric_lsmean(self, treatment: object) -> float:
        """Return a treatment's mean, sequences and periods counting equally."""
        weights = self._design.lsmean("treatment", treatment)[1:]
        return math.exp(self._intercept + weights @ self._within.coefficients)

    def ratio(self, test: object, reference: object, level: float = 0.90) -> Estimate:
        weights = self._design.difference("treatment", test, reference)[1:]
        return self._within.estimate(weights, level).back_transformed()


def fit_crossover(
    values: ArrayLike,
    subject: ArrayLike,
    sequence: ArrayLike,
    period: ArrayLike,
    treatment: ArrayLike,
) -> CrossoverFit:
    """Fit a crossover of any number of periods. Subjects are absorbed: they cost no columns."""
    y = _logarithms(values)
    design = Design({"period": period, "treatment": treatment})
    if "treatment" not in design.terms:
        raise NotEstimable("fewer than two treatments have values")
    _, first_row, person = np.unique(np.asarray(subject), return_index=True, return_inverse=True)
    data = np.column_stack((design.matrix[:, 1:], y))
    means = group_means(data, person)
    deviations = data - means[person]
    within = fit_linear(deviations[:, -1], deviations[:, :-1], absorbed=len(means))

    arm = np.unique(np.asarray(sequence)[first_row], return_inverse=True)[1]
    by_arm = group_means(means, arm)
    arm_effects = by_arm[:, -1] - by_arm[:, :-1] @ within.coefficients
    tests = {}
    if 1 < len(by_arm) < len(means):
        own = np.bincount(arm, 1 / np.bincount(person)) / np.bincount(arm) ** 2
        shared = by_arm[:, :-1] @ within.covariance @ by_arm[:, :-1].T / within.variance
        contrasts = np.diff(np.eye(len(by_arm)), axis=0)
        mean_square = wald(contrasts, arm_effects, np.diag(own) + shared)
        error, df = _between_subjects(data, arm[person], within)
        if error > 0:
            tests["sequence"] = FTest(
                mean_square / error, len(contrasts), df, mean_square * len(contrasts)
            )
    tests |= {term: within.test(design.hypothesis(term)[:, 1:]) for term in design.terms}
    return CrossoverFit(tests, design, within, float(arm_effects.mean()))


def parallel_ratio(
    test: ArrayLike, reference: ArrayLike, level: float = 0.90, *, pooled: bool = False
) -> Estimate:
    """Return the ratio of two groups' geometric means; Welch's interval unless pooled."""
    first, second = _logarithms(test), _logarithms(reference)
    variances = _variances_of_means(first, second, pooled)
    df = _df(first, second, variances, pooled)
    difference = first.mean() - second.mean()
    return t_estimate(difference, math.sqrt(variances.sum()), df, level).back_transformed()


def fieller(
    test: ArrayLike, reference: ArrayLike, level: float = 0.90, *, pooled: bool = False
) -> Estimate:
    """Return the ratio of two groups' arithmetic means with Fieller's interval.

    With unequal variances the degrees of freedom are Satterthwaite's at the estimated ratio.
    """
    first, second = np.asarray(test, float), np.asarray(reference, float)
    variances = _variances_of_means(first, second, pooled)
    ratio = _ratio_of_means(first, second)
    df = _df(first, second, variances * (1, ratio**2), pooled)
    return _fieller(ratio, second.mean(), np.diag(variances), df, level)


def fieller_paired(test: ArrayLike, reference: ArrayLike, level: float = 0.90) -> Estimate:
    """Return Fieller's interval when each subject gives both values (Locke's method)."""
    first, second = np.asarray(test, float), np.asarray(reference, float)
    if len(first) < 2:
        raise NotEstimable("fewer than two subjects have both values")
    ratio = _ratio_of_means(first, second)
    if is_noise(first - ratio * second, first):
        raise NotEstimable("every subject has the same ratio, so the variance is 0")
    covariance = np.cov(first, second) / len(first)
    return _fieller(ratio, second.mean(), covariance, len(first) - 1, level)


def log_normal_cv(variance: float) -> float:
    """Return the coefficient of variation, in percent, that a variance of logarithms implies."""
    with np.errstate(over="ignore"):
        return 100 * math.sqrt(np.expm1(variance))


def _logarithms(values: ArrayLike) -> Floats:
    numbers = np.asarray(values, float)
    if not (numbers > 0).all():
        raise NotEstimable("a value is not above 0, so it has no logarithm")
    return np.log(numbers)


def _between_subjects(data: Floats, arm: np.ndarray, within: LinearFit) -> tuple[float, int]:
    """Return the mean square of subject within sequence, and its degrees of freedom."""
    deviations = data - group_means(data, arm)[arm]
    x, y = deviations[:, :-1], deviations[:, -1]
    coefficients, _, rank, _ = np.linalg.lstsq(x, y)
    df = int(len(y) - (arm.max() + 1) - rank - within.df)
    total = ((y - x @ coefficients) ** 2).sum()
    squares = total - within.variance * within.df
    return (float(squares / df) if squares > 1e-12 * total else 0.0), df


def _variances_of_means(first: Floats, second: Floats, pooled: bool) -> Floats:
    sizes = np.array([len(first), len(second)])
    if sizes.min() < (1 if pooled else 2) or sizes.sum() < 3:
        raise NotEstimable("there are too few values to estimate the variance")
    deviations = [group - group.mean() for group in (first, second)]
    if is_noise(np.concatenate(deviations), np.append(first, second)):
        raise NotEstimable("the values do not vary within the groups")
    squares = np.array([group @ group for group in deviations])
    return (squares.sum() / (sizes.sum() - 2) if pooled else squares / (sizes - 1)) / sizes


def _df(first: Floats, second: Floats, variances: Floats, pooled: bool) -> float:
    each = np.array([len(first), len(second)]) - 1
    if pooled:
        return float(each.sum())
    if not variances.any():
        raise NotEstimable("every test value is 0")
    return float(variances.sum() ** 2 / (variances**2 / each).sum())


def _ratio_of_means(first: Floats, second: Floats) -> float:
    if not second.mean():
        raise NotEstimable("the reference mean is 0")
    return float(first.mean() / second.mean())


def _fieller(ratio: float, mean: float, covariance: Floats, df: float, level: float) -> Estimate:
    """Solve (test - r x reference)^2 = t^2 x var(test - r x reference) for r."""
    (test, both), (_, reference) = covariance * (t_quantile(level, df) / mean) ** 2
    if reference >= 1:
        raise NotEstimable("the interval is unbounded: the reference mean may be 0")
    centre = ratio - both
    half = math.sqrt(max(centre**2 - (1 - reference) * (ratio**2 - test), 0))
    lower, upper = (float(end / (1 - reference)) for end in (centre - half, centre + half))
    return Estimate(ratio, lower, upper, df=df)
