"""Figures of the analyses' results: intervals, adjusted means and residuals."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import pandas as pd

from adam.displays.context import Context
from adam.displays.layout import Axis, Panel, Part, Plot, Series
from adam.displays.numbers import fixed, significant_decimals, span
from adam.displays.reported import Occasion, Reported, reported
from adam.spec.displays import IntervalFigure, MeansFigure, ResidualsFigure

_MODELS = ("anova", "mixed", "bioequivalence")
_INTERVALS_A_PAGE = 8


def interval_figure(context: Context, spec: IntervalFigure) -> list[Part]:
    """Draw each comparison's estimate and interval, with the margins."""
    parts: list[Part] = []
    for one in reported(context, spec, ("proportions", *_MODELS)):
        parts += list(_intervals(one)) or [one.absence()]
    return parts


def _intervals(one: Reported) -> Iterator[Plot]:
    results = [
        (one.label(occasion), pair, [found[name] for name in ("estimate", "lower", "upper")])
        for occasion in one.found
        for pair in one.pairs
        if {"estimate", "lower", "upper"} <= (found := one.get(occasion, pair.name)).keys()
    ]
    for start in range(0, len(results), _INTERVALS_A_PAGE):
        labels, pairs, numbers = zip(*results[start : start + _INTERVALS_A_PAGE], strict=True)
        ratio, shares = pairs[0].is_ratio, one.analysis.kind == "proportions"
        scale = 100 if ratio or shares else 1
        table = scale * np.array(numbers)
        decimals = 1 if shares else 2 if ratio else significant_decimals(table)
        names = tuple(
            f"{label}\n{pair.name}: {fixed(estimate, decimals)} "
            f"({span(fixed(lower, decimals), fixed(upper, decimals))})"
            for label, pair, (estimate, lower, upper) in zip(labels, pairs, table, strict=True)
        )
        margins = tuple(scale * limit for limit in one.analysis.limits or ())
        if margins:
            limits = " and ".join(f"{margin:g}" for margin in margins)
            one.context.note(f"Dashed lines are the margins of equivalence, {limits}.")
        what = "Ratio (%)" if ratio else "Difference" + " (percentage points)" * shares
        x = Axis(f"{what} with {one.interval}", margins=margins, neutral=100 * ratio)
        places = np.arange(len(names), dtype=float)
        series = Series("interval", table[:, 0], places, low=table[:, 1], high=table[:, 2])
        yield Plot((Panel("", x, Axis(names=names), (series,)),), one.caption, across=1)


def means_figure(context: Context, spec: MeansFigure) -> list[Part]:
    """Draw each group's adjusted mean at each time point; a page for each parameter."""
    parts: list[Part] = []
    for one in reported(context, spec, _MODELS):
        parameters = dict.fromkeys(occasion.parameter for occasion in one.found)
        plots = [plot for code in parameters if (plot := _means(one, code, spec.bars))]
        parts += plots or [one.absence()]
    return parts


def _means(one: Reported, parameter: str, bars: str) -> Plot | None:
    occasions = [occasion for occasion in one.found if occasion.parameter == parameter]
    geometric = one.is_logged
    if geometric and bars == "se":
        message = f"The means of {one.analysis.name} are geometric, so they have no standard error."
        raise one.context.error("display-wrong-analysis", message, "Add `bars: interval`.", ())
    series = []
    for index, group in enumerate(one.groups):
        found = [one.get(occasion, group) for occasion in occasions]
        mean, se, low, high = (
            np.array([statistics.get(name, np.nan) for statistics in found])
            for name in ("lsmean", "se", "lower", "upper")
        )
        if bars == "se":
            low, high = mean - se, mean + se
        if np.isfinite(mean).any():
            places = np.arange(len(occasions), dtype=float)
            series.append(Series("bars", places, mean, group, index, low, high))
    if not series:
        return None
    errors = "± SE" if bars == "se" else f"with {one.interval}"
    what = f"Adjusted {'geometric ' * geometric}mean {errors}"
    x = Axis(names=tuple(occasion.timepoint for occasion in occasions))
    panel = Panel(one.parameter(parameter), x, Axis(what, neutral=0), tuple(series))
    return Plot((panel,), across=1)


def residuals_figure(context: Context, spec: ResidualsFigure) -> list[Part]:
    """Draw the residuals of each model: a page for each parameter and time point."""
    parts: list[Part] = []
    for one in reported(context, spec, _MODELS):
        plots = [plot for occasion in one.found if (plot := _residuals(one, occasion))]
        parts += plots or [one.absence()]
    context.note("Residuals are on the model's scale. Normal quantiles are those of Blom's scores.")
    return parts


def _residuals(one: Reported, occasion: Occasion) -> Plot | None:
    one.get(occasion, "")  # notes why a model was not fitted
    every = one.analysis.residuals
    if every is None:
        return None
    own = every[(every["parameter"] == occasion[0]) & (every["timepoint"] == occasion[1])]
    if own.empty:
        return None
    scores = (own["residual"].rank(method="first") - 3 / 8) / (len(own) + 1 / 4)
    quantiles = scores.map(NormalDist().inv_cdf)
    ends = np.array([quantiles.min(), quantiles.max()])
    normal = Series("trace", ends, own["residual"].mean() + own["residual"].std() * ends)

    def points(x: pd.Series) -> Iterator[Series]:
        for index, group in enumerate(one.groups):
            if (rows := own["group"] == group).any():
                y = own["residual"][rows].to_numpy()
                yield Series("points", x[rows].to_numpy(), y, group, index)

    y = Axis("Residual", neutral=0)
    panels = (
        Panel("Against fitted values", Axis("Fitted value"), y, (*points(own["fitted"]),)),
        Panel("Against normal quantiles", Axis("Quantile"), y, (normal, *points(quantiles))),
    )
    return Plot(panels, one.label(occasion))
