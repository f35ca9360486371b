"""Descriptive statistics as PROC MEANS gives them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adam.stats import NotEstimable


def percentile(values: ArrayLike, percents: ArrayLike) -> NDArray[np.float64]:
    """Return percentiles by SAS's default definition, number 5. NaN is left out."""
    ordered = np.sort(_present(values))
    if not len(ordered):
        raise NotEstimable("there are no values")
    # numpy's "averaged_inverted_cdf" divides first, and so misses that 7% of 100 is whole.
    position = len(ordered) * np.asarray(percents, float) / 100
    below = np.maximum(np.ceil(position).astype(int) - 1, 0)
    above = np.minimum(np.floor(position).astype(int), len(ordered) - 1)
    return (ordered[below] + ordered[above]) / 2


def describe(values: ArrayLike) -> dict[str, float]:
    """Return n, mean, sd, se, cv (in percent), geomean, median, q1, q3, min and max.

    NaN is left out. An undefined statistic is absent: the spread of one value, cv around a mean
    of 0, geomean unless every value is positive.
    """
    numbers = _present(values)
    n = len(numbers)
    if not n:
        return {"n": 0}
    found = {"n": n, "mean": numbers.mean()}
    if n > 1:
        found["sd"] = numbers.std(ddof=1) if np.ptp(numbers) else 0
        found["se"] = found["sd"] / np.sqrt(n)
        if abs(found["mean"]) > 1e-14 * np.abs(numbers).max():
            found["cv"] = 100 * found["sd"] / found["mean"]
    if numbers.min() > 0:
        found["geomean"] = np.exp(np.log(numbers).mean())
    names = ("median", "q1", "q3", "min", "max")
    found.update(zip(names, percentile(numbers, (50, 25, 75, 0, 100)), strict=True))
    return {name: float(value) for name, value in found.items()}


def _present(values: ArrayLike) -> NDArray[np.float64]:
    numbers = np.asarray(values, float)
    return numbers[~np.isnan(numbers)]
