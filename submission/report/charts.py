"""Draw a plot as a PNG picture."""

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from PIL import Image

from adam.displays.layout import Axis, Panel, Plot, PlotSeries
from define.pdf.typeset import drawable

_DPI = 150
_POINTS = 72  # in an inch
# Okabe and Ito's colours; markers and hatching tell the groups apart in grey as well.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^DvPX"
_HATCHES = ("", "//", "..", "xx", "\\\\", "++", "oo")
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.parse_math": False,  # a dollar sign in a label is a dollar sign
    "legend.frameon": False,
}
# Room around each panel, in points; matplotlib's own layout would draw everything twice.
_LEFT, _RIGHT, _ABOVE, _BELOW, _LEGEND, _LETTER = 52.0, 12.0, 20.0, 36.0, 20.0, 5.4
_X_LABEL, _Y_LABEL = 19.0, 38.0  # from the axis
_NAME_LENGTH = 44


def draw(plot: Plot, width: float, height: float) -> bytes:
    """Return a picture for this size in points, whatever the user's matplotlib settings."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        figure = Figure((width / _POINTS, height / _POINTS), dpi=_DPI)
        canvas = FigureCanvasAgg(figure)
        handles = {}
        for panel, box in zip(plot.panels, _boxes(plot, width, height), strict=True):
            axes = figure.add_axes(box)
            handles.update(_panel(axes, panel, box[2] * width, box[3] * height))
        if handles:
            figure.legend(handles.values(), handles, loc="lower center", ncols=min(len(handles), 6))
        canvas.draw()
    picture = io.BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(
        picture, "PNG", compress_level=3
    )
    return picture.getvalue()


def _boxes(plot: Plot, width: float, height: float) -> list[tuple[float, float, float, float]]:
    """Return each panel's left, bottom, width and height, as parts of the picture."""
    names = [len(line) for p in plot.panels for n in p.y.names for line in _lines(n, _NAME_LENGTH)]
    left = max(_LEFT, 12 + _LETTER * max(names, default=0))
    across = width / plot.across
    down = (height - _LEGEND) / max(plot.down, math.ceil(len(plot.panels) / plot.across))
    return [
        (
            (index % plot.across * across + left) / width,
            (height - (index // plot.across + 1) * down + _BELOW) / height,
            (across - left - _RIGHT) / width,
            max(down - _ABOVE - _BELOW, down / 4) / height,
        )
        for index in range(len(plot.panels))
    ]


def _panel(axes: Axes, panel: Panel, width: float, height: float) -> dict[str, Any]:
    """Draw a panel; return its legend's entries."""
    bars = [series for series in panel.series if series.style == "bars"]
    handles = {}
    for series in panel.series:
        handle = _series(axes, series, bars)
        if series.label:
            handles[drawable(series.label)] = handle
    axes.set_title(_fitted(panel.title, width), y=1)
    axes.set_xlabel(_fitted(panel.x.label, width))
    axes.set_ylabel(_fitted(panel.y.label, height + _ABOVE + _BELOW))
    # Placed by hand, or matplotlib would measure every tick's label first.
    axes.xaxis.set_label_coords(0.5, -_X_LABEL / height)
    axes.yaxis.set_label_coords(-_Y_LABEL / width, 0.5)
    axes.locator_params(nbins=4 if width < 200 else 7)
    _scale(axes, "x", panel.x)
    _scale(axes, "y", panel.y)
    return handles


def _series(axes: Axes, series: PlotSeries, bars: Sequence[PlotSeries]) -> Any:
    index = series.group % len(_COLOURS)
    x, y, colour, marker = series.x, series.y, _COLOURS[index], _MARKERS[index]
    errors = None
    if series.low is not None and series.high is not None:
        centre = x if series.style == "interval" else y
        errors = [centre - series.low, series.high - centre]
    if series.style == "bars":
        step = 0.8 / len(bars)
        x = x + (bars.index(series) - (len(bars) - 1) / 2) * step
        look: dict[str, Any] = {"hatch": _HATCHES[index], "edgecolor": "white", "capsize": 4}
        return axes.bar(x, y, step, yerr=errors, color=colour, **look)
    if series.style == "interval":
        return axes.errorbar(x, y, xerr=errors, fmt=marker, color=colour, capsize=5)
    if series.style == "trace":
        return axes.plot(x, y, color="0.65", linewidth=0.6)[0]
    line = "-" if series.style == "curve" else ""
    return axes.plot(x, y, marker + line, color=colour, markersize=3.5, linewidth=1.3)[0]


def _scale(axes: Axes, name: str, axis: Axis) -> None:
    ruler = axes.xaxis if name == "x" else axes.yaxis
    mark = axes.axvline if name == "x" else axes.axhline
    for margin in axis.margins:
        mark(margin, color="black", linestyle="--", linewidth=1)
    if axis.neutral is not None:
        mark(axis.neutral, color="0.4", linewidth=0.7)
    if axis.margins:
        low, high = ruler.get_data_interval()
        low, high = min(low, *axis.margins), max(high, *axis.margins)
        axes.set(**{f"{name}lim": (low - (high - low) / 8, high + (high - low) / 8)})
    if axis.log:
        axes.set(**{f"{name}scale": "log"})
        low, high = ruler.get_view_interval()
        steps = (1,) if high > 300 * low else (1, 2, 5) if high > 5 * low else range(1, 10)
        ruler.set_major_locator(LogLocator(subs=tuple(steps)))
        ruler.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ruler.set_minor_locator(NullLocator())
    if axis.names:
        labels = ["\n".join(_lines(text, _NAME_LENGTH)) for text in axis.names]
        ruler.set_ticks(range(len(labels)), labels)
        ends = (-0.6, len(labels) - 0.4)
        axes.set(**{f"{name}lim": ends if name == "x" else ends[::-1]})


def _fitted(text: str, room: float) -> str:
    return "\n".join(_lines(text, max(int(room / _LETTER), 10)))


def _lines(text: str, length: int) -> list[str]:
    return [line for part in text.split("\n") for line in textwrap.wrap(drawable(part), length)]
