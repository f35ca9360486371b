"""Figures of the analyses' results: intervals, adjusted means and residuals."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from adam.analyses.keys import OneGroup
from adam.displays.layout import Axis, Panel, Part, Plot, PlotSeries
from adam.displays.numbers import fixed, significant_decimals, span
from adam.displays.reported import Reported
from adam.selection.occasions import Occasion
from adam.spec.displays import IntervalFigure, MeansFigure, ResidualsFigure

_MODELS = ("anova", "mixed", "bioequivalence")
_INTERVAL = ("estimate", "lower", "upper")
_INTERVALS_A_PAGE = 8


def _require_kinds(analyses: Sequence[Reported], kinds: tuple[str, ...]) -> None:
    for index, one in enumerate(analyses):
        name, kind = one.analysis.name, one.analysis.kind
        if kind not in kinds:
            message = f"{name} is of kind {kind}, which this figure cannot show."
            remedy = f"Name an analysis of kind {' or '.join(kinds)}."
            raise one.reporter.error("wrong-analysis", message, remedy, ("analyses", index))


def interval_figure(analyses: Sequence[Reported], spec: IntervalFigure) -> list[Part]:
    """Draw each comparison's estimate and interval, with the margins."""
    _require_kinds(analyses, ("proportions", *_MODELS))
    parts: list[Part] = []
    for one in analyses:
        parts += list(_intervals(one)) or [one.absence()]
    return parts


def _intervals(one: Reported) -> Iterator[Plot]:
    results = [
        (f"{one.label(occasion)}\n{contrast.label}", [found[name] for name in _INTERVAL])
        for occasion in one.occasions
        for contrast in one.contrasts
        if set(_INTERVAL) <= (found := one.get(occasion, contrast)).keys()
    ]
    if one.contrasts[0].is_ratio:
        what, scale, neutral, decimals = "Ratio (%)", 100, 100, 2
    elif one.analysis.kind == "proportions":
        what, scale, neutral, decimals = "Difference (percentage points)", 100, 0, 1
    else:
        what, scale, neutral = "Difference", 1, 0
        decimals = significant_decimals([numbers for _, numbers in results])
    margins = tuple(scale * limit for limit in one.analysis.limits or ())
    limits = " and ".join(f"{margin:g}" for margin in margins)
    title = f"Dashed lines are the margins of equivalence, {limits}" if margins else ""
    x = Axis(f"{what} with {one.interval}", margins=margins, neutral=neutral)
    for start in range(0, len(results), _INTERVALS_A_PAGE):
        labels, numbers = zip(*results[start : start + _INTERVALS_A_PAGE], strict=True)
        table = scale * np.array(numbers)
        names = tuple(
            f"{label}: {fixed(estimate, decimals)} "
            f"({span(fixed(lower, decimals), fixed(upper, decimals))})"
            for label, (estimate, lower, upper) in zip(labels, table, strict=True)
        )
        places = np.arange(len(names), dtype=float)
        series = PlotSeries("interval", table[:, 0], places, low=table[:, 1], high=table[:, 2])
        yield Plot((Panel(title, x, Axis(names=names), (series,)),), one.caption, across=1)


def means_figure(analyses: Sequence[Reported], spec: MeansFigure) -> list[Part]:
    """Draw each group's adjusted mean at each time point; a page for each parameter."""
    _require_kinds(analyses, _MODELS)
    parts: list[Part] = []
    for one in analyses:
        parameters = dict.fromkeys(occasion.parameter for occasion in one.occasions)
        plots = [plot for code in parameters if (plot := _means(one, code, spec.bars))]
        parts += plots or [one.absence()]
    return parts


def _means(one: Reported, parameter: str, bars: str) -> Plot | None:
    occasions = [occasion for occasion in one.occasions if occasion.parameter == parameter]
    if one.analysis.is_logged and bars == "se":
        message = f"The means of {one.analysis.name} are geometric, so they have no standard error."
        raise one.reporter.error("wrong-analysis", message, "Add `bars: interval`.")
    series = []
    for index, group in enumerate(one.groups):
        found = [one.get(occasion, OneGroup(group)) for occasion in occasions]
        mean, se, low, high = (
            np.array([statistics.get(name, np.nan) for statistics in found])
            for name in ("lsmean", "se", "lower", "upper")
        )
        if bars == "se":
            low, high = mean - se, mean + se
        if np.isfinite(mean).any():
            places = np.arange(len(occasions), dtype=float)
            series.append(PlotSeries("bars", places, mean, group, index, low, high))
    if not series:
        return None
    what = "Adjusted geometric mean" if one.analysis.is_logged else "Adjusted mean"
    errors = "± SE" if bars == "se" else f"with {one.interval}"
    x = Axis(names=tuple(occasion.timepoint for occasion in occasions))
    panel = Panel(one.parameter(parameter), x, Axis(f"{what} {errors}", neutral=0), tuple(series))
    return Plot((panel,), across=1)


def residuals_figure(analyses: Sequence[Reported], spec: ResidualsFigure) -> list[Part]:
    """Draw the residuals of each model: a page for each parameter and time point."""
    _require_kinds(analyses, _MODELS)
    parts: list[Part] = []
    for one in analyses:
        plots = [plot for occasion in one.occasions if (plot := _residuals(one, occasion))]
        parts += plots or [one.absence()]
    analyses[0].reporter.footnote(
        "Residuals are on the model's scale. Normal quantiles are those of Blom's scores."
    )
    return parts


def _residuals(one: Reported, occasion: Occasion) -> Plot | None:
    one.explain_absence(occasion)
    found = one.analysis.residuals.get(occasion)
    if found is None:
        return None
    residuals, quantiles = found["residual"], found["quantile"]
    ends = np.array([quantiles.min(), quantiles.max()])
    normal = PlotSeries("trace", ends, residuals.mean() + residuals.std() * ends)

    def points(x: pd.Series) -> Iterator[PlotSeries]:
        for index, group in enumerate(one.groups):
            if (rows := found["group"] == group).any():
                y = residuals[rows].to_numpy()
                yield PlotSeries("points", x[rows].to_numpy(), y, group, index)

    y = Axis("Residual", neutral=0)
    panels = (
        Panel("Against fitted values", Axis("Fitted value"), y, (*points(found["fitted"]),)),
        Panel("Against normal quantiles", Axis("Quantile"), y, (normal, *points(quantiles))),
    )
    return Plot(panels, one.label(occasion))
