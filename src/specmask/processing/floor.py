"""The analyser's own noise: from a figure, from traces with the transmitter off, or the most it can be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from specmask.processing.cells import Cells, Part, from_trace
from specmask.processing.lines import Lines, separate
from specmask.processing.scatter import SIGMAS, quantile
from specmask.trace import Trace
from specmask.units import Flags, Floats, from_db

_BLOCKS = 40
_FLAT_DB = 0.5
"""A floor is taken to stay within this much over a span."""
_DRIFT_DB = 0.2
"""And within this much between a trace and its transmitter-off twin."""
_OTHER_SETTINGS_DB = 3.0


@dataclass(frozen=True)
class KnownFloor:
    """What the user knows of the floor, as the analyser shows it: before the path is applied."""

    density_dbm_hz: float | None = None
    tolerance_db: float = 0.5
    traces: Sequence[Trace] = ()


@dataclass(frozen=True, eq=False)
class Floor:
    """The floor's mean density in each cell, referred to the transmitter."""

    low: Floats
    best: Floats
    high: Floats
    known: Flags
    """Elsewhere `low` and `best` are zero, and `high` is what the trace itself leaves room for."""
    contradicted: bool
    """The given floor is above the trace, so it was set aside."""
    spurs: tuple[Lines, ...]
    """Lines that show with the transmitter off, before the path."""


@dataclass(frozen=True, eq=False)
class Blocks:
    """Mean densities over stretches of neighbouring cells."""

    frequency_hz: Floats
    mean: Floats
    variance: Floats

    @property
    def low(self) -> Floats:
        return self.mean / quantile(self.variance, SIGMAS)

    @property
    def high(self) -> Floats:
        return self.mean / quantile(self.variance, -SIGMAS)


def blocks(cells: Cells, density: Floats, chosen: Flags, count: int = _BLOCKS) -> Blocks:
    """The chosen cells in up to `count` blocks."""
    at = slice(None) if chosen.all() else np.flatnonzero(chosen)
    width_hz, frequency_hz = cells.width_hz[at], cells.frequency_hz[at]
    starts = np.linspace(0, len(width_hz), min(count, len(width_hz)), endpoint=False).astype(np.intp)
    middles = (starts + np.append(starts[1:], len(width_hz))) // 2
    total_hz = np.add.reduceat(width_hz, starts)
    readings = np.maximum(total_hz / cells.correlation_hz[at][middles], 1.0)
    mean = np.add.reduceat(density[at] * width_hz, starts) / total_hz
    return Blocks(frequency_hz[middles], mean, cells.variance[at][middles] / readings)


def estimate(cells: Cells, density: Floats, given: KnownFloor) -> Floor:
    """The floor under `density`, which is the cells' density without its lines."""
    shown = density / cells.gain
    low, best, high = (np.zeros(len(shown)) for _ in range(3))
    known, contradicted = np.zeros(len(shown), dtype=bool), False
    measured = [_Measured(trace) for trace in given.traces]
    for part, chosen in _alike(cells):
        seen, gain = blocks(cells, shown, chosen), part.response.noise_gain
        if given.density_dbm_hz is not None:
            for bound, sign in ((low, -1), (best, 0), (high, 1)):
                bound[chosen] = from_db(given.density_dbm_hz + sign * given.tolerance_db)
            known |= chosen
        # The nearest attenuation comes last, and so counts.
        for off in sorted(measured, key=lambda off: -abs(off.shift_db(part))):
            at = chosen & off.covers(cells)
            low[at], best[at], high[at] = off.levels(part, cells.frequency_hz[at])
            known |= at
        if known[chosen].any() and (blocks(cells, low, chosen).mean * gain.low > seen.high).mean() > 0.1:
            contradicted = True
            low[chosen], best[chosen], known[chosen] = 0.0, 0.0, False
        room = _room(seen, cells.frequency_hz) / gain.high
        np.copyto(high, room, where=chosen & ~known)
    if not known.any():
        low = best = np.broadcast_to(0.0, shown.shape)
    low, best, high = (bound * cells.gain if bound.strides[0] else bound for bound in (low, best, high))
    return Floor(low, best, high, known, contradicted, tuple(off.spurs for off in measured))


