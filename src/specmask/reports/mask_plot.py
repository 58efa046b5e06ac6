"""A mask by itself, with the axes of ITU-R SM.1541-4 Annex 3."""

import io
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from specmask.errors import InputError
from specmask.files import PathLike, write_atomically
from specmask.masks import Mask, Segment
from specmask.units import Floats, format_frequency

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")
_LIMIT_COLOUR = "#b3261e"


def mask_figure(mask: Mask) -> "Figure":
    """The limit against the offset: 0 dB at the top, and the reference bandwidth in the label."""
    from matplotlib.figure import Figure

    reach_hz = mask.domain_hz[1]
    scale_hz, unit = next(
        pair for pair in ((1e6, "MHz"), (1e3, "kHz"), (1.0, "Hz")) if max(reach_hz, 2) >= 2 * pair[0]
    )
    figure = Figure(figsize=(8.0, 5.0), dpi=130, layout="constrained")
    axes = figure.subplots()
    axes.axvspan(*(edge_hz / scale_hz for edge_hz in mask.channel_hz), color="#e8eef7", label="Channel")
    for segments, label, style in (
        (mask.drawn, "Not judged", {"color": "#777777", "linestyle": "--", "linewidth": 1.2}),
        (mask.segments, "Limit", {"color": _LIMIT_COLOUR, "linewidth": 1.8}),
    ):
        if segments:
            offset_hz, level = _outline(mask, segments)
            axes.plot(offset_hz / scale_hz, level, label=label, **style)  # type: ignore[arg-type]
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom - 3.0, top + 3.0 if mask.reference == "absolute" else 2.0)
    widths_hz = sorted({segment.reference_bandwidth_hz for segment in mask.segments})
    widths = " and ".join(format_frequency(width_hz, 4) for width_hz in widths_hz)
    axes.set_ylabel(f"{mask.unit} (BW = {widths})")
    axes.set_xlabel(f"Offset from {format_frequency(mask.center_hz)} [{unit}]")
    per_cent = 100.0 * scale_hz / (mask.channel_hz[1] - mask.channel_hz[0])
    upper = axes.secondary_xaxis(
        "top", functions=(lambda x: np.multiply(x, per_cent), lambda x: np.divide(x, per_cent))
    )
    upper.set_xlabel("Offset [% of the channel width]")
    axes.grid(color="#dddddd")
    axes.legend(loc="upper right", fontsize="small")
    figure.suptitle(
        textwrap.fill(f"{mask.id}: {mask.title}", 85), fontsize="medium", weight="bold", parse_math=False
    )
    lines = [mask.source, ", ".join(f"{name} = {text}" for name, text in mask.parameters.items())]
    if mask.provisional:
        lines.append(f"PROVISIONAL: {mask.provisional}")
    figure.supxlabel(
        "\n".join(textwrap.fill(line, 120) for line in lines if line), fontsize="small", parse_math=False
    )
    return figure


def _outline(mask: Mask, segments: Sequence[Segment]) -> tuple[Floats, Floats]:
    """One line through the segments, broken where they do not touch."""
    offsets_hz, levels = [], []
    for index, segment in enumerate(segments):
        if index and segments[index - 1].stop_hz < segment.start_hz:
            offsets_hz.append(np.array([np.nan]))
            levels.append(np.array([np.nan]))
        offsets_hz.append(np.linspace(*segment.span_hz, 64))
        levels.append(mask.stated_limit(segment, offsets_hz[-1]))
    return np.concatenate(offsets_hz), np.concatenate(levels)


def write_mask_plot(mask: Mask, path: PathLike) -> None:
    """The plot as PNG, SVG or PDF, by the file's extension."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: a plot's name ends in .png, .svg or .pdf")
    image = io.BytesIO()
    mask_figure(mask).savefig(image, format=kind)
    write_atomically(path, image.getvalue())
