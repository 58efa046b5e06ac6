"""The emission as the traces bound it: noise-like spectrum, discrete lines and the analyser's floor."""

import math
from dataclasses import dataclass, replace

import numpy as np

from specmask.processing import floor as floors
from specmask.processing.cells import Cells
from specmask.processing.lines import Lines, separate
from specmask.processing.power import Bounds, apply, band_power, cell_index, overlap
from specmask.processing.scatter import SIGMAS, quantile
from specmask.processing.unresolved import unseen_share
from specmask.units import Floats

FAINTEST = 0.01
"""What is left once a floor is subtracted is never estimated below this share of the floor."""

# Held noise scatters by 0.35 dB or more. A smoother hold may be one carrier that swept the band.
_SMOOTH_HOLD_DB = 0.2


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Mean power at the transmitter. Densities are in mW/Hz, without the lines and with the floor."""

    cells: Cells
    density: Floats
    """As read."""
    to_low: Floats
    """Factors from `density` to the lowest, likeliest and highest mean density that the detector allows."""
    to_best: Floats
    to_high: Floats
    lines: Lines
    floor: floors.Floor
    common: Bounds
    """A factor of doubt that all levels share: it cancels in a ratio, and applies to absolute levels."""
    noise_like: bool
    channel_width_hz: float
    """The emission's width; infinite where it is not known."""

    def unseen(self, at: slice) -> Floats:
        """The strongest line, in mW, that may have gone undetected in each of these cells."""
        if self.noise_like:
            return np.zeros(at.stop - at.start)
        share, resolution_hz = unseen_share(self.cells, self.density, at), self.cells.resolution_hz[at]
        # A trace too coarse to show the emission's own shape cannot tell a line from its skirts.
        coarse = resolution_hz > self.channel_width_hz / 10
        return np.where(coarse, self.cells.density[at], self.density[at] * share) * resolution_hz

    def band(self, start_hz: float, stop_hz: float) -> Bounds | None:
        """The mean power in a band, in mW; None if the readings do not cover it."""
        cells, lines = self.cells, self.lines
        missing_hz = sum(high - low for low, high in cells.missing(start_hz, stop_hz))
        slack_hz = 1e-6 * (stop_hz - start_hz)
        outside = start_hz < cells.edges_hz[0] - slack_hz or stop_hz > cells.edges_hz[-1] + slack_hz
        if outside or stop_hz <= start_hz or missing_hz > 0.05 * (stop_hz - start_hz):
            return None
        at, width_hz = overlap(cells.edges_hz, start_hz, stop_hz)
        power = self.density[at] * width_hz
        read = float(power.sum())
        weight = power / read
        weighted = weight * cells.variance[at]
        variance = min(
            weighted.sum(),
            _dot(weighted * weight, apply(np.divide, cells.correlation_hz[at], cells.step_hz[at])),
        )
        gained, lost = self._edge_doubt(start_hz, stop_hz, at)
        floor_low, floor_best, floor_high = (
            _dot(width_hz, bound[at]) for bound in (self.floor.low, self.floor.best, self.floor.high)
        )
        low = _dot(power, self.to_low[at]) * (1 - min(gained / read, 1.0))
        low = max(low / float(quantile(variance, SIGMAS)) - floor_high, 0.0)
        if self._may_be_swept(at, weight):
            low = min(low, float((self.density[at] * cells.rbw_hz[at]).max()))
        high = _dot(power, self.to_high[at]) * (1 + lost / read)
        high = max(high / float(quantile(variance, -SIGMAS)) - floor_low, floor_best - floor_low)
        best = max(_dot(power, self.to_best[at]) - floor_best, FAINTEST * floor_best)
        best += float(lines.best[lines.within(start_hz, stop_hz)].sum())
        low += float(lines.low[lines.within(start_hz, stop_hz, -1)].sum())
        high += float(lines.high[lines.within(start_hz, stop_hz, +1)].sum())
        return Bounds(min(low, best), best, math.inf if missing_hz else max(high, best))

    def floor_power(self, start_hz: float, stop_hz: float) -> float:
        """The most that the analyser's noise can put into a band."""
        return band_power(self.cells.edges_hz, self.floor.high, start_hz, stop_hz)

    def _edge_doubt(self, start_hz: float, stop_hz: float, at: slice) -> tuple[float, float]:
        """The most that the filter can have moved into a band, and out of it.

        The filter is symmetric, so what has crossed an edge is no more than what shows on the side it left.
        """
        gained = lost = 0.0
        for edge_hz, inward, cell in ((start_hz, 1, at.start), (stop_hz, -1, at.stop - 1)):
            reach_hz = min(float(self.cells.resolution_hz[cell]), (stop_hz - start_hz) / 2)
            outside, inside, deep = (
                band_power(
                    self.cells.edges_hz, self.density, *sorted((edge_hz, edge_hz + inward * n * reach_hz))
                )
                for n in (-1, 1, 3)
            )
            gained += min(outside, deep)
            lost += min(outside, inside)
        return gained, lost

    def _may_be_swept(self, at: slice, weight: Floats) -> bool:
        """Whether a band's peak readings may all be one carrier at different times, as FM under max hold."""
        if self.noise_like or all(part.response.noise_gain.high <= 1 for part in self.cells.parts):
            return False
        held = self.cells.each(lambda part: part.response.noise_gain.high > 1)[at]
        smooth = self.cells.scatter_db[at] < _SMOOTH_HOLD_DB
        top = self.density[at] > 0.95 * self.density[at].max()
        return bool((weight * held * (smooth | top)).sum() > 0.5)

    def absolute(self, power: Bounds) -> Bounds:
        """A power with the doubt that cancels in ratios."""
        return Bounds(power.low * self.common.low, power.best, power.high * self.common.high)


