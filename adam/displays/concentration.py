"""Figures of concentration against time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

import numpy as np

from adam.analyses.tables.profiles import Curve, DoseProfiles, profiles
from adam.analyses.tables.table import Tabulation
from adam.displays.headings import block_labels
from adam.displays.layout import Axis, Panel, Part, Plot, PlotSeries, Style
from adam.selection.timepoints import joined
from adam.spec.displays import ConcentrationFigure

_SUBJECTS_A_PAGE = 4  # two rows of two subjects, each on both scales
_TIMES = {
    "mean": "Means are arithmetic and stand at planned times.",
    "individual": "A subject's samples stand at their actual times; means, at planned times.",
    "subject": "A subject's samples stand at their actual times.",
}


def concentration_figure(table: Tabulation, spec: ConcentrationFigure) -> list[Part]:
    """Draw each parameter's curves after each dose, on both scales."""
    draw = {"mean": _mean_plots, "individual": _group_plots, "subject": _subject_plots}[spec.curves]
    plots: list[Plot] = []
    for profile in profiles(table, with_means=spec.curves != "subject"):
        caption = joined((block_labels(table, profile.occasion)[0], profile.occasion.time))
        plots += draw(table, profile, caption)
    table.reporter.footnote(_TIMES[spec.curves])
    if any((s.y <= 0).any() for plot in plots for panel in plot.panels for s in panel.series):
        table.reporter.footnote("Values of zero or less are left out on the logarithmic scale.")
    return [*plots]


def _mean_plots(table: Tabulation, profile: DoseProfiles, caption: str) -> Iterator[Plot]:
    means = (_series([mean], "curve", table.columns[mean.group].heading) for mean in profile.means)
    yield Plot(_both_scales(means), caption)


def _group_plots(table: Tabulation, profile: DoseProfiles, caption: str) -> Iterator[Plot]:
    for mean in profile.means:
        own = [curve for curve in profile.subjects if curve.group == mean.group]
        panels = _both_scales([_series(own, "trace", "Subjects"), _series([mean], "curve", "Mean")])
        yield Plot(panels, f"{caption}: {table.columns[mean.group].heading}")


def _subject_plots(table: Tabulation, profile: DoseProfiles, caption: str) -> Iterator[Plot]:
    panels: list[Panel] = []
    for subject, curves in groupby(profile.subjects, attrgetter("subject")):
        # A curve that is in a group is not drawn again for the total.
        once = {curve.period: curve for curve in reversed(list(curves))}
        by_group = groupby(sorted(once.values(), key=attrgetter("group")), attrgetter("group"))
        series = (_series([*own], "curve", table.columns[group].heading) for group, own in by_group)
        panels += _both_scales(series, subject)
    for start in range(0, len(panels), 2 * _SUBJECTS_A_PAGE):
        page = tuple(panels[start : start + 2 * _SUBJECTS_A_PAGE])
        yield Plot(page, caption, across=4, down=2)


def _series(curves: Sequence[Curve], style: Style, label: str) -> PlotSeries:
    """Join the curves of one group, with a break between them."""
    x = np.concatenate([np.append(curve.hours, np.nan) for curve in curves])[:-1]
    y = np.concatenate([np.append(curve.values, np.nan) for curve in curves])[:-1]
    return PlotSeries(style, x, y, label, curves[0].group)


def _both_scales(curves: Iterable[PlotSeries], subject: str = "") -> tuple[Panel, Panel]:
    linear = tuple(curves)
    positive = tuple(replace(s, x=s.x[~(s.y <= 0)], y=s.y[~(s.y <= 0)]) for s in linear)
    x, y = Axis("Time after dose (h)"), "Concentration"
    titles = (subject, subject) if subject else ("Linear scale", "Logarithmic scale")
    return (
        Panel(titles[0], x, Axis(y, neutral=0), linear),
        Panel(titles[1], x, Axis(f"{y}, log scale", log=True), positive),
    )
