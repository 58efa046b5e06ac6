"""The main plot by itself, under a heading that carries the verdict."""

import textwrap

from matplotlib.figure import Figure

from specmask.compliance.result import Result
from specmask.reports import plots, wording
from specmask.reports.chart import chart_of
from specmask.reports.style import OUTCOME_COLOURS
from specmask.reports.summary import Subject, summarise
from specmask.reports.text import shortened

_LINE_IN = 0.22
_COLUMNS = 112


def render_png(subject: Subject) -> bytes:
    """The plot as PNG."""
    return plots.figure_bytes(_figure(subject), "png")


def render_svg(subject: Subject) -> bytes:
    """The plot as SVG."""
    return plots.figure_bytes(_figure(subject), "svg")


def _figure(subject: Subject) -> Figure:
    mask, name = subject.setup.mask, wording.name(subject)
    said = [wording.outcome(subject), *([f"{mask.id}: {mask.source}"] if mask else [])]
    lines = [f"{wording.verdict(subject)}   {shortened(name, 80)}".rstrip()]
    lines += [
        line
        for text in (*said, *wording.alerts(summarise(subject)))
        for line in textwrap.wrap(text, _COLUMNS)
    ]
    if isinstance(subject, Result):
        figure = plots.spectrum_figure(chart_of(subject), _LINE_IN * len(lines))
    else:
        figure = plots.margins_figure(subject, _LINE_IN * len(lines))
    plots.add_title(figure, lines, OUTCOME_COLOURS[subject.verdict])
    return figure
