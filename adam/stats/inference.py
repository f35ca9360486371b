"""Tests and intervals from the standard distributions.

They come from scipy.special, which loads in a fraction of the time that scipy.stats takes.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[Any]  # float64; numpy's annotations lose the type in matrix products


@dataclass(frozen=True)
class Test:
    """A test statistic and its p-value, which is two-sided where there are sides."""

    statistic: float
    df: float | None
    p: float


@dataclass(frozen=True)
class FTest:
    """The test of one effect in a model."""

    statistic: float
    df: float
    den_df: float
    ss: float | None = None  # the type III sum of squares; a mixed model has none

    @property
    def p(self) -> float:
        return float(special.fdtrc(self.df, self.den_df, self.statistic))


@dataclass(frozen=True)
class Estimate:
    """An estimate with its two-sided confidence interval."""

    estimate: float
    lower: float
    upper: float
    se: float | None = None
    df: float | None = None
    p: float | None = None

    def back_transformed(self) -> "Estimate":
        """Undo a logarithm. The standard error stays on the log scale."""
        with np.errstate(over="ignore"):
            estimate, lower, upper = np.exp([self.estimate, self.lower, self.upper]).tolist()
        return replace(self, estimate=estimate, lower=lower, upper=upper)


def normal_quantile(level: float) -> float:
    """Return the z of a two-sided interval."""
    return float(special.ndtri((1 + level) / 2))


def t_quantile(level: float, df: float) -> float:
    """Return the t of a two-sided interval."""
    return float(special.stdtrit(df, (1 + level) / 2))


def t_p_value(t: float, df: float) -> float:
    return float(2 * special.stdtr(df, -abs(t)))


def normal_test(z: float) -> Test:
    return Test(z, None, math.erfc(abs(z) / math.sqrt(2)))


def chi_square_test(statistic: float, df: int) -> Test:
    return Test(float(statistic), df, float(special.chdtrc(df, max(statistic, 0.0))))


def t_estimate(estimate: float, se: float, df: float, level: float) -> Estimate:
    """Return the t interval, and the test against 0."""
    half = t_quantile(level, df) * se
    p = t_p_value(estimate / se, df)
    return Estimate(estimate, estimate - half, estimate + half, se, df, p)


def is_noise(deviations: Floats, values: Floats) -> bool:
    """Tell whether deviations from a fit to the values are no more than rounding error."""
    return bool(np.linalg.norm(deviations) <= 1e-11 * np.linalg.norm(values))
