"""Numbers as text, rounded as SAS rounds."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adam.analyses.keys import Statistics
from adam.stats.rounding import round_half_away

ABSENT = "-"
_MOST_RECORDED = 5  # a value with more decimals than this was computed
_DIGITS_RECORDED = 9  # and so was one with more digits than this
_DIGITS_HELD = 12  # beyond these, a float has only noise
_SMALLEST_P = 0.0001

STATISTIC_LABELS = {
    "n": "n",
    "nmiss": "Missing",
    "q1": "Lower Quartile",
    "q3": "Upper Quartile",
    "mean": "Mean",
    "sd": "SD",
    "se": "SE",
    "cv": "CV (%)",
    "geomean": "Geometric Mean",
    "median": "Median",
    "min": "Minimum",
    "max": "Maximum",
    "mean ± sd": "Mean ± SD",
    "range": "Range",
}


class Places(NamedTuple):
    """The decimals of a minimum or maximum, and of a mean. A spread has one more than a mean."""

    extreme: int
    mean: int


def fixed(value: float | None, decimals: int = 0) -> str:
    """Return a number with this many decimals."""
    if value is None or not math.isfinite(value):
        return ABSENT
    return f"{float(round_half_away(value, decimals)):.{decimals}f}"


def percent(proportion: float | None, decimals: int = 1, sign: str = "%") -> str:
    """Return a proportion or a ratio in percent."""
    if proportion is None or not math.isfinite(proportion):
        return ABSENT
    return fixed(100 * proportion, decimals) + sign


def p_value(p: float | None) -> str:
    """Return a p-value as SAS's PVALUE6.4 does."""
    return f"<{_SMALLEST_P}" if p is not None and p < _SMALLEST_P else fixed(p, 4)


def frequency(statistics: Statistics, name: str = "count") -> str:
    """Return a count, with its percentage if it has one."""
    text = fixed(statistics.get(name))
    if "proportion" in statistics and statistics.get(name):
        text += f" ({percent(statistics['proportion'])})"
    return text


def criterion(statistics: Statistics) -> str:
    """Say whether an analysis's criterion was met."""
    if "passed" not in statistics:
        return ABSENT
    return "Met" if statistics["passed"] else "Not met"


def span(low: str, high: str) -> str:
    """Join two limits; a dash would read as a minus sign."""
    return ABSENT if low == high == ABSENT else f"{low} to {high}"


def recorded_decimals(values: ArrayLike) -> int | None:
    """Return the fewest decimals that show every value exactly, or None if they were computed."""
    numbers = _finite(values)
    for decimals in range(_MOST_RECORDED + 1):
        if np.allclose(numbers.round(decimals), numbers, rtol=1e-11, atol=1e-12):
            return decimals
    return None


def significant_decimals(values: ArrayLike, digits: int = 4) -> int:
    """Return the decimals that give a typical one of the values this many digits."""
    sizes = np.abs(_finite(values))
    sizes = sizes[sizes > 1e-12]
    return max(0, digits - 1 - math.floor(math.log10(np.median(sizes)))) if len(sizes) else 0


def places(values: ArrayLike, decimals: int | None) -> Places:
    """Return the places for the statistics of these values, unless `decimals` states them."""
    if decimals is not None:
        return Places(decimals, decimals)
    recorded = recorded_decimals(values)
    if recorded is None:
        return Places(*[significant_decimals(values)] * 2)
    return Places(recorded, recorded + 1)


def listed(
    values: NDArray[np.float64], decimals: int | None, *, is_recorded: bool = False
) -> NDArray[np.object_]:
    """Return recorded values in full and computed ones to four digits; nothing for the missing."""
    distinct, places = np.unique(values, return_inverse=True)
    numbers = distinct[np.isfinite(distinct)]
    if decimals is None:
        decimals = recorded_decimals(numbers)
    if decimals is None:
        texts = _each_as_needed(numbers, significant_decimals(values), is_recorded)
    else:
        texts = [f"{number:.{decimals}f}" for number in round_half_away(numbers, decimals).tolist()]
    every = np.full(len(distinct), "", dtype=object)
    every[np.isfinite(distinct)] = texts
    return every[places]


def _each_as_needed(numbers: NDArray[np.float64], usual: int, is_recorded: bool) -> list[str]:
    """Write numbers that share no short number of decimals. None loses its digits to another."""
    in_full = [
        np.format_float_positional(number, _DIGITS_HELD, fractional=False, trim="-")
        for number in numbers.round(_DIGITS_HELD + 3) + 0.0  # adding 0 turns -0 into 0
    ]
    is_short = [len(text.replace(".", "").lstrip("-0")) <= _DIGITS_RECORDED for text in in_full]
    # Among computed values, one that happens to come out short is computed too.
    is_mostly_recorded = 2 * sum(is_short) >= len(is_short)
    texts = []
    for number, text, short in zip(numbers.tolist(), in_full, is_short, strict=True):
        if is_recorded:
            texts.append(text)
        elif short and is_mostly_recorded:
            texts.append(fixed(number, max(usual, len(text.partition(".")[2]))))
        else:
            texts.append(fixed(number, max(usual, significant_decimals(number, digits=2))))
    return texts


def described(statistics: Statistics, name: str, precision: Places) -> str:
    """Return one line of a descriptive summary."""
    if name == "mean ± sd":
        mean, sd = (described(statistics, part, precision) for part in ("mean", "sd"))
        return f"{mean} ± {sd}" if sd != ABSENT else mean
    if name == "range":
        return span(*(described(statistics, part, precision) for part in ("min", "max")))
    decimals = {
        "n": 0,
        "nmiss": 0,
        "cv": 1,
        "sd": precision.mean + 1,
        "se": precision.mean + 1,
        "min": precision.extreme,
        "max": precision.extreme,
    }
    return fixed(statistics.get(name), decimals.get(name, precision.mean))


def _finite(values: ArrayLike) -> np.ndarray:
    numbers = np.asarray(values, dtype=np.float64)
    return numbers[np.isfinite(numbers)]
