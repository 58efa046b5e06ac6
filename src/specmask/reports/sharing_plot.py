"""The plots of a sharing study: a rejection, a distance or a protection ratio against offset."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, StrMethodFormatter

from specmask.reports.plots import add_legend, add_title, new_figure, save_figure, style_axes
from specmask.units import Floats

__all__ = ["Series", "offset_figure", "save_figure"]


@dataclass(frozen=True, eq=False)
class Series:
    """A curve against offset. None and infinite values leave a gap."""

    label: str
    offset_hz: Sequence[float] | Floats
    value: Sequence[float | None] | Floats
    marked_hz: Sequence[float] = ()
    """The offsets of the table's rows, which get a dot."""
    doubtful: Sequence[bool] = ()
    """The points that rest on the analyser's noise or on an assumption, which are dotted."""
    warnings: Sequence[str] = ()
    """Those on simulated data and on a provisional mask go under the title."""


def offset_figure(
    series: Sequence[Series], title: str, x_label: str, y_label: str, log: bool = False
) -> Figure:
    """The curves on one pair of axes."""
    figure = new_figure(5.2)
    axes = figure.subplots()
    for index, curve in enumerate(series):
        offset_hz, value = np.array(curve.offset_hz), np.array(curve.value, dtype=np.float64)
        value[~np.isfinite(value) | (log & (value <= 0))] = np.nan
        doubtful = np.array(curve.doubtful or [False] * len(value))
        colour = f"C{index}"
        axes.plot(offset_hz, np.where(doubtful, np.nan, value), color=colour, label=curve.label)
        if doubtful.any():
            axes.plot(offset_hz, value, ":", color=colour, label="on the analyser's noise, or assumed")
        marked = np.isin(offset_hz, curve.marked_hz)
        axes.plot(offset_hz[marked], value[marked], "o", color=colour, markersize=4)
    if log:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_major_formatter(EngFormatter(unit="Hz"))
    style_axes(axes, x_label, y_label)
    marks = [
        text for curve in series for text in curve.warnings if "simulated" in text or "provisional" in text
    ]
    add_title(figure, [title, *dict.fromkeys(marks)])
    add_legend(figure, 2)
    return figure
