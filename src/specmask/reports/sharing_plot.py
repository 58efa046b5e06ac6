"""The plots of a sharing study: a rejection, a distance or a protection ratio against offset."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from specmask.errors import InputError
from specmask.files import PathLike, write_atomically
from specmask.units import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")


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


def offset_figure(
    series: Sequence[Series], title: str, x_label: str, y_label: str, log: bool = False
) -> "Figure":
    """The curves on one pair of axes."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import EngFormatter, StrMethodFormatter

    figure = Figure(figsize=(9, 5.2), dpi=120, layout="constrained")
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
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(which="both", alpha=0.3)
    # A $ in a file's name is no formula.
    axes.set_title(title.replace("$", r"\$"), loc="left", fontsize=11, wrap=True)
    for text in figure.legend(loc="outside lower center", ncols=2, frameon=False).get_texts():
        text.set_parse_math(False)
    return figure


def save_figure(figure: "Figure", path: PathLike) -> None:
    """Write a figure in the format that its file's extension names."""
    extension = Path(path).suffix.lower().removeprefix(".")
    if extension not in _FORMATS:
        raise InputError(f"{path}: a plot's name ends in .png, .svg or .pdf")
    buffer = io.BytesIO()
    figure.savefig(buffer, format=extension)
    write_atomically(path, buffer.getvalue())
