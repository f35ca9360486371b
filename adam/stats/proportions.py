"""One proportion, and the difference between two: x1 of n1 against x2 of n2."""

import math

from adam.stats import NotEstimable
from adam.stats.inference import Estimate, Test, normal_quantile, normal_test


def wald_interval(count: int, n: int, level: float = 0.95) -> Estimate:
    """Return a proportion with its asymptotic interval, cut off at 0 and 1."""
    if not n:
        raise NotEstimable("there are no subjects")
    share = count / n
    se = math.sqrt(share * (1 - share) / n)
    half = normal_quantile(level) * se
    return Estimate(share, max(share - half, 0.0), min(share + half, 1.0), se)


def risk_difference(
    x1: int,
    n1: int,
    x2: int,
    n2: int,
    level: float = 0.90,
    *,
    correction: bool = True,
    z: float | None = None,
) -> Estimate:
    """Return the Wald interval, widened by Yates's correction unless told otherwise.

    `z` replaces the level's exact quantile, for a plan that prints a rounded one.
    """
    difference, se, yates = _difference(x1, n1, x2, n2)
    if not se and not correction:
        raise NotEstimable("the standard error is 0, as no group has both outcomes")
    half = (z or normal_quantile(level)) * se + (yates if correction else 0)
    return Estimate(difference, difference - half, difference + half, se)


def z_test(
    x1: int, n1: int, x2: int, n2: int, *, correction: bool = True, pooled: bool = True
) -> Test:
    """Test that two proportions are equal. The correction never carries z past 0."""
    difference, se, yates = _difference(x1, n1, x2, n2)
    if pooled:
        share = (x1 + x2) / (n1 + n2)
        se = math.sqrt(share * (1 - share) * (1 / n1 + 1 / n2))
    if not se:
        raise NotEstimable("the standard error is 0, as no group has both outcomes")
    size = max(abs(difference) - (yates if correction else 0), 0)
    return normal_test(math.copysign(size, difference) / se + 0.0)


def _difference(x1: int, n1: int, x2: int, n2: int) -> tuple[float, float, float]:
    """Return the difference, its unpooled standard error and the continuity correction."""
    if not n1 or not n2:
        raise NotEstimable("a group has no subjects")
    p1, p2 = x1 / n1, x2 / n2
    se = math.sqrt(p1 * (1 - p1) / n1 + p2 * (1 - p2) / n2)
    return p1 - p2, se, (1 / n1 + 1 / n2) / 2
