"""Recognising a file by its content, and choosing among its traces."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from specmask.errors import InputError
from specmask.files import PathLike
from specmask.formats import plain
from specmask.formats.building import Export, noted
from specmask.formats.header import squeeze
from specmask.formats.options import ReadOptions
from specmask.tables import read_text
from specmask.trace import Trace


@dataclass(frozen=True)
class TraceFile:
    """Every trace or sweep of a file, in file order, fillers included."""

    format: str
    traces: tuple[Trace, ...]

    def is_filler(self, trace: Trace) -> bool:
        """Whether the trace is an unused one: without a reading, or flat beside one that is not."""
        if np.isnan(trace.level_db()).all():
            return True
        return _is_flat(trace) and not all(map(_is_flat, self.traces))


def _is_flat(trace: Trace) -> bool:
    return not np.fmin.reduce(trace.level) < np.fmax.reduce(trace.level)


def read_file(path: PathLike, options: ReadOptions | None = None) -> TraceFile:
    """Every trace in a file of any known format. A recording gives its spectrum."""
    options = options or ReadOptions()
    name, traces = _read_text(path, options)
    file = TraceFile(name, tuple(traces))
    if all(map(file.is_filler, traces)):
        raise InputError(f"{path}: holds no levels: every point is empty, nan or an unused trace's filler")
    return file


def _read_text(path: PathLike, options: ReadOptions) -> tuple[str, list[Trace]]:
    export = Export(str(path), read_text(path, options.encoding, options.sheet), options)
    return "table", plain.read(export)


def select_traces(path: PathLike, options: ReadOptions | None = None) -> list[Trace]:
    """The trace that `options.trace` names, or else the first in use; with ``all``, each one in use."""
    file = read_file(path, options)
    wanted = "" if options is None or options.trace is None else str(options.trace).strip()
    count = len(file.traces)
    if wanted.lower() == "all":
        return [trace for trace in file.traces if not file.is_filler(trace)]
    if wanted:
        index = _index(file, wanted, path)
        if file.is_filler(file.traces[index]):
            raise InputError(f"{path}: {_label(file, index)} is an unused trace and holds no levels")
    else:
        index = next(index for index, trace in enumerate(file.traces) if not file.is_filler(trace))
    if count == 1:
        return [file.traces[0]]
    hint = "" if wanted else "; --trace chooses another"
    return [
        noted(file.traces[index], f"The file holds {count} traces; {_label(file, index)} was used{hint}.")
    ]


def _label(file: TraceFile, index: int) -> str:
    name = file.traces[index].name
    return f"number {index + 1}" + (f" ({name})" if name else "")


def _index(file: TraceFile, wanted: str, path: PathLike) -> int:
    names = [squeeze(trace.name) for trace in file.traces]
    key = squeeze(wanted)
    if wanted.isdecimal():
        # The instrument's own numbers may differ from the places in the file.
        found = [i for i, name in enumerate(names) if str(i + 1) == wanted or name == f"trace{wanted}"]
    else:
        found = [i for i, name in enumerate(names) if name in (key, f"trace{key}")]
        found = found or [i for i, name in enumerate(names) if key in name]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(_label(file, index) for index in (found or range(len(names)))[:8])
    if found:
        raise InputError(f"{path}: --trace {wanted} could be {listed}; give the whole name")
    raise InputError(f"{path}: no trace '{wanted}' among its {len(names)}: {listed}")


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
