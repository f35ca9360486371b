"""The model with a random intercept for each subject: REML and Kenward-Roger, as PROC MIXED.

A subject's records are rotated into their mean and the deviations from it. That makes the
covariance matrix diagonal, so the cost is linear in the number of records. The notation is that
of Kenward and Roger (1997), with C for the unadjusted covariance of the coefficients. W is the
inverse of the observed information, as in SAS; R's pbkrtest takes the expected information.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from adam.stats import NotEstimable
from adam.stats.inference import Estimate, Floats, FTest, t_estimate
from adam.stats.linear import fit_linear, group_means, wald

# Where to look for the ratio of the subject variance to the residual variance.
_RATIOS = np.append(0, np.logspace(-3, 9, 37))


@dataclass(frozen=True, eq=False)
class MixedFit:
    """A REML fit. A subject variance of 0 is no parameter, which leaves least squares."""

    coefficients: Floats
    covariance: Floats  # with the Kenward-Roger adjustment
    residuals: Floats  # conditional on the subjects' predicted intercepts
    variance: float
    subject_variance: float
    _c: Floats
    _cpc: Floats  # C P C for each variance
    _w: Floats

    def estimate(self, weights: Floats, level: float = 0.95) -> Estimate:
        gradient = self._cpc @ weights @ weights
        df = 2 * (weights @ self._c @ weights) ** 2 / (gradient @ self._w @ gradient)
        if df < 0.5:
            raise NotEstimable("there are too few values to estimate the variances")
        se = float(np.sqrt(weights @ self.covariance @ weights))
        return t_estimate(float(weights @ self.coefficients), se, float(df), level)

    def test(self, hypothesis: Floats) -> FTest:
        rank = len(hypothesis)
        theta = hypothesis.T @ np.linalg.solve(hypothesis @ self._c @ hypothesis.T, hypothesis)
        parts = theta @ self._cpc
        traces = np.trace(parts, axis1=1, axis2=2)
        a1, a2 = traces @ self._w @ traces, np.einsum("ij,iab,jba", self._w, parts, parts)
        statistic = wald(hypothesis, self.coefficients, self.covariance)
        if np.isclose(a1, rank * a2, rtol=1e-9, atol=0):
            # The F distribution is exact. The general form divides 0 by 0 at 2 or 4 df.
            return FTest(statistic, rank, float(2 * rank / a2))
        b = (a1 + 6 * a2) / (2 * rank)
        g = ((rank + 1) * a1 - (rank + 4) * a2) / ((rank + 2) * a2)
        c1, c2, c3 = np.array([g, rank - g, rank + 2 - g]) / (3 * rank + 2 * (1 - g))
        mean = 1 / (1 - a2 / rank)
        variance = 2 / rank * (1 + c1 * b) / ((1 - c2 * b) ** 2 * (1 - c3 * b))
        df = 4 + (rank + 2) / (rank * variance / (2 * mean**2) - 1)
        scale = df / (mean * (df - 2))
        if not (df > 0 and scale > 0):
            raise NotEstimable("there are too few values for the Kenward-Roger F test")
        return FTest(float(scale * statistic), rank, float(df))


@dataclass(frozen=True, eq=False)
class _Rotated:
    """Rows whose variance is the residual variance + `load` x the subject variance."""

    x: Floats
    y: Floats
    load: Floats
    dimensions: Floats  # a subject's m deviations span only m - 1 dimensions
    df: int

    def solve(self, weight: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the coefficients, C and the residuals of weighted least squares."""
        c = np.linalg.inv(self.cross(weight))
        coefficients = c @ (self.x.T @ (weight * self.y))
        return coefficients, c, self.y - self.x @ coefficients

    def cross(self, weight: Floats) -> Floats:
        return (self.x.T * weight) @ self.x

    def deviance(self, ratio: float) -> tuple[float, float]:
        """Return -2 log likelihood but for a constant, and its slope, at a variance ratio."""
        weight = 1 / (1 + ratio * self.load)
        _, c, residuals = self.solve(weight)
        squares, change = weight @ residuals**2, self.load * weight**2
        value = -np.log(weight).sum() - np.linalg.slogdet(c)[1] + self.df * np.log(squares)
        slope = self.load @ weight - (c * self.cross(change)).sum()
        return value, slope - self.df * (change @ residuals**2) / squares


