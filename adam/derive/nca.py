"""Non-compartmental analysis of extravascular profiles, all profiles at once."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
AucMethod = Literal["linear", "linear_up_log_down"]

FEWEST_FIT_POINTS = 3
R2_TOLERANCE = 1e-4  # fits this close to the best adjusted R-squared count as equally good

NO_POINTS = "No usable sample after the start"
NO_POSITIVE = "No concentration above 0"
NO_START = "No concentration at the start"
TOO_FEW = f"Fewer than {FEWEST_FIT_POINTS} concentrations above 0 after the maximum"
NO_DECLINE = "No terminal fit has a negative slope"
NO_DURATION = "No time between the start and the last concentration above 0"

FROM_FIT = ("LAMZ", "LAMZNPT", "R2ADJ", "LAMZHL", "AUCIFO", "AUCPEO")
_FROM_AREA = ("AUCLST", "AUCIFO", "AUCPEO", "CAVG", "FLUCP")
_ZERO_WITHOUT_EXPOSURE = ("CMAX", "CMIN", "AUCLST", "CAVG")


@dataclass(frozen=True, eq=False)
class NcaResults:
    """The parameters of each profile, by CDISC code."""

    values: dict[str, Floats]
    reasons: dict[str, NDArray[np.object_]]  # why a value is missing; "" when it is not
    in_fit: Mask  # for each point as given: is it one of those that lambda z rests on?


def compute_nca(
    profile: Ints,
    time: Floats,
    conc: Floats,
    start_time: Floats,
    start_conc: Floats,
    auc: AucMethod = "linear",
) -> NcaResults:
    """Estimate the parameters of profiles 0 to n - 1 from their points, given in any order.

    The points are the usable samples after the start; none may be NaN. The start anchors the
    area and nothing else.
    """
    start_time, start_conc = np.asarray(start_time, float), np.asarray(start_conc, float)
    n = len(start_time)
    order = np.lexsort((conc, time, profile))
    profile = np.asarray(profile, np.intp)[order]
    time, conc = np.asarray(time, float)[order], np.asarray(conc, float)[order]

    last = _last_where(conc > 0, profile, n)
    exposed = last >= 0
    sampled = np.bincount(profile, minlength=n) > 0
    to_last = np.arange(len(time)) <= last[profile]
    cmax = _reduce(np.fmax, conc, to_last, profile, n)
    cmin = _reduce(np.fmin, conc, to_last, profile, n)
    tmax = _reduce(np.fmin, time, conc == cmax[profile], profile, n)
    tlast, clast = _take(time, last), _take(conc, last)
    pieces = _trapezoids(profile, time, conc, start_time, start_conc, auc)
    area = np.bincount(profile[to_last], pieces[to_last], n).astype(float)

    terminal = (conc > 0) & (time > tmax[profile])
    slope, points, r2, chosen = _best_fit(profile[terminal], time[terminal], conc[terminal], n)
    in_fit = np.zeros(len(time), bool)
    in_fit[order[terminal]] = chosen

    with np.errstate(divide="ignore", invalid="ignore"):
        extrapolated = clast / -slope
        average = area / (tlast - start_time)
        values = {
            "CMAX": cmax,
            "CMIN": cmin,
            "TMAX": tmax,
            "TLST": tlast,
            "CLST": clast,
            "AUCLST": area,
            "AUCIFO": area + extrapolated,
            "AUCPEO": 100 * extrapolated / (area + extrapolated),
            "LAMZ": -slope,
            "LAMZNPT": points,
            "R2ADJ": r2,
            "LAMZHL": np.log(2) / -slope,
            "CAVG": average,
            "FLUCP": 100 * (cmax - cmin) / average,
        }
    for code in _ZERO_WITHOUT_EXPOSURE:
        values[code] = np.where(exposed, values[code], 0.0)

    unexposed = tuple(code for code in values if code not in _ZERO_WITHOUT_EXPOSURE)
    obstacles = (  # the first that applies is reported
        (NO_POINTS, ~sampled, tuple(values)),
        (NO_START, np.isnan(start_conc) | np.isnan(start_time), _FROM_AREA),
        (NO_POSITIVE, ~exposed, unexposed),
        (NO_DURATION, tlast <= start_time, ("CAVG", "FLUCP")),
        (TOO_FEW, np.bincount(profile[terminal], minlength=n) < FEWEST_FIT_POINTS, FROM_FIT),
        (NO_DECLINE, np.isnan(slope), FROM_FIT),
    )
    reasons = {code: np.full(n, "", object) for code in values}
    for reason, applies, codes in reversed(obstacles):
        for code in codes:
            reasons[code][applies] = reason
            values[code] = np.where(applies, np.nan, values[code])
    return NcaResults(values, reasons, in_fit)


def _last_where(mask: Mask, profile: Ints, n: int) -> Ints:
    """Return each profile's last position that is in the mask, or -1."""
    last = np.full(n, -1, np.intp)
    np.maximum.at(last, profile[mask], np.flatnonzero(mask))
    return last


