"""Tektronix RSA and SignalVu: the Spectrum and EMC displays."""

import re
from typing import Any

import numpy as np

from specmask.formats import header as words
from specmask.formats.building import Export, check_complete
from specmask.formats.header import Header, squeeze
from specmask.formats.vendors.common import ScanRange, hold_settings, scan_traces
from specmask.tables.cells import split_number
from specmask.trace import Trace


def read(export: Export) -> list[Trace]:
    """Each ``[Trace]``. The Spectrum display writes level then frequency, the EMC display the reverse."""
    above, below = export.split(r"\[Traces\]", "[Traces]")
    header = above.header()
    parameters = [part.sections(r"\[")[1] for part in above.sections(r"\[Trace Parameters\]")[1:]]
    traces = []
    for section in below.sections(r"\[Trace\]")[1:]:
        first_row = next((line.start() for line in section.find(r"[-+]?\d")), None)
        if first_row is None:
            continue
        own = section.part(section.text.find("\n") + 1, first_row)
        name, *cells = [
            cell.strip(' "') for cell in re.split(r"[,;\t|]", own.text.lstrip().partition("\n")[0])
        ]
        setup = next(
            (p.header() for p in parameters if _title(p) == squeeze(name)), Header(export.source, ())
        )
        settings = _settings(header, setup) | {"name": name}
        unit = next(filter(None, cells), "")
        traces += _traces(section.part(first_row), own.header(), header, unit, settings)
    if not traces:
        raise export.error("no rows after a '[Trace]' line: the file is cut off, or holds no trace")
    return traces


def _title(section: Export) -> str:
    return squeeze(section.text.partition("\n")[2].lstrip().partition("\n")[0])


def _settings(header: Header, setup: Header) -> dict[str, Any]:
    detector = setup.text("Detection", "Detector Type")
    rbw_hz, actual_hz = header.hertz("Resolution Bandwidth", "RBW"), header.hertz("Actual RBW")
    if actual_hz and abs(actual_hz - (rbw_hz or 0.0)) > 0.01 * actual_hz:
        rbw_hz = actual_hz
    is_6db = re.search("cispr|mil|6 ?db", header.text("RBW Window Type", "Filter Shape") or detector, re.I)
    has_vbw = words.is_set(header.text("Video Bandwidth Enable", "VBW Enable"))
    return {
        "instrument": "Tektronix RSA",
        "rbw_hz": rbw_hz,
        "rbw_definition": "6dB" if is_6db else None,
        "vbw_hz": header.hertz("Video Bandwidth") if has_vbw else None,
        "detector": words.detector(detector),
        "attenuation_db": header.number("Actual RF Attenuation"),
        # "Normal" is this maker's word for clear/write.
        **hold_settings(setup.text("Function", "Trace Processing Function")),
    }


def _traces(rows: Export, own: Header, header: Header, unit: str, settings: dict[str, Any]) -> list[Trace]:
    table, points = rows.table(min_columns=1), own.count("NumberPoints")
    start_hz, stop_hz = own.hertz("XStart"), own.hertz("XStop")
    if len(table.columns) > 2:
        raise rows.error(
            f"{len(table.columns)} columns in one trace, which is not the Spectrum or EMC display"
        )
    if len(table.columns) == 2:
        axis, level = table.columns
        if start_hz is not None and abs(level.values[0] - start_hz) <= abs(axis.values[0] - start_hz):
            axis, level = level, axis
        frequency_hz = rows.frequencies_hz(axis, own.text("XUnits") or own.quantity("XStart")[1])
    elif start_hz is not None and stop_hz is not None and points and points > 1:
        level = table.columns[0]
        frequency_hz = start_hz + np.arange(len(table)) * ((stop_hz - start_hz) / (points - 1))
    else:
        raise rows.error("the trace has neither a frequency column nor XStart and XStop")
    if ranges := _ranges(header):
        traces = scan_traces(rows, frequency_hz, level.values, unit, ranges, **settings)
    else:
        traces = [rows.trace(frequency_hz, level.values, unit, **settings)]
    return check_complete(traces, table, points)


def _ranges(header: Header) -> list[ScanRange]:
    """The EMC display's ranges that are switched on. Each row of their table has a value for every range."""
    names = [name for name, _ in header.rows]
    if "ranges" not in names:
        return []
    table = Header(header.source, header.rows[names.index("ranges") :])
    starts, stops, rbws = (_widths_hz(table, name) for name in ("Start Frequency", "Stop Frequency", "RBW"))
    switches = table.cells("Enabled") or ("true",) * len(rbws)
    return [
        ScanRange(start or 0.0, stop or 0.0, rbw)
        for start, stop, rbw, switch in zip(starts, stops, rbws, switches, strict=False)
        if words.is_set(switch)
    ]


def _widths_hz(table: Header, name: str) -> list[float | None]:
    cells = table.cells(name)
    places = [place for place, cell in enumerate(cells) if split_number(cell)]
    return [table.only(name, cells[place:]).hertz(name) for place in places]
