"""Asymptotic tests of contingency tables, as PROC FREQ gives them.

Rows are groups and columns are outcomes. A row or a column without subjects is ignored.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adam.stats import NotEstimable
from adam.stats.inference import Floats, Test, chi_square_test

Alternative = Literal["general", "row_means", "correlation"]


def crosstab(
    rows: ArrayLike, columns: ArrayLike, strata: ArrayLike | None = None
) -> NDArray[np.int64]:
    """Count the combinations, levels in sorted order: [row, column] or [stratum, row, column]."""
    variables = (rows, columns) if strata is None else (strata, rows, columns)
    coded = [np.unique(np.asarray(values), return_inverse=True) for values in variables]
    counts = np.zeros([len(levels) for levels, _ in coded], np.int64)
    np.add.at(counts, tuple(codes for _, codes in coded), 1)
    return counts


def chi_square(table: ArrayLike, correction: bool = False) -> Test:
    """Return Pearson's test; `correction` gives the continuity-adjusted one in a 2 x 2 table."""
    counts = np.asarray(table, float)
    counts = counts[np.ix_(*_occupied(counts))]
    expected = np.outer(counts.sum(1), counts.sum(0)) / counts.sum()
    deviation = np.abs(counts - expected)
    if correction and counts.shape == (2, 2):
        deviation = np.maximum(deviation - 0.5, 0)
    rows, columns = counts.shape
    return chi_square_test((deviation**2 / expected).sum(), (rows - 1) * (columns - 1))


def cmh(
    tables: ArrayLike,
    alternative: Alternative = "general",
    row_scores: ArrayLike | None = None,
    column_scores: ArrayLike | None = None,
) -> Test:
    """Return a Cochran-Mantel-Haenszel test of tables[stratum, row, column], uncorrected.

    Scores default to 1, 2, 3 and so on. Strata of one subject say nothing and are skipped.
    """
    counts = np.asarray(tables, float)
    counts = counts[counts.sum((1, 2)) > 1]
    if not len(counts):
        raise NotEstimable("no stratum has two subjects")
    rows, columns = _occupied(counts.sum(0))
    row_contrasts = _contrasts(rows, row_scores, alternative == "correlation")
    column_contrasts = _contrasts(columns, column_scores, alternative != "general")
    contrasts = np.kron(row_contrasts, column_contrasts)
    df = len(contrasts)
    deviation, covariance = np.zeros(df), np.zeros((df, df))
    for table in counts:
        n = table.sum()
        by_row, by_column = table.sum(1) / n, table.sum(0) / n
        deviation += contrasts @ (table - n * np.outer(by_row, by_column)).ravel()
        spread = np.kron(_spread(by_row, row_contrasts), _spread(by_column, column_contrasts))
        covariance += n * n / (n - 1) * spread
    if np.linalg.eigvalsh(covariance)[0] <= 1e-10 * np.abs(contrasts).max() ** 2:
        raise NotEstimable("the strata are too sparse: the covariance matrix is singular")
    return chi_square_test(float(deviation @ np.linalg.solve(covariance, deviation)), df)


def common_odds_ratio(tables: ArrayLike) -> float:
    """Return the Mantel-Haenszel odds ratio of tables[stratum, 2, 2]."""
    a, b, c, d = _informative_cells(tables)
    n = a + b + c + d
    concordant, discordant = (a * d / n).sum(), (b * c / n).sum()
    if not concordant or not discordant:
        raise NotEstimable("the common odds ratio is 0 or undefined")
    return float(concordant / discordant)


def breslow_day(tables: ArrayLike) -> Test:
    """Test that tables[stratum, 2, 2] share one odds ratio, without Tarone's adjustment."""
    a, b, c, d = _informative_cells(tables)
    if len(a) < 2:
        raise NotEstimable("fewer than two strata have both groups and both outcomes")
    ratio = common_odds_ratio(tables)
    row, column, rest = a + b, a + c, d - a
    # The first cell that has the common odds ratio and these margins solves a quadratic. This
    # form of its root also holds at a ratio of 1, where the square term vanishes.
    linear, constant = rest + ratio * (row + column), ratio * row * column
    fitted = 2 * constant / (linear + np.sqrt(linear**2 + 4 * (1 - ratio) * constant))
    precision = 1 / fitted + 1 / (row - fitted) + 1 / (column - fitted) + 1 / (rest + fitted)
    return chi_square_test(((a - fitted) ** 2 * precision).sum(), len(a) - 1)


def _occupied(counts: Floats) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    rows, columns = counts.any(1), counts.any(0)
    if rows.sum() < 2:
        raise NotEstimable("fewer than two groups have subjects")
    if columns.sum() < 2:
        raise NotEstimable("every subject has the same outcome")
    return np.asarray(rows), np.asarray(columns)


def _contrasts(occupied: NDArray[np.bool_], scores: ArrayLike | None, scored: bool) -> Floats:
    if not scored:
        return np.eye(len(occupied))[occupied][:-1]
    values = np.arange(len(occupied), dtype=float) if scores is None else np.asarray(scores, float)
    return (values - values.mean())[np.newaxis]


def _spread(shares: Floats, contrasts: Floats) -> Floats:
    return contrasts @ (np.diag(shares) - np.outer(shares, shares)) @ contrasts.T


def _informative_cells(tables: ArrayLike) -> Floats:
    """Return the four cells of the strata that have no empty row or column."""
    counts = np.asarray(tables, float)
    if counts.shape[1:] != (2, 2):
        raise NotEstimable("an odds ratio needs two groups and two outcomes")
    return counts[counts.sum(1).all(1) & counts.sum(2).all(1)].reshape(-1, 4).T
