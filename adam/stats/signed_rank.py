"""Wilcoxon's signed-rank test, as PROC UNIVARIATE gives it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from adam.stats import NotEstimable
from adam.stats.inference import Floats, Test, t_p_value

LARGEST_EXACT = 20


def signed_rank(first: ArrayLike, second: ArrayLike = 0.0) -> Test:
    """Test first - second against 0. The statistic is S, the centred sum of positive ranks.

    Zeros are dropped and ties share their ranks. Differences are compared to 12 digits of the
    values, so that 0.3 - 0.1 ties with 0.5 - 0.3. `df` is None when p is exact.
    """
    minuend, subtrahend = np.broadcast_arrays(np.asarray(first, float), np.asarray(second, float))
    largest = np.abs([minuend, subtrahend]).max(initial=0) or 1
    differences = np.round(minuend - subtrahend, 12 - math.ceil(math.log10(largest)))
    differences = differences[differences != 0]
    n = len(differences)
    if not n:
        raise NotEstimable("no subject's values differ")
    _, size, ties = np.unique(np.abs(differences), return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - (ties - 1) / 2)[size]
    statistic = float(ranks[differences > 0].sum() - n * (n + 1) / 4)
    if n <= LARGEST_EXACT:
        return Test(statistic, None, _exact_p(ranks, statistic))
    spread = n * (ranks @ ranks) / 4 - statistic**2
    if spread <= 0:
        raise NotEstimable("all differences are equal, so the t approximation is undefined")
    return Test(statistic, n - 1, t_p_value(statistic * math.sqrt((n - 1) / spread), n - 1))


def _exact_p(ranks: Floats, statistic: float) -> float:
    """Count the ways of signing the ranks that give an S at least as far from 0."""
    doubled = (2 * ranks).astype(int)
    ways = np.zeros(doubled.sum() + 1)
    ways[0] = 1
    for rank in doubled:
        ways = ways + np.roll(ways, rank)
    distance = np.abs(np.arange(len(ways)) / 2 - ranks.sum() / 2)
    return float(ways[distance >= abs(statistic)].sum() / ways.sum())