def _alike(cells: Cells) -> list[tuple[Part, Flags]]:
    """The cells in sets that share one floor, each with one of its parts."""
    sets: dict[object, list[int]] = {}
    for index, part in enumerate(cells.parts):
        sets.setdefault((part.trace.attenuation_db, part.trace.offset_db, part.trace.detector), []).append(
            index
        )
    found = [
        (
            cells.parts[indices[0]],
            cells.valid & np.isin(cells.part, indices) if len(sets) > 1 else cells.valid,
        )
        for indices in sets.values()
    ]
    return [(part, chosen) for part, chosen in found if chosen.any()]


def _room(seen: Blocks, frequency_hz: Floats) -> Floats:
    """The highest floor that a trace leaves room for: its quietest stretch, or a flat end on that side."""
    low, high, flat = seen.low, seen.high, float(from_db(_FLAT_DB))
    sides = []
    for end in (slice(None, 4), slice(-4, None)):
        is_flat = low[end].max() <= flat * high[end].min()
        sides.append(flat * float(high[end].min() if is_flat else high.min()))
    return np.where(frequency_hz < seen.frequency_hz[seen.mean.argmax()], sides[0], sides[1])


class _Measured:
    """A trace taken with the transmitter off."""

    def __init__(self, trace: Trace) -> None:
        self._cells = from_trace(trace)
        density, self.spurs = separate(self._cells)
        readings = float((self._cells.width_hz / self._cells.correlation_hz).sum())
        self._blocks = blocks(
            self._cells, density, self._cells.valid, max(1, min(_BLOCKS, int(readings / 30)))
        )

    def covers(self, cells: Cells) -> Flags:
        edges_hz = self._cells.edges_hz
        return np.asarray((cells.frequency_hz >= edges_hz[0]) & (cells.frequency_hz <= edges_hz[-1]))

    def shift_db(self, part: Part) -> float:
        """How much higher the floor is under `part`: it follows the attenuator dB for dB."""
        mine, other = self._cells.parts[0].trace, part.trace
        if mine.attenuation_db is None or other.attenuation_db is None:
            return 0.0
        return other.attenuation_db - mine.attenuation_db

    def levels(self, part: Part, frequency_hz: Floats) -> tuple[Floats, ...]:
        own = self._cells.parts[0]
        shift_db, gain = self.shift_db(part), own.response.noise_gain
        slack = float(from_db(_DRIFT_DB + min(abs(shift_db), _OTHER_SETTINGS_DB)))
        scale = float(from_db(shift_db + part.trace.offset_db - own.trace.offset_db))
        bounds = (
            self._blocks.low / (slack * gain.high),
            self._blocks.mean / gain.best,
            self._blocks.high * (slack / gain.low if gain.low else math.inf),
        )
        return tuple(np.interp(frequency_hz, self._blocks.frequency_hz, bound * scale) for bound in bounds)


def without_spurs(lines: Lines, floor: Floor, cells: Cells) -> Lines:
    """`lines`, less what shows at the same place with the transmitter off. Their highest value stays."""
    low, best = lines.low, lines.best
    gain = np.interp(lines.frequency_hz, cells.frequency_hz, cells.gain) if floor.spurs else 1.0
    for spurs in floor.spurs:
        if len(spurs.best):
            nearest = np.searchsorted(
                (spurs.frequency_hz[1:] + spurs.frequency_hz[:-1]) / 2, lines.frequency_hz
            )
            apart_hz = np.abs(spurs.frequency_hz[nearest] - lines.frequency_hz)
            share = gain * (apart_hz <= 2 * (spurs.position_hz[nearest] + lines.position_hz))
            low = np.clip(lines.low - share * spurs.high[nearest] * from_db(_FLAT_DB), 0.0, low)
            best = np.clip(lines.best - share * spurs.best[nearest], low, best)
    return replace(lines, low=low, best=best)
