"""Arithmetic that gives the answers of the recorded decimals, not of their binary neighbours."""

import numpy as np

from adam.derive.groups import Array

DIGITS = 14  # a double holds 15 to 17; the last ones carry the error of binary notation
TOLERANCE = 1e-12


def without_noise(result: Array, magnitude: Array) -> Array:
    """Drop the digits of `result` beyond the 14th of `magnitude`: 5.3 - 4.8 is then 0.5."""
    with np.errstate(all="ignore"):
        places = DIGITS - 1 - np.floor(np.log10(np.abs(magnitude)))
        exact_scale = (places >= 0) & (places <= 22)
        scale = 10.0 ** np.where(exact_scale, places, 0)
        return np.where(exact_scale, np.round(result * scale) / scale + 0.0, result)


def add(left: Array, right: Array) -> Array:
    return without_noise(left + right, np.maximum(np.abs(left), np.abs(right)))


def percent_of(part: Array, whole: Array) -> Array:
    """Return 100 x part / whole, missing where `whole` is 0."""
    percent = 100 * part / np.where(whole == 0, np.nan, whole)
    return without_noise(percent, percent)


def compare(left: Array, right: Array) -> Array:
    """Return -1, 0 or 1, and NaN for a missing side; numbers that agree to 12 digits are equal."""
    difference = left - right
    equal = np.abs(difference) <= TOLERANCE * np.maximum(np.abs(left), np.abs(right))
    return np.where(equal, 0.0, np.sign(difference))
