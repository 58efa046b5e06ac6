"""Pocket analysers: tinySA (through QtTinySA), RF Explorer and the TTi PSA."""

import re

import numpy as np

from specmask.formats import header as words
from specmask.formats.building import Export, check_complete, in_hertz, noted
from specmask.formats.header import Header, squeeze
from specmask.formats.vendors.common import hold_settings, refuse_zero_span
from specmask.tables import split_cells
from specmask.trace import Trace

_DBM_ASSUMED = "The file states no level unit; dBm was taken, which this instrument exports."
_SINGLE_SWEEP = re.compile(r"(?:\d{1,4}[.,]\d{3}[\t,;]-?\d{1,3}[.,]\d\d?(?:\n|\Z))++\s*")
_FEWEST_RF_EXPLORER_POINTS = 112


def read_tinysa(export: Export) -> list[Trace]:
    """QtTinySA's export with one line of settings, a column for each sweep and no frequencies."""
    above, rows = export.split(r".*\bStart\b", "Start")
    table = rows.table(min_columns=1)
    cells = [cell.strip(' "') for cell in re.split(r"[;\t|]" if ";" in above.text else r"[,\t|]", above.text)]
    header = Header.of_neighbours([cells], export.source)
    refuse_zero_span(export, header)
    start_hz, stop_hz, points = header.hertz("Start"), header.hertz("Stop"), header.count("Points")
    if start_hz is None or stop_hz is None or points is None or points < 2:
        raise export.error("the first line must give Start, Stop and Points")
    frequency_hz = start_hz + np.arange(len(table)) * ((stop_hz - start_hz) / (points - 1))
    traces = [
        export.trace(
            frequency_hz,
            column.values,
            export.options.level_unit or "dBm",
            name=f"Sweep {column.number}",
            instrument="tinySA",
            rbw_hz=header.hertz("RBW", unit="kHz"),
            notes=_unit_notes(export),
        )
        for column in table.columns
    ]
    return check_complete(traces, table, points)


def _unit_notes(export: Export) -> list[str]:
    return [] if export.options.level_unit else [_DBM_ASSUMED]


def is_rf_explorer_sweep(export: Export) -> bool:
    """Whether a table without headings has just the digits and the length of an RF Explorer sweep."""
    if export.options.frequency_unit or export.options.columns or not _SINGLE_SWEEP.fullmatch(export.text):
        return False
    rows = export.text.strip().count("\n") + 1
    return rows == _FEWEST_RF_EXPLORER_POINTS or (
        rows > _FEWEST_RF_EXPLORER_POINTS and rows % 16 == 0 and "\t" in export.text
    )


def read_rf_explorer_sweep(export: Export) -> list[Trace]:
    """One sweep: MHz and dBm, without a heading."""
    axis, level = export.table().columns[:2]
    note = "The file has no heading, and was read as an RF Explorer sweep in MHz; --frequency-unit overrides."
    unit = export.options.level_unit or "dBm"
    return [export.trace(in_hertz(axis.values, 1e6), level.values, unit, notes=[note, *_unit_notes(export)])]


def read_rf_explorer(export: Export) -> list[Trace]:
    """A sweep in each row. Early versions have no title row of frequencies."""
    above, rows = export.split(r"(?:Data points|Steps) per entry", "Data points per entry")
    header = Header.parse([line.rstrip(",") for line in above.text.split("\n")], export.source, ";")
    titles = rows.find(r"Sweep\b")
    table = (rows.part(titles[0].end() + 1) if titles else rows).table()
    if titles:
        cells = [cell for cell in split_cells(titles[0][0], table.separator)[4:] if cell]
        frequency_hz = np.array([header.only("Title", [c]).hertz("Title", unit="MHz") for c in cells], float)
    else:
        steps = np.arange(len(table.columns) - 1)
        frequency_hz = (header.hertz("Start Frequency") or 0.0) + steps * (
            header.hertz("Step Frequency") or 0.0
        )
    columns = [column for column in table.columns if column.number > (4 if titles else 1)]
    if len(columns) != len(frequency_hz) or not columns:
        raise export.error(
            f"{len(frequency_hz)} frequencies, but rows of {len(columns)} levels: cut off or damaged"
        )
    traces = [
        export.trace(
            frequency_hz,
            level,
            export.options.level_unit or "dBm",
            name=f"Sweep {number}",
            instrument="RF Explorer",
            notes=_unit_notes(export),
        )
        for number, level in enumerate(np.array([column.values for column in columns]).T, 1)
    ]
    if (sweeps := header.count("Total data entries") or 0) > len(table):
        return [noted(t, f"The file is cut off: it holds {len(table)} of {sweeps} sweeps.") for t in traces]
    return traces


def read_tti(export: Export) -> list[Trace]:
    """A PSA's trace in MHz, in the unit of its reference level."""
    first_row = next((line.start() for line in export.find(r"\d")), None)
    header = export.part(0, first_row).header()
    refuse_zero_span(export, header, "Start Frequency", "Stop Frequency")
    table = export.part(first_row or 0).table()
    axis, level = table.columns[:2]
    switch, *offset = header.cells("Fixed Offset") or ("",)
    is_absolute = squeeze(header.text("Prefs Trace CSV")) in ("", "absolute")
    trace = export.trace(
        export.frequencies_hz(axis, "MHz"),
        level.values,
        header.quantity("Reference Level")[1] if is_absolute else "dB",
        instrument=header.text("Model Type"),
        rbw_hz=header.hertz("RBW"),
        offset_db=header.only("Offset", offset).number("Offset") if words.is_set(switch) else None,
        **hold_settings(header.text("Trace Type")),
    )
    return check_complete([trace], table, stop_hz=header.hertz("Stop Frequency"))
