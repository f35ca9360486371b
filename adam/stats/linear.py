"""Fixed-effects models: type III tests and least-squares means, as PROC GLM gives them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from adam.stats import NotEstimable
from adam.stats.inference import Estimate, Floats, FTest, is_noise, t_estimate


class Design:
    """The model matrix of an intercept, factors, interactions of two factors, and covariates.

    A factor's effects sum to zero and covariates are centred. So a term's type III hypothesis is
    that its coefficients are 0, and a least-squares mean is the intercept plus one effect.
    """

    def __init__(
        self,
        factors: Mapping[str, ArrayLike],
        covariates: Mapping[str, ArrayLike] | None = None,
        interactions: Sequence[tuple[str, str]] = (),
    ) -> None:
        self.levels: dict[str, list[Any]] = {}
        blocks: dict[str, Floats] = {}
        for name, values in factors.items():
            levels, codes = np.unique(np.asarray(values), return_inverse=True)
            if not len(levels):
                raise NotEstimable("there are no values")
            self.levels[name] = levels.tolist()
            blocks[name] = _effect_coding(len(levels))[codes]
        for first, second in interactions:
            products = blocks[first][:, :, None] * blocks[second][:, None, :]
            blocks[f"{first}*{second}"] = products.reshape(len(products), -1)
        for name, values in (covariates or {}).items():
            numbers = np.asarray(values, float)
            if not np.ptp(numbers):
                raise NotEstimable(f"the model is singular: {name} has only one value")
            blocks[name] = ((numbers - numbers.mean()) / numbers.std())[:, None]

        columns = np.hstack(list(blocks.values()))
        self.matrix = np.column_stack((np.ones(len(columns)), columns))
        ends = 1 + np.cumsum([block.shape[1] for block in blocks.values()])
        self._columns = {
            name: slice(end - block.shape[1], end)
            for (name, block), end in zip(blocks.items(), ends, strict=True)
        }

    @property
    def terms(self) -> list[str]:
        """The effects that can be tested; a factor with one level is not among them."""
        return [name for name, span in self._columns.items() if span.stop > span.start]

    def hypothesis(self, term: str) -> Floats:
        return np.eye(self.matrix.shape[1])[self._columns[term]]

    def lsmean(self, factor: str, level: object) -> Floats:
        """Return the weights of a level's mean, other factors' levels counting equally."""
        levels = self.levels[factor]
        if level not in levels:
            raise NotEstimable(f"{level} has no values")
        weights = np.zeros(self.matrix.shape[1])
        weights[0] = 1
        weights[self._columns[factor]] = _effect_coding(len(levels))[levels.index(level)]
        return weights

    def difference(self, factor: str, first: object, second: object) -> Floats:
        return self.lsmean(factor, first) - self.lsmean(factor, second)


@dataclass(frozen=True, eq=False)
class LinearFit:
    """A least-squares fit."""

    coefficients: Floats
    covariance: Floats
    residuals: Floats
    variance: float  # the mean square error
    df: int

    def estimate(self, weights: Floats, level: float = 0.95) -> Estimate:
        se = float(np.sqrt(weights @ self.covariance @ weights))
        return t_estimate(float(weights @ self.coefficients), se, self.df, level)

    def test(self, hypothesis: Floats) -> FTest:
        statistic = wald(hypothesis, self.coefficients, self.covariance)
        return FTest(
            statistic, len(hypothesis), self.df, statistic * len(hypothesis) * self.variance
        )


def fit_linear(values: ArrayLike, matrix: Floats, absorbed: int = 0) -> LinearFit:
    """Fit by least squares. `absorbed` counts effects already taken out of values and matrix."""
    y = np.asarray(values, float)
    n, p = matrix.shape
    if np.linalg.matrix_rank(matrix) < p:
        raise NotEstimable("the model is singular: effects are confounded or a cell is empty")
    df = n - p - absorbed
    if df < 1:
        raise NotEstimable("there are too few values to estimate the error variance")
    inverse = np.linalg.pinv(matrix)
    coefficients = inverse @ y
    residuals = y - matrix @ coefficients
    if is_noise(residuals, y):
        raise NotEstimable("the model fits exactly, so the error variance is 0")
    variance = float(residuals @ residuals / df)
    return LinearFit(coefficients, variance * inverse @ inverse.T, residuals, variance, df)


def anova(
    values: ArrayLike,
    factors: Mapping[str, ArrayLike],
    covariates: Mapping[str, ArrayLike] | None = None,
    interactions: Sequence[tuple[str, str]] = (),
) -> dict[str, FTest]:
    """Return the type III test of each effect; an interaction is named "A*B".

    Rows where the value or a covariate is NaN are left out. The first factor is the one of
    interest, and must have two levels.
    """
    y = np.asarray(values, float)
    numbers = {name: np.asarray(column, float) for name, column in (covariates or {}).items()}
    complete = ~np.isnan([y, *numbers.values()]).any(0)
    design = Design(
        {name: np.asarray(column)[complete] for name, column in factors.items()},
        {name: column[complete] for name, column in numbers.items()},
        interactions,
    )
    if next(iter(factors)) not in design.terms:
        raise NotEstimable("fewer than two groups have values")
    fit = fit_linear(y[complete], design.matrix)
    return {term: fit.test(design.hypothesis(term)) for term in design.terms}


def wald(hypothesis: Floats, coefficients: Floats, covariance: Floats) -> float:
    """Return the Wald statistic for each degree of freedom of the hypothesis."""
    distance = hypothesis @ coefficients
    spread = hypothesis @ covariance @ hypothesis.T
    return float(distance @ np.linalg.solve(spread, distance) / len(hypothesis))


def group_means(values: Floats, group: np.ndarray) -> Floats:
    """Return the mean of the rows of a matrix in each of the groups 0 to k - 1."""
    sums = np.column_stack([np.bincount(group, column) for column in values.T])
    return sums / np.bincount(group)[:, None]


def _effect_coding(levels: int) -> Floats:
    return np.vstack((np.eye(levels - 1), -np.ones(levels - 1)))