def _dot(values: Floats, factors: Floats) -> float:
    return float((values * factors).sum() if factors.strides[0] else values.sum() * factors[0])


def analyse(
    cells: Cells,
    floor: floors.KnownFloor | None = None,
    noise_like: bool = False,
    channel_width_hz: float = math.inf,
) -> Spectrum:
    """Split cells into lines, noise and floor.

    `noise_like` declares that the emission has no hidden lines, and `channel_width_hz` is its width.
    """
    density, lines = separate(cells)
    found = floors.estimate(cells, density, floor or floors.KnownFloor())
    lines = floors.without_spurs(lines, found, cells)
    to_low = cells.each(lambda part: 1 / part.response.noise_gain.high)
    to_best = cells.each(lambda part: 1 / part.response.noise_gain.best)
    to_high = cells.each(lambda p: 1 / p.response.noise_gain.low if p.response.noise_gain.low else math.inf)
    # What is wider than the filter, or seen through one too wide to resolve the emission, may be noise.
    at = cell_index(cells.edges_hz, lines.frequency_hz)
    unsure = (lines.proven_width_hz > 0) | (cells.resolution_hz[at] > channel_width_hz / 5)
    low, high = (np.where(unsure, factor[at], 1.0) for factor in (to_low, to_high))
    lines = replace(lines, low=lines.low * low, high=lines.high * high)
    common = Bounds(1.0, 1.0, 1.0)
    if noise_like and _read_alike(cells):
        common = Bounds(float(to_low[0] / to_best[0]), 1.0, float(to_high[0] / to_best[0]))
        to_low = to_high = to_best
        # Lines and a known floor do not share the noise's error, so against it they are that much in doubt.
        lines = replace(lines, low=lines.low / common.high, high=lines.high / common.low)
        found = replace(found, low=found.low / common.high, high=found.high / common.low)
    if not noise_like and cells.sparse.any():
        # A sparse peak or sample may be one line, seen in up to two cells, and not noise all across its cell.
        alone = cells.sparse & ~cells.of_kind("mean")
        to_low = np.where(alone, np.minimum(to_low, cells.rbw_hz / (2 * cells.width_hz)), to_low)
    if cells.sparse.any():
        # Between samples a line can hide; and between those far apart, so can a hump of noise.
        blind = (
            cells.sparse
            & cells.of_kind("sample")
            & (cells.step_hz > (channel_width_hz / 50 if noise_like else 0))
        )
        to_high = np.where(blind, math.inf, to_high)
    if not cells.valid.all():
        to_low = to_low * cells.valid
    return Spectrum(
        cells, density, to_low, to_best, to_high, lines, found, common, noise_like, channel_width_hz
    )


def _read_alike(cells: Cells) -> bool:
    """Whether every part reads noise with one and the same error."""
    settings = {
        (t.detector, t.averaging, t.trace_mode, t.averages, t.rbw_hz, t.vbw_hz, t.sweep_time_s, len(t))
        for t in (part.trace for part in cells.parts)
    }
    return len(settings) == 1 and cells.parts[0].response.noise_gain.low > 0
