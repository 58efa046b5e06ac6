"""A trace as cells of power density at the transmitter, with what is known of how each was read."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from specmask.errors import InputError
from specmask.processing import detectors, scatter
from specmask.processing.power import Indices, apply, cell_edges, runs
from specmask.trace import Trace
from specmask.units import Flags, Floats, from_db


@dataclass(frozen=True, eq=False)
class Part:
    """One trace's share in a measurement."""

    trace: Trace
    response: detectors.Response
    rbw_hz: float
    """At −3 dB. For a trace that states none, two steps: that serves ratios, and nothing is judged on it."""
    noise_bandwidth_hz: float
    step_hz: float
    scatter_db: float
    fillers: int
    """Points that are no reading."""

    @property
    def resolution_hz(self) -> float:
        """The filter and the usual step together."""
        return math.hypot(self.noise_bandwidth_hz, self.step_hz)


@dataclass(frozen=True, eq=False)
class Cells:
    """Densities in mW/Hz, as read but for the path. Every array has a value for each cell."""

    frequency_hz: Floats
    edges_hz: Floats
    density: Floats
    """Where a cell is not `valid`, a bridge between its neighbours."""
    valid: Flags
    gain: Floats
    """The path's factor, which is in `density` already."""
    scatter_db: Floats
    part: Indices
    parts: tuple[Part, ...]

    def each(self, value: Callable[[Part], float]) -> Floats:
        """A property of the parts, for each cell."""
        values = np.array([value(part) for part in self.parts], dtype=np.float64)
        if (values == values[0]).all():
            return np.broadcast_to(values[0], self.density.shape)
        return values[self.part]

    @cached_property
    def width_hz(self) -> Floats:
        return np.diff(self.edges_hz)

    @cached_property
    def step_hz(self) -> Floats:
        """The width again, but one constant on a grid that is even but for its rounding."""
        if self.width_hz.max() > 1.03 * self.width_hz.min():
            return self.width_hz
        return np.broadcast_to(self.width_hz.mean(), self.width_hz.shape)

    @cached_property
    def rbw_hz(self) -> Floats:
        return self.each(lambda part: part.rbw_hz)

    @cached_property
    def noise_bandwidth_hz(self) -> Floats:
        return self.each(lambda part: part.noise_bandwidth_hz)

    @cached_property
    def resolution_hz(self) -> Floats:
        """Area over height of the bell that a line makes: the filter and the cell together."""
        return np.asarray(apply(np.hypot, self.noise_bandwidth_hz, self.step_hz))

    @cached_property
    def correlation_hz(self) -> Floats:
        """The width that holds one independent reading."""
        filter_hz = self.each(lambda part: scatter.CORRELATION_RBWS * part.rbw_hz)
        return np.asarray(apply(np.maximum, self.step_hz, filter_hz))

    @cached_property
    def variance(self) -> Floats:
        """Of one reading, over its squared mean."""
        return np.asarray(apply(scatter.relative_variance, self.scatter_db))

    @cached_property
    def sparse(self) -> Flags:
        """Where the points are further apart than the RBW."""
        return np.asarray(apply(lambda step_hz, rbw_hz: step_hz > 1.001 * rbw_hz, self.step_hz, self.rbw_hz))

    def of_kind(self, kind: str) -> Flags:
        """Where the detector's response is of this kind."""
        return np.asarray(apply(lambda flag: flag > 0, self.each(lambda part: part.response.kind == kind)))

    @cached_property
    def covered_hz(self) -> list[tuple[float, float]]:
        """The ranges that hold readings."""
        starts, stops = runs(self.valid)
        return list(zip(self.edges_hz[starts].tolist(), self.edges_hz[stops].tolist(), strict=True))

    def missing(self, start_hz: float, stop_hz: float) -> list[tuple[float, float]]:
        """The parts of a range that hold no readings."""
        gaps, reached_hz = [], start_hz
        for low_hz, high_hz in [*self.covered_hz, (stop_hz, stop_hz)]:
            if min(low_hz, stop_hz) - reached_hz > 1e-6 * (stop_hz - start_hz):
                gaps.append((reached_hz, min(low_hz, stop_hz)))
            reached_hz = max(reached_hz, high_hz)
        return gaps


def from_trace(trace: Trace, gain_db: Floats | float = 0.0) -> Cells:
    """The cells of one trace. `gain_db` is the path at each point; NaN where the path is not known."""
    level_db = trace.level_db()
    fillers = int(np.isnan(level_db).sum())
    if trace.detector == "normal":
        # It shows the highest and the lowest of noise in turn.
        level_db = np.maximum(level_db, np.append(level_db[1:], level_db[-2]))
    steps_hz = np.diff(trace.frequency_hz)
    step_hz = scatter.median(steps_hz[:: max(1, len(steps_hz) // 1000)])
    rbw_hz = trace.rbw_3db_hz or 2 * step_hz
    noise_bandwidth_hz = trace.noise_bandwidth_hz or 2 * step_hz
    overall_db, scatter_db = scatter.scatter_db(level_db, step_hz / rbw_hz)
    part = Part(
        trace, detectors.response(trace, overall_db), rbw_hz, noise_bandwidth_hz, step_hz, overall_db, fillers
    )
    level_db += gain_db
    if trace.unit != "dBm/Hz" or trace.rbw_hz:
        level_db -= 10 * np.log10(noise_bandwidth_hz)
    frequency_hz, gain = trace.frequency_hz, np.broadcast_to(from_db(gain_db), level_db.shape)
    at, beside_hz = _holes(frequency_hz, steps_hz, rbw_hz)
    if len(at):
        frequency_hz, level_db = np.insert(frequency_hz, at, beside_hz), np.insert(level_db, at, np.nan)
        gain, scatter_db = np.insert(gain, at, 1.0), np.insert(scatter_db, at, overall_db)
    valid = ~np.isnan(level_db)
    if valid.sum() < 2:
        cause = "lies within the path's tables" if fillers < len(trace) - 1 else "is a reading, only fillers"
        raise InputError(f"{trace.source or 'the trace'}: no point {cause}")
    if not valid.all():
        level_db, gain = (
            np.interp(frequency_hz, frequency_hz[valid], level_db[valid]),
            np.nan_to_num(gain, nan=1),
        )
    first = np.broadcast_to(np.intp(0), valid.shape)
    return Cells(
        frequency_hz, cell_edges(frequency_hz), from_db(level_db), valid, gain, scatter_db, first, (part,)
    )


def _holes(frequency_hz: Floats, steps_hz: Floats, rbw_hz: float) -> tuple[Indices, Floats]:
    """Empty points to put at both ends of each skipped range, which must not count as one wide cell."""
    after = np.flatnonzero(steps_hz > max(rbw_hz, 1.9 * steps_hz.min()))
    around = np.abs(after[:, None] + np.arange(-4, 5))
    around = np.clip(np.minimum(around, 2 * (len(steps_hz) - 1) - around), 0, None)
    usual_hz = np.sort(steps_hz[around])[:, 4]
    skipped = steps_hz[after] > 1.9 * usual_hz
    after, usual_hz = after[skipped], np.minimum(usual_hz, steps_hz[after] / 3)[skipped]
    beside_hz = np.column_stack((frequency_hz[after] + usual_hz, frequency_hz[after + 1] - usual_hz))
    return np.repeat(after + 1, 2), beside_hz.ravel()
