"""Files into Traces: analyser exports, plain tables and I/Q recordings; and correction tables."""

from specmask.formats.correction import Correction, read_correction
from specmask.formats.options import ReadOptions
from specmask.formats.reading import TraceFile, read_file, read_trace, select_traces
from specmask.formats.saved import write_trace

__all__ = [
    "Correction",
    "ReadOptions",
    "TraceFile",
    "read_correction",
    "read_file",
    "read_trace",
    "select_traces",
    "write_trace",
]
