"""Figures of concentration against time."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from adam.displays.blocks import Block, Blocks
from adam.displays.context import Context
from adam.displays.groups import Groups
from adam.displays.layout import Axis, Panel, Part, Plot, Series, Style
from adam.displays.source import Source
from adam.spec.displays import ConcentrationFigure
from adam.stats.descriptive import describe

_SUBJECTS_A_PAGE = 4  # two rows of two subjects, each on both scales
_COLUMNS = {"planned": "NRRLT", "actual": "ARRLT", "value": "AVAL"}


def concentration_figure(context: Context, spec: ConcentrationFigure) -> list[Part]:
    """Draw each parameter's curves on both scales."""
    groups = Groups(context, spec)
    source = Source(context, spec.dataset, ("dataset",))
    frame = source.frame
    for name in ("PARAMCD", *_COLUMNS.values()):
        if name not in frame:
            message = f"{source.name} has no {name}, so it does not hold concentrations."
            raise context.error("display-wrong-type", message, "Name ADPC.", ("dataset",))
    chosen = source.select(spec, groups.subjects) & frame["AVAL"].notna().to_numpy()
    untimed = chosen & frame["NRRLT"].isna().to_numpy()
    if untimed.any():
        message = f"Samples without a planned time after a dose are not drawn: {untimed.sum()}."
        context.warn("display-no-time", message, "Leave them out with `where`.", ())
    hits = groups.spread(source, chosen & ~untimed)
    records = frame.iloc[hits["record"]]
    hits = hits.assign(
        period=records["APERIOD"].fillna(0).to_numpy() if "APERIOD" in frame else 0,
        **{column: records[name].to_numpy() for column, name in _COLUMNS.items()},
    )
    context.note(
        "Means are arithmetic and stand at planned times."
        if spec.curves == "mean"
        else "A subject's samples stand at their actual times"
        + ("; means, at planned times." if spec.curves == "individual" else ".")
    )
    draw = {"mean": _mean_plots, "individual": _group_plots, "subject": _subject_plots}[spec.curves]
    blocks = Blocks(source, chosen, spec.parameters, time=()).split(hits)
    plots = [plot for block in blocks for plot in draw(context, groups, block)]
    if any((s.y <= 0).any() for plot in plots for panel in plot.panels for s in panel.series):
        context.note("Values of zero or less are left out on the logarithmic scale.")
    return [*plots]


def _mean_plots(context: Context, groups: Groups, block: Block) -> Iterator[Plot]:
    yield Plot(_both_scales(_means(context, groups, block).values()), block.labels[0])


def _group_plots(context: Context, groups: Groups, block: Block) -> Iterator[Plot]:
    for group, mean in _means(context, groups, block).items():
        traces = _curves(block.hits[block.hits["group"] == group], "trace", "Subjects", group)
        panels = _both_scales([traces, replace(mean, label="Mean")])
        yield Plot(panels, f"{block.labels[0]}: {groups.headings[group]}")


def _subject_plots(context: Context, groups: Groups, block: Block) -> Iterator[Plot]:
    names = context.study.datasets["ADSL"].frame["USUBJID"]
    own = block.hits.sort_values("group").drop_duplicates("record")  # not again under the total
    panels: list[Panel] = []
    for subject, samples in own.groupby("subject"):
        curves = (
            _curves(part, "curve", groups.headings[group], group)
            for group, part in samples.groupby("group")
        )
        panels += _both_scales(curves, names.iloc[subject])
    for start in range(0, len(panels), 2 * _SUBJECTS_A_PAGE):
        page = tuple(panels[start : start + 2 * _SUBJECTS_A_PAGE])
        yield Plot(page, block.labels[0], across=4, down=2)


def _means(context: Context, groups: Groups, block: Block) -> dict[int, Series]:
    points: dict[int, list[tuple[float, float]]] = {}
    for time, samples in block.hits.groupby("planned"):
        recorder = context.line(block.parameter, f"{time:g} h")
        for group, values in samples.groupby("group")["value"]:
            found = describe(values)
            kept = recorder.record(groups.names[group], n=found["n"], mean=found["mean"])
            points.setdefault(group, []).append((time, kept["mean"]))
    curves = {group: np.array(points[group]).T for group in sorted(points)}
    return {g: Series("curve", x, y, groups.headings[g], g) for g, (x, y) in curves.items()}


def _curves(samples: pd.DataFrame, style: Style, label: str, group: int) -> Series:
    """Join the curve of each subject and period into one series, with a break after each."""
    samples = samples.assign(time=samples["actual"].fillna(samples["planned"]))
    samples = samples.sort_values(["subject", "period", "time"])
    starts = np.flatnonzero(~samples.duplicated(["subject", "period"]))[1:]
    x, y = (np.insert(samples[name].to_numpy(), starts, np.nan) for name in ("time", "value"))
    return Series(style, x, y, label, group)


def _both_scales(curves: Iterable[Series], subject: str = "") -> tuple[Panel, Panel]:
    linear = tuple(curves)
    positive = tuple(replace(s, x=s.x[~(s.y <= 0)], y=s.y[~(s.y <= 0)]) for s in linear)
    x, y = Axis("Time after dose (h)"), "Concentration"
    titles = (subject, subject) if subject else ("Linear scale", "Logarithmic scale")
    return (
        Panel(titles[0], x, Axis(y, neutral=0), linear),
        Panel(titles[1], x, Axis(f"{y}, log scale", log=True), positive),
    )