def fit_mixed(values: ArrayLike, matrix: Floats, subjects: ArrayLike) -> MixedFit:
    """Fit the fixed effects in the matrix, whose first column is the intercept."""
    y = np.asarray(values, float)
    fixed = fit_linear(y, matrix)
    _, subject, sizes = np.unique(np.asarray(subjects), return_inverse=True, return_counts=True)
    # Fitting what least squares left over keeps large means out of the sums.
    data = np.column_stack((matrix, fixed.residuals))
    means = group_means(data, subject)
    within = data - means[subject]
    rank_within = np.linalg.matrix_rank(within[:, :-1], tol=1e-8)
    if len(y) - len(sizes) - rank_within < 1:
        raise NotEstimable("too few subjects have several values to estimate the error variance")
    if len(sizes) + rank_within - matrix.shape[1] < 1:
        raise NotEstimable("there are too few subjects to estimate the variance between them")

    rows = np.vstack((means * np.sqrt(sizes)[:, None], within))
    load = np.append(sizes, np.zeros(len(y)))
    dimensions = np.append(np.ones(len(sizes)), 1 - 1 / sizes[subject])
    model = _Rotated(rows[:, :-1], rows[:, -1], load, dimensions, fixed.df)

    ratio = _best_ratio(model)
    weight = 1 / (1 + ratio * load)
    shift, c, residuals = model.solve(weight)
    variance = float(weight @ residuals**2 / fixed.df)
    derivatives = np.array([np.ones(len(load)), load][: 2 if ratio else 1])
    c = c * variance
    adjusted, cpc, w = _kenward_roger(model, derivatives, weight / variance, c, residuals)

    shrinkage = ratio * sizes / (1 + ratio * sizes)
    intercepts = shrinkage * residuals[: len(sizes)] / np.sqrt(sizes)
    conditional = fixed.residuals - matrix @ shift - intercepts[subject]
    coefficients = fixed.coefficients + shift
    return MixedFit(coefficients, adjusted, conditional, variance, ratio * variance, c, cpc, w)


def _best_ratio(model: _Rotated) -> float:
    """Return the lowest of the deviance's minima; an unbalanced design can have several."""
    from scipy.optimize import brentq

    def slope(ratio: float) -> float:
        return model.deviance(ratio)[1]

    rising = np.array([slope(ratio) >= 0 for ratio in _RATIOS])
    if not rising[-1]:
        raise NotEstimable("the model fits exactly within subjects, so the error variance is 0")
    minima = [0.0] if rising[0] else []
    for at in np.flatnonzero(rising[1:] & ~rising[:-1]):
        minima.append(brentq(slope, _RATIOS[at], _RATIOS[at + 1]))
    return min(minima, key=lambda ratio: model.deviance(ratio)[0])


def _kenward_roger(
    model: _Rotated, derivatives: Floats, weight: Floats, c: Floats, residuals: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the adjusted covariance, C P C and W, from the diagonals of V's derivatives."""
    p = np.array([-model.cross(weight**2 * g) for g in derivatives])
    q = np.array([[model.cross(weight**3 * g * h) for h in derivatives] for g in derivatives])
    pcp = p[:, None] @ c @ p[None, :]
    scaled = derivatives * weight
    traces = (scaled * model.dimensions) @ scaled.T + np.einsum("ab,ijba->ij", c, pcp - 2 * q)
    moved = scaled * residuals
    projected = (moved * weight) @ model.x
    information = (moved * weight) @ moved.T - projected @ c @ projected.T - traces / 2
    if not (information[0, 0] > 0 and np.linalg.det(information) > 0):
        raise NotEstimable("the information matrix of the variances is singular")
    w = np.linalg.inv(information)
    return c + 2 * c @ np.einsum("ij,ijab->ab", w, q - pcp) @ c, c @ p @ c, w
