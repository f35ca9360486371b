"""The mixed model against its definition: REML and Kenward and Roger (1997) with whole matrices."""

import itertools

import numpy as np
import pytest
from numpy.linalg import inv, slogdet
from scipy.optimize import minimize_scalar

from adam.stats import NotEstimable
from adam.stats.linear import Design
from adam.stats.mixed import fit_mixed


class Textbook:
    """V = residual variance x I + subject variance x Z Z'."""

    def __init__(self, y, x, subjects):
        self.y, self.x = np.array(y, float), x
        self.parts = [np.eye(len(y)), np.equal.outer(subjects, subjects).astype(float)]

    def projection(self, v):
        w = inv(v)
        return w - w @ self.x @ inv(self.x.T @ w @ self.x) @ self.x.T @ w

    def deviance(self, ratio):
        """Return -2 restricted log likelihood, and the residual variance that is best for it."""
        v, df = self.parts[0] + ratio * self.parts[1], len(self.y) - self.x.shape[1]
        variance = self.y @ self.projection(v) @ self.y / df
        determinants = slogdet(v)[1] + slogdet(self.x.T @ inv(v) @ self.x)[1]
        return determinants + df * np.log(variance), variance

    def variances(self):
        grid = np.append(0, np.logspace(-2, 3, 40))
        at = np.argmin([self.deviance(ratio)[0] for ratio in grid])
        if not at:
            return self.deviance(0)[1], 0
        ratio = minimize_scalar(lambda r: self.deviance(r)[0], tuple(grid[at - 1 : at + 2])).x
        return self.deviance(ratio)[1], self.deviance(ratio)[1] * ratio

    def kenward_roger(self, hypothesis):
        """Return the coefficients, their adjusted covariance, F and its denominator df."""
        x, y, g, rank = self.x, self.y, self.parts, len(hypothesis)
        v = sum(size * part for size, part in zip(self.variances(), g, strict=True))
        vi, m, pairs = inv(v), self.projection(v), list(itertools.product((0, 1), repeat=2))
        phi = inv(x.T @ vi @ x)
        beta = phi @ x.T @ vi @ y
        observed = [
            y @ m @ g[i] @ m @ g[j] @ m @ y - np.trace(m @ g[i] @ m @ g[j]) / 2 for i, j in pairs
        ]
        w = inv(np.reshape(observed, (2, 2)))
        p = [-x.T @ vi @ part @ vi @ x for part in g]
        bias = sum(
            w[i, j] * (x.T @ vi @ g[i] @ vi @ g[j] @ vi @ x - p[i] @ phi @ p[j]) for i, j in pairs
        )
        adjusted = phi + 2 * phi @ bias @ phi

        theta = hypothesis.T @ inv(hypothesis @ phi @ hypothesis.T) @ hypothesis
        t = [theta @ phi @ each @ phi for each in p]
        a1 = sum(w[i, j] * np.trace(t[i]) * np.trace(t[j]) for i, j in pairs)
        a2 = sum(w[i, j] * np.trace(t[i] @ t[j]) for i, j in pairs)
        b = (a1 + 6 * a2) / 2 / rank
        h = ((rank + 1) * a1 / a2 - rank - 4) / (rank + 2)
        c1, c2, c3 = (top / (3 * rank + 2 - 2 * h) for top in (h, rank - h, rank + 2 - h))
        expectation = rank / (rank - a2)
        rho = (1 + c1 * b) / (rank * (1 - c2 * b) ** 2 * (1 - c3 * b) * expectation**2)
        df = 4 + (rank + 2) / (rank * rho - 1)
        distance = hypothesis @ beta
        f = distance @ inv(hypothesis @ adjusted @ hypothesis.T) @ distance / rank
        return beta, adjusted, f * df / (expectation * (df - 2)), df


@pytest.fixture(scope="module")
def incomplete():
    """Nine subjects who each have one to four of four treatments."""
    given = ["ABCD", "AB", "AB", "CD", "CD", "ABC", "A", "D", "BD"]
    values = [10, 13, 11, 17, 6, 7, 14, 18, 12, 13, 7, 13, 9, 9, 12, 15, 10, 13, 19]
    subjects = [subject for subject, treatments in enumerate(given) for _ in treatments]
    design = Design({"g": list("".join(given))})
    book = Textbook(values, design.matrix, subjects)
    return design, fit_mixed(values, design.matrix, subjects), book


@pytest.mark.parametrize("rank", [2, 3])
def test_the_f_test_of_an_incomplete_design(incomplete, rank):
    design, fit, book = incomplete
    hypothesis = design.hypothesis("g")[:rank]
    *_, f, df = book.kenward_roger(hypothesis)
    test = fit.test(hypothesis)
    assert (test.statistic, test.df, test.den_df) == pytest.approx((f, rank, df), rel=1e-5)


def test_a_difference_in_an_incomplete_design(incomplete):
    design, fit, book = incomplete
    weights = design.difference("g", "A", "D")
    beta, adjusted, _, df = book.kenward_roger(weights[None])
    found = fit.estimate(weights)
    expected = (weights @ beta, np.sqrt(weights @ adjusted @ weights), df)
    assert (found.estimate, found.se, found.df) == pytest.approx(expected, rel=1e-5)
    assert (fit.variance, fit.subject_variance) == pytest.approx(book.variances(), rel=1e-5)


@pytest.mark.parametrize(
    ("values", "is_zero"),
    [
        ([3, 8, 8, 6, 6, 8, 5, 8, 8, 1], True),
        ([7, 8, 7, 3, 7, 6, 5, 7, 10, 3], True),
        ([8, 4, 6, 4, 8, 3, 7, 6, 6, 0], False),
        ([8, 5, 7, 5, 7, 8, 4, 6, 11, 2], False),
    ],
)
def test_the_higher_of_two_maxima_of_the_likelihood_is_taken(values, is_zero):
    # Each likelihood has a maximum at a subject variance of 0, and another above it.
    subjects, x = [1, 1, 1, 1, 2, 2, 2, 2, 3, 4], np.ones((10, 1))
    fit, expected = fit_mixed(values, x, subjects), Textbook(values, x, subjects).variances()
    assert (fit.variance, fit.subject_variance) == pytest.approx(expected, rel=1e-5)
    assert (fit.subject_variance == 0) == is_zero


@pytest.mark.parametrize("step", [1, 0.001])
def test_an_effect_within_subjects_uses_up_their_only_repeat(step):
    x = np.column_stack((np.ones(5), [0, step, 0, step, 0]))
    with pytest.raises(NotEstimable, match="several values"):
        fit_mixed([1, 2, 4, 3, 9], x, [1, 1, 2, 3, 4])


def test_two_pairs_are_enough():
    # The differences are 1 and 3, so this is the paired t test with 1 degree of freedom.
    design = Design({"g": list("aabb")})
    fit = fit_mixed([11, 23, 10, 20], design.matrix, [1, 2, 1, 2])
    found = fit.estimate(design.difference("g", "a", "b"))
    assert (found.estimate, found.se, found.df) == pytest.approx((2, 1, 1))
