"""Which points lambda z rests on."""

import numpy as np
import pytest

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
