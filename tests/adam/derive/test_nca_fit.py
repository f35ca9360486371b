"""Which points lambda z rests on."""

import numpy as np
import pytest
from scipy.stats import linregress

from adam.derive.nca import compute_nca


@pytest.mark.parametrize(("off", "points"), [(0.033, 4), (0.034, 3)])
def test_a_longer_fit_wins_only_within_0_0001_of_the_best(off, points):
    # The last three logarithms are on a line. With a fourth that is d off it, the adjusted
    # R-squared falls by 0.45 d^2 / (5 + 3 d + 0.75 d^2): 0.000096 and 0.000102.
    conc = np.exp([9, 3 + off, 2, 1, 0])
    result = compute_nca(np.zeros(5, int), [1, 2, 3, 4, 5], conc, [0], [0])
    fall = 0.45 * off**2 / (5 + 3 * off + 0.75 * off**2) if points == 4 else 0
    assert result.values["LAMZNPT"] == points
    assert result.values["R2ADJ"] == pytest.approx(1 - fall, abs=1e-12)
    assert result.values["LAMZ"] == pytest.approx(1 + 0.3 * off if points == 4 else 1)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_the_fit_is_the_best_regression_over_a_tail(unit):
    time, conc = np.array([1, 2, 3, 4, 6, 9, 12]) * unit, np.array([40, 38, 36, 20, 12, 5.1, 2.3])
    fits = []
    for size in range(3, 7):
        line = linregress(time[-size:], np.log(conc[-size:]))
        fits.append((1 - (1 - line.rvalue**2) * (size - 1) / (size - 2), size, -line.slope))
    best = max(fits)[0]
    expected = [fit for fit in fits if fit[0] >= best - 0.0001][-1]
    values = compute_nca(np.zeros(7, int), time, conc, [0], [0]).values
    assert [values[code][0] for code in ("R2ADJ", "LAMZNPT", "LAMZ")] == pytest.approx(expected)


def test_a_slight_decline_is_a_decline():
    conc = np.exp([9, 0.002, 0.001, 0])
    values = compute_nca(np.zeros(4, int), [1, 2, 3, 4], conc, [0], [0]).values
    assert values["LAMZ"] == pytest.approx(0.001)


def test_a_fall_below_0_has_a_linear_trapezoid():
    result = compute_nca(np.zeros(3, int), [1, 2, 3], [8, -2, 4], [0], [0], "linear_up_log_down")
    assert result.values["AUCLST"] == 4 + 3 + 1


def test_a_level_step_is_linear_and_a_fall_to_a_small_value_logarithmic():
    result = compute_nca(np.zeros(3, int), [1, 2, 3], [2, 2, 0.5], [0], [0], "linear_up_log_down")
    assert result.values["AUCLST"] == pytest.approx(1 + 2 + 1.5 / np.log(4))
