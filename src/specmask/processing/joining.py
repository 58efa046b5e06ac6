"""Several traces of one emission made into one: repeats are averaged, and overlaps go to the better trace."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from specmask.processing.cells import Cells
from specmask.processing.power import overlap
from specmask.processing.scatter import SIGMAS
from specmask.trace import Trace
from specmask.units import from_db, to_db

_SPOILING_FLAGS = frozenset({"overload", "uncalibrated", "intermodulation"})

_SETTINGS = (
    *("unit", "rbw_hz", "detector", "averaging", "trace_mode", "averages", "vbw_hz", "sweep_time_s"),
    *("rbw_filter", "rbw_definition", "impedance_ohm", "attenuation_db", "offset_db", "flags"),
)
_STRETCHES = 64


def is_sound(trace: Trace) -> bool:
    """Whether a trace states its settings, and has nothing of the analyser's own making in it."""
    return not trace.flags & _SPOILING_FLAGS and trace.rbw_hz is not None and trace.detector is not None


def are_repeats(one: Trace, other: Trace) -> bool:
    """Whether two traces have the same points and settings."""
    return all(getattr(one, name) == getattr(other, name) for name in _SETTINGS) and np.array_equal(
        one.frequency_hz, other.frequency_hz
    )


def combine_repeats(sweeps: Sequence[Trace], hold: bool) -> Trace:
    """Repeated sweeps as one: their mean power, or their highest if they are holds or `hold` is set."""
    first = sweeps[0]
    if len(sweeps) == 1:
        return first
    hold = first.trace_mode == "max-hold" or (hold and first.detector in ("peak", "auto-peak"))
    power = np.zeros(len(first))
    for sweep in sweeps:
        level = from_db(sweep.level_db())
        power = np.maximum(power, level) if hold else power + level / len(sweeps)
    keeps_unit = first.unit in ("dB", "dBµV/m") or (first.unit == "dBm/Hz" and not first.rbw_hz)
    how = "held at their highest" if hold else "averaged in power"
    notes = [note for sweep in sweeps for note in sweep.notes] + [f"{len(sweeps)} sweeps were {how}."]
    return first.replace(
        level=to_db(power),
        minimum_level=None,
        unit=first.unit if keeps_unit else "dBm",
        trace_mode="max-hold" if hold else first.trace_mode,
        averages=len(sweeps) * first.averages if first.averages else None,
        name=f"{len(sweeps)} sweeps",
        notes=tuple(dict.fromkeys(notes)),
    )


def join(traces: Sequence[Cells], bandwidth_hz: float | None, peak: bool) -> Cells:
    """One set of cells that takes each stretch from the trace that bounds it best.

    `bandwidth_hz` is the reference bandwidth, and `peak` whether peak power is wanted, not mean power.
    """
    if len(traces) == 1:
        return traces[0]
    ends = {edge for cells in traces for edge in (float(cells.edges_hz[0]), float(cells.edges_hz[-1]))}
    marks = sorted(ends | set(np.linspace(min(ends), max(ends), _STRETCHES + 1).tolist()))
    chosen = [(_choose(traces, *stretch, bandwidth_hz, peak), stretch) for stretch in pairwise(marks)]
    used = list(dict.fromkeys(cells for cells, _ in chosen if cells is not None)) or [traces[0]]
    pieces, source = [], used[0]
    for cells, group in groupby(chosen, key=lambda pair: pair[0]):
        stretches = [stretch for _, stretch in group]
        start_hz, stop_hz = stretches[0][0], stretches[-1][1]
        source = cells or source
        index, _ = overlap(source.edges_hz, start_hz, stop_hz)
        if cells is None:
            nearest = min(index.start, len(source.density) - 1)
            index = slice(nearest, nearest + 1)
        left_hz = np.append(start_hz, source.edges_hz[index.start + 1 : index.stop])
        right_hz = np.append(left_hz[1:], stop_hz)
        frequency_hz = source.frequency_hz[index]
        cut = (frequency_hz <= left_hz) | (frequency_hz >= right_hz)
        pieces.append(
            (
                np.where(cut, (left_hz + right_hz) / 2, frequency_hz),
                left_hz,
                source.density[index],
                source.valid[index] & (cells is not None),
                source.gain[index],
                source.scatter_db[index],
                np.full(len(left_hz), used.index(source)),
            )
        )
    frequency_hz, left_hz, density, valid, gain, scatter_db, part = map(
        np.concatenate, zip(*pieces, strict=True)
    )
    edges_hz = np.append(left_hz, marks[-1])
    return Cells(
        frequency_hz, edges_hz, density, valid, gain, scatter_db, part, tuple(c.parts[0] for c in used)
    )


def _choose(
    traces: Sequence[Cells], start_hz: float, stop_hz: float, bandwidth_hz: float | None, peak: bool
) -> Cells | None:
    levels_db, doubts_db = {}, {}
    for cells in traces:
        index, width_hz = overlap(cells.edges_hz, start_hz, stop_hz)
        if cells.edges_hz[0] <= start_hz and stop_hz <= cells.edges_hz[-1] and cells.valid[index].any():
            mean = float((cells.density[index] * width_hz).sum()) / (stop_hz - start_hz)
            levels_db[cells] = float(to_db(mean / cells.parts[0].response.noise_gain.best))
            doubts_db[cells] = _doubt_db(cells, bandwidth_hz, peak) + (0 if cells.valid[index].all() else 300)
    # A trace that reads clearly higher than another has more of the analyser's noise in it.
    quiet_db = min(levels_db.values(), default=0.0) + 1.0
    return min(
        levels_db, key=lambda c: doubts_db[c] + min(max(0.0, levels_db[c] - quiet_db), 40.0), default=None
    )


def _doubt_db(cells: Cells, bandwidth_hz: float | None, peak: bool) -> float:
    """Roughly how wide a trace's bounds are, with a large figure for what cannot give a verdict."""
    part = cells.parts[0]
    trace, kind, gain = part.trace, part.response.kind, part.response.noise_gain
    if not is_sound(trace) or kind == "minimum":
        return 1000.0
    bandwidth_hz = bandwidth_hz or part.rbw_hz
    if peak:
        return abs(20 * math.log10(part.rbw_hz / bandwidth_hz)) + (0 if kind == "peak" else 100)
    resolution_hz = part.resolution_hz
    return (
        10 * math.log10(gain.high / gain.low)
        + 10 * math.log10(max(1.0, resolution_hz / bandwidth_hz))
        + 2 * SIGMAS * part.scatter_db / math.sqrt(max(1.0, bandwidth_hz / resolution_hz))
        + (100 if kind == "sample" and part.step_hz > 1.001 * part.rbw_hz else 0)
    )
