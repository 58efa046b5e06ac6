"""Siglent SSA and SVA, and the Keysight N934xC, whose layout is the same."""

from specmask.formats import header as words
from specmask.formats.building import Export, check_complete
from specmask.formats.vendors.common import applied, hold_settings, math_notes, refuse_zero_span
from specmask.trace import Trace


def read(export: Export) -> list[Trace]:
    """Each trace that has rows. Blank ones have settings only."""
    top, *blocks = export.sections("Trace Name")
    shared = top.part(0, next((line.start() for line in top.find("Trace Data")), None)).header()
    refuse_zero_span(export, shared, "Start Frequency", "Stop Frequency")
    traces = []
    for block in blocks or [top]:
        if not block.find("Trace Data"):
            continue
        above, rows = block.split("Trace Data", "Trace Data")
        if not rows.find(r"[-+]?\d"):
            continue
        header, table = above.header() + shared, rows.table()
        axis, *levels = table.columns
        found = [
            export.trace(
                export.frequencies_hz(axis, header.text("X Axis Units", "X Axis Unit")),
                level.values,
                header.text("Y Axis Unit", "Y Axis Units"),
                name=header.text("Trace Name", index=index),
                instrument=header.text("Machine Module", "Machine Model"),
                rbw_hz=header.hertz("RBW"),
                vbw_hz=header.hertz("VBW"),
                # Siglent's plain "Sweep Time" states no unit.
                sweep_time_s=header.seconds("Sweep Time(s)"),
                detector=words.detector(header.text("Trace Detector", index=index)),
                averaging=words.averaging(header.text("Average Type")),
                impedance_ohm=75.0 if header.text("Impedance").startswith("75") else None,
                attenuation_db=header.number("Attenuation"),
                offset_db=header.number("Ref Level Offset", "Ref Offset"),
                metadata=applied(transducer=header.text("Apply Corrections")),
                notes=math_notes(header.text("Trace Math")),
                **hold_settings(header.text("Trace Type", index=index)),
            )
            for index, level in enumerate(levels)
        ]
        traces += check_complete(found, table, header.count("Number of Points"))
    if not traces:
        raise export.error("no rows after a 'Trace Data' line: the file is cut off, or holds no trace")
    return traces
