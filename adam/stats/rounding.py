"""Rounding as SAS does it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Lifts 2.675, which is stored as 2.67499999999999982, back onto its half. A nudge of 1e-9 would
# also lift 2048.1375 - 2048, which SAS rounds down.
_NUDGE = 1e-12
# A larger number, such as 256.025, is stored further from its half. SAS does not make up for that
# in every long number: it rounds 32768.0156255 down.
LAST_PLACES = 2.0**-51
_LONG = 1e9


def round_half_away(values: ArrayLike, decimals: ArrayLike = 0) -> NDArray[np.float64]:
    """Round halves away from zero. NaN stays NaN, and a result of zero has no sign."""
    numbers = np.asarray(values, dtype=np.float64)
    places = np.asarray(decimals, dtype=np.float64)
    # Whole powers of ten are exact, their reciprocals are not.
    up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
    scaled = np.abs(numbers) * up / down
    nudge = np.where(scaled < _LONG, np.maximum(scaled * LAST_PLACES, _NUDGE), _NUDGE)
    rounded = np.copysign(np.floor(scaled + 0.5 + nudge) * down / up, numbers) + 0.0
    return np.where(scaled < 2.0**52, rounded, numbers)