def _take(values: Floats, positions: Ints) -> Floats:
    return np.append(values, np.nan)[positions]


def _reduce(extreme: np.ufunc, values: Floats, mask: Mask, profile: Ints, n: int) -> Floats:
    result = np.full(n, np.nan)
    extreme.at(result, profile[mask], values[mask])
    return result


def _trapezoids(
    profile: Ints,
    time: Floats,
    conc: Floats,
    start_time: Floats,
    start_conc: Floats,
    method: AucMethod,
) -> Floats:
    """Return the area between each point and the one before it, or the start."""
    first = np.diff(profile, prepend=-1) != 0
    width = time - np.where(first, start_time[profile], np.roll(time, 1))
    before = np.where(first, start_conc[profile], np.roll(conc, 1))
    height = (before + conc) / 2
    if method == "linear_up_log_down":
        falling = (conc < before) & (conc > 0)
        drop = (before - conc)[falling]
        height[falling] = drop / np.log1p(drop / conc[falling])
    return width * height


def _best_fit(
    profile: Ints, time: Floats, conc: Floats, n: int
) -> tuple[Floats, Floats, Floats, Mask]:
    """Return the slope, size and adjusted R-squared of the best fits, and the points in them.

    Each point stands for the fit from itself to the end of its profile.
    """
    last = _last_where(np.ones(len(time), bool), profile, n)[profile]
    size = last - np.arange(len(time)) + 1
    # Measured from the last point, a flat tail has a slope of exactly 0.
    x, y = time - time[last], np.log(conc / conc[last])
    sx, sy, sxx, sxy, syy = _tail_sums(np.column_stack((x, y, x * x, x * y, y * y)), size).T
    sxx, sxy, syy = sxx - sx * sx / size, sxy - sx * sy / size, syy - sy * sy / size
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = sxy / sxx
        r2 = 1 - (1 - slope * sxy / syy) * (size - 1) / (size - 2)
        # A tail such as 4, 5, 4 at even times is level, whatever the last bit of its sums says.
        declines = sxy < -1e-12 * np.sqrt(sxx * syy)
    usable = (size >= FEWEST_FIT_POINTS) & declines
    good = usable & (r2 >= _reduce(np.fmax, r2, usable, profile, n)[profile] - R2_TOLERANCE)
    points = _reduce(np.fmax, size.astype(float), good, profile, n)
    best = _last_where(size == points[profile], profile, n)
    return _take(slope, best), points, _take(r2, best), size <= points[profile]


def _tail_sums(terms: NDArray[np.float64], size: Ints) -> NDArray[np.float64]:
    """Add up each row and those after it in its profile, with no rounding from other profiles."""
    by_size = np.argsort(size, kind="stable")
    for rows in np.split(by_size, np.flatnonzero(np.diff(size[by_size])) + 1)[1:]:
        terms[rows] += terms[rows + 1]
    return terms
