"""The HTML report: one file that needs no network, with a plot that zooms."""

import base64
import dataclasses
import re
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from specmask.reports import style
from specmask.reports.chart import Chart
from specmask.reports.content import document_of
from specmask.reports.document import Picture
from specmask.reports.plots import figure_bytes
from specmask.reports.summary import Subject
from specmask.reports.text import printable
from specmask.units import Floats

_SLICES = 1600
"""At up to five points each, with the pictures and a logo, this keeps the file under 1 MB."""
_OPEN_DB = 999
"""JSON has no infinity."""
_PATH_POINT = re.compile(rb"(?m)^([LM] -?\d+\.\d\d)\d*( -?\d+\.\d\d)\d* ?")


def render(subject: Subject) -> bytes:
    """The report as a file."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("specmask.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "base64": lambda data: base64.b64encode(data).decode(),
        "svg": _svg,
        "chart_data": _chart_data,
        "css_string": _css_string,
    }
    page = environment.get_template("report.html").render(report=document_of(subject), style=style)
    return printable(page).encode()


def _svg(picture: Picture) -> bytes:
    return _PATH_POINT.sub(rb"\1\2", figure_bytes(picture.draw(), "svg"))


def _css_string(text: str) -> Markup:
    return Markup('"' + "".join(c if c.isalnum() else f"\\{ord(c):06x} " for c in printable(text)) + '"')


def _chart_data(chart: Chart) -> dict[str, Any]:
    shown = chart.points.within(chart.span_hz)
    points = shown.thinned(_SLICES)
    # To a millionth of the span, or a tenth of a hertz.
    digits = int(np.clip(7 - np.log10(chart.span_hz[1] - chart.span_hz[0]), 0, 3))
    return {
        "center": chart.center_hz,
        "unit": chart.unit,
        "scale": chart.scale,
        "xLabel": chart.offset_label,
        "yLabel": chart.level_label,
        "span": chart.span_hz,
        "levels": chart.level_range_db,
        "margins": chart.margin_range_db if chart.worst else None,
        "open": _OPEN_DB,
        "total": len(shown),
        "x": _numbers(points.offset_hz, digits),
        **{
            name: _levels(getattr(points, f"{name}_db"))
            for name in ("level", "low", "high", "limit", "floor")
        },
        "outlines": {name: (_numbers(x, digits), _levels(y)) for name, (x, y) in chart.outlines.items()},
        "lines": (_numbers(chart.lines[0], digits), _levels(chart.lines[1])),
        "worst": chart.worst,
        "shades": list(chart.shades.items()),
        "pens": {name: dataclasses.asdict(pen) for name, pen in style.PENS.items()},
    }


def _levels(level_db: Floats) -> list[float | None]:
    return _numbers(np.clip(level_db, -_OPEN_DB, _OPEN_DB), 2)


def _numbers(values: Floats, digits: int) -> list[float | None]:
    return [None if np.isnan(value) else round(value, digits or None) for value in values.tolist()]
