"""Printing a calculation line by line, or as JSON."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import click
import numpy as np

from specmask.cli.terminal import console, plain, print_json, print_table
from specmask.errors import InputError, suggestion
from specmask.sharing import Calculation, Line
from specmask.sharing.curves import format_distance
from specmask.sharing.protection import ProtectionCurve
from specmask.sharing.reference import entry
from specmask.units import format_frequency


def finite(values: Iterable[float | None]) -> list[float | None]:
    """Numbers for strict JSON: null where there is no finite one."""
    return [value if value is not None and math.isfinite(value) else None for value in values]


def decibels(value_db: float) -> str:
    """Two decimals, without a negative zero."""
    return "–" if math.isnan(value_db) else f"{value_db:z.2f}".replace("inf", "∞")


def print_text(text: str, style: str = "") -> None:
    """A paragraph."""
    console().print(plain(text), style=style)


def print_remarks(notes: Sequence[str] = (), warnings: Sequence[str] = ()) -> None:
    """What was assumed, and what may be wrong."""
    for note in notes:
        print_text(f"Note: {note}", "dim")
    for warning in warnings:
        print_text(f"Warning: {warning}", "yellow")


def _value_and_unit(line: Line) -> Sequence[str]:
    if line.unit in ("Hz", "m"):
        return (format_frequency(line.value, 7) if line.unit == "Hz" else format_distance(line.value)).split()
    return decibels(line.value) if line.unit.startswith("dB") else f"{line.value:.4g}", line.unit


def print_calculation(result: Calculation) -> None:
    """The title, the source, each line with the answer marked, and the warnings."""
    print_text(result.title, "bold")
    print_text(result.source, "dim")
    rows = [
        [line.label, *_value_and_unit(line), ("◄ " if line.key == result.answer else "") + line.note]
        for line in result.lines
    ]
    print_table([""] * 4, rows, right=[1])
    print_remarks(warnings=result.warnings)
    if _is_exceeded(result):
        print_text("The interference exceeds this limit.", "bold red")


def _is_exceeded(result: Calculation) -> bool:
    return any(line.key == "margin_db" and line.value < -1e-9 for line in result.lines)


def calculation_json(result: Calculation) -> dict[str, Any]:
    """Each line's value under its key, and the lines themselves as the working."""
    return {
        "title": result.title,
        "source": result.source,
        **{line.key: line.value for line in result.lines},
        "working": [vars(line) for line in result.lines],
        "warnings": result.warnings,
    }


def show(result: Calculation, as_json: bool, beside: Mapping[str, Calculation] | None = None) -> None:
    """Print a calculation and any beside it. A negative margin in any of them gives exit status 1."""
    beside = beside or {}
    results = [result, *beside.values()]
    if as_json:
        print_json(
            {"schema": 1, **calculation_json(result), **{k: calculation_json(v) for k, v in beside.items()}}
        )
    else:
        for index, each in enumerate(results):
            click.echo(nl=bool(index))
            print_calculation(each)
    if any(map(_is_exceeded, results)):
        raise click.exceptions.Exit(1)


def show_protection(
    curves: Mapping[str, ProtectionCurve],
    calculate: Callable[..., Calculation],
    name: str | None,
    case: Mapping[str, Any],
    plot: str | None,
    as_json: bool,
) -> None:
    """Print and draw what `calculate` makes of the named curve; without a name, list the curves."""
    if name is None:
        if plot or any(case.values()):
            raise InputError(f"name the curve; {suggestion('', curves)}")
        _list_curves(curves, as_json)
        return
    result = calculate(name, **case)
    if plot:
        _plot_protection(entry(curves, name, "curve"), result, plot)
    show(result, as_json)


def _list_curves(curves: Mapping[str, ProtectionCurve], as_json: bool) -> None:
    if not as_json:
        print_table(["Name", "What it is"], [[curve.id, curve.title] for curve in curves.values()])
        return
    rows = [
        {
            "id": curve.id,
            "title": curve.title,
            "source": curve.source,
            "wanted_dbuv_m": curve.wanted_dbuv_m,
            "offset_hz": curve.ratio.offset_hz.round().tolist(),
            "protection_ratio_db": curve.ratio.value_db.tolist(),
        }
        for curve in curves.values()
    ]
    print_json({"schema": 1, "curves": rows})


def _plot_protection(curve: ProtectionCurve, result: Calculation, path: str) -> None:
    """Draw a protection curve with a dot at the result's offset."""
    from specmask.reports.sharing_plot import Series, offset_figure, save_figure

    at_hz = result["offset_hz"]
    offset_hz, ratio_db = curve.ratio.offset_hz.round(), curve.ratio.value_db
    if at_hz not in offset_hz:
        place = np.searchsorted(offset_hz, at_hz)
        offset_hz = np.insert(offset_hz, place, at_hz)
        ratio_db = np.insert(ratio_db, place, result["protection_ratio_db"])
    series = [Series(curve.source, offset_hz, ratio_db, [at_hz])]
    x_label = "Interferer's frequency less the wanted one"
    save_figure(offset_figure(series, result.title, x_label, "Protection ratio (dB)"), path)
