"""Files into Traces: analyser exports, plain tables and I/Q recordings; and correction tables."""

from specmask.formats.correction import Correction, read_correction
from specmask.formats.options import ReadOptions
from specmask.formats.reading import TraceFile, is_companion, read_file, read_trace, select_traces
from specmask.formats.saved import trace_text, write_trace

__all__ = [
    "Correction",
    "ReadOptions",
    "TraceFile",
    "is_companion",
    "read_correction",
    "read_file",
    "read_trace",
    "select_traces",
    "trace_text",
    "write_trace",
]
