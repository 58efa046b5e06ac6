"""Recognising a file by its content, and choosing among its traces."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from specmask.errors import InputError
from specmask.files import PathLike, read_head
from specmask.formats.building import Export, noted
from specmask.formats.correction import is_touchstone
from specmask.formats.header import squeeze
from specmask.formats.options import ReadOptions
from specmask.formats.recordings import read_recording
from specmask.formats.vendors import read_export
from specmask.tables import read_text
from specmask.trace import Trace


@dataclass(frozen=True)
class TraceFile:
    """Every trace or sweep of a file, in file order, fillers included."""

    format: str
    traces: tuple[Trace, ...]

    def is_filler(self, trace: Trace) -> bool:
        """Whether the trace is an unused one: without a reading, or flat beside one that is not."""
        if not _has_reading(trace):
            return True
        return len(self.traces) > 1 and _is_flat(trace) and not all(map(_is_flat, self.traces))

    def select(self, trace: int | str | None = None) -> list[Trace]:
        """The trace with this number or name, or else the first in use; with ``all``, each one in use."""
        wanted = "" if trace is None else str(trace).strip()
        if wanted.lower() == "all":
            return [each for each in self.traces if not self.is_filler(each)]
        if wanted:
            index = self._index(wanted)
            if self.is_filler(self.traces[index]):
                raise InputError(
                    f"{self.traces[0].source}: {self._label(index)} is unused and holds no levels"
                )
        else:
            index = next((i for i, each in enumerate(self.traces) if not self.is_filler(each)), 0)
        if len(self.traces) == 1:
            return [self.traces[0]]
        hint = "" if wanted else "; --trace chooses another"
        note = f"The file holds {len(self.traces)} traces; {self._label(index)} was used{hint}."
        return [noted(self.traces[index], note)]

    def _label(self, index: int) -> str:
        name = self.traces[index].name
        return f"number {index + 1}" + (f" ({name})" if name else "")

    def _index(self, wanted: str) -> int:
        names, key = [squeeze(trace.name) for trace in self.traces], squeeze(wanted)
        if wanted.isdecimal():
            # The instrument's own numbers may differ from the places in the file.
            found = [i for i, name in enumerate(names) if str(i + 1) == wanted or name == f"trace{wanted}"]
        else:
            found = [i for i, name in enumerate(names) if name in (key, f"trace{key}")]
            found = found or [i for i, name in enumerate(names) if key in name]
        if len(found) == 1:
            return found[0]
        source = self.traces[0].source
        listed = ", ".join(map(self._label, (found or range(len(names)))[:8]))
        if found:
            raise InputError(f"{source}: --trace {wanted} could be {listed}; give the whole name")
        raise InputError(f"{source}: no trace '{wanted}' among its {len(names)}: {listed}")


def _has_reading(trace: Trace) -> bool:
    # The first points nearly always settle it, which spares a long trace the conversion.
    start = trace.replace(frequency_hz=trace.frequency_hz[:2], level=trace.level[:2], minimum_level=None)
    return not (np.isnan(start.level_db()).all() and np.isnan(trace.level_db()).all())


def _is_flat(trace: Trace) -> bool:
    return not np.fmin.reduce(trace.level) < np.fmax.reduce(trace.level)


def read_file(path: PathLike, options: ReadOptions | None = None) -> TraceFile:
    """Every trace in a file of any known format. A recording gives its spectrum."""
    options = options or ReadOptions()
    name, traces = read_recording(path, read_head(path), options) or _read_text(path, options)
    file = TraceFile(name, tuple(traces))
    if all(map(file.is_filler, traces)):
        raise InputError(f"{path}: holds no levels: every point is empty, nan or an unused trace's filler")
    return file


def _read_text(path: PathLike, options: ReadOptions) -> tuple[str, list[Trace]]:
    export = Export(str(path), read_text(path, options.encoding, options.sheet), options)
    if is_touchstone(path, export.text):
        raise export.error("a Touchstone file, not a spectrum; give it as a correction in the profile")
    name, traces = read_export(export)
    if "SIMULATED" in export.text[: 2**13]:
        traces = [trace.replace(flags=trace.flags | {"simulated"}) for trace in traces]
    if any(
        getattr(options, field)
        for field in ("sample_rate_hz", "sample_type", "burst_gate_db", "usable_bandwidth_hz")
    ):
        note = "This is no I/Q recording, so the flags for one do not apply."
        traces = [noted(trace, note) for trace in traces]
    return name, traces


def select_traces(path: PathLike, options: ReadOptions | None = None) -> list[Trace]:
    """The trace that `options.trace` names, or else the first in use; with ``all``, each one in use."""
    return read_file(path, options).select(options.trace if options else None)


def read_trace(path: PathLike, **options: Any) -> Trace:
    """One trace from a file. The options are the fields of `ReadOptions`, such as ``trace=2``."""
    traces = select_traces(path, ReadOptions(**options))
    if len(traces) > 1:
        raise InputError(f"{path}: holds {len(traces)} traces; choose one, or call select_traces")
    return traces[0]


def is_companion(path: PathLike) -> bool:
    """Whether a run over a folder should pass over this file, because it is read through another."""
    file = Path(path)
    return file.suffix.lower() == ".sigmf-data" and file.with_suffix(".sigmf-meta").exists()
