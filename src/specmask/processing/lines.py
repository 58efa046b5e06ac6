"""Discrete lines told apart from noise-like spectrum: a line is a peak no wider than the filter's bell."""

import math
from dataclasses import dataclass, fields

import numpy as np

from specmask.processing.cells import Cells
from specmask.processing.power import Indices, apply, shifted, spread
from specmask.processing.scatter import SIGMAS
from specmask.units import Flags, Floats, from_db

# A peak counts from this many standard deviations: the highest of noise has a long tail.
_PROMINENCE_SIGMAS = 7.0
_PROMINENCE_LIMITS_DB = (0.3, 25.0)
_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Lines:
    """Lines in ascending order, with powers in mW."""

    frequency_hz: Floats
    low: Floats
    best: Floats
    high: Floats
    width_hz: Floats
    """How wide the feature itself may be, once the filter's width is taken off."""
    proven_width_hz: Floats
    """How much of that no filter and no scatter would explain."""
    position_hz: Floats
    """How far from `frequency_hz` its power may lie."""
    sure_share: Floats
    """How much of `low` is surely the line's. The rest may be a step or a shoulder of what lies under it."""

    def select(self, chosen: Flags) -> "Lines":
        return Lines(*(getattr(self, item.name)[chosen] for item in fields(self)))

    def within(self, start_hz: float, stop_hz: float, doubt: int = 0) -> Flags:
        """Which lines are in a band: surely (`doubt` −1), by the best estimate (0) or possibly (+1)."""
        slack_hz = doubt * self.position_hz
        return (self.frequency_hz >= start_hz - slack_hz) & (self.frequency_hz <= stop_hz + slack_hz)


def bell_reach(cells: Cells, scale: float = 1.0, at: slice = _ALL) -> Indices:
    """In cells, how far a line's bell reaches: at 1.5 RBW it is 27 dB down."""

    def count(rbw_hz: Floats, step_hz: Floats) -> Indices:
        # The small offset keeps a ratio such as 4.5 from rounding both ways along a nearly even grid.
        far = np.clip(scale * (1.5 * rbw_hz / step_hz + 1) + 0.45, 3 * scale, len(cells.density))
        return np.asarray(far.astype(np.intp))

    return np.asarray(apply(count, cells.rbw_hz[at], cells.step_hz[at]))


def separate(cells: Cells) -> tuple[Floats, Lines]:
    """The density without its lines, and the lines."""
    peaks, reach = _peaks(cells)
    density, frequency_hz = cells.density, cells.frequency_hz
    if not len(peaks):
        return density, Lines(*[np.empty(0)] * 8)
    first, last = np.maximum(peaks - reach + 1, 1), np.minimum(peaks + reach, len(density) - 1)
    under = np.zeros(len(density), dtype=bool)
    under[spread(first, np.maximum(last - first, 0))[0]] = True
    at = np.flatnonzero(under)
    rim = np.flatnonzero(~under & (np.roll(under, 1) | np.roll(under, -1)))
    rest = density.copy()
    bridge = np.exp(np.interp(frequency_hz[at], frequency_hz[rim], np.log(density[rim])))
    rest[at] = np.minimum(density[at], bridge)
    owner = np.searchsorted((peaks[1:] + peaks[:-1]) / 2, at)
    excess = (density[at] - rest[at]) * cells.width_hz[at]
    area = np.asarray(np.bincount(owner, excess, len(peaks)), dtype=np.float64)
    moment = np.bincount(owner, excess * (frequency_hz[at] - frequency_hz[peaks][owner]), len(peaks))
    above = np.maximum(density[at] - np.maximum(rest[at], _carried(rest, peaks, reach, at, owner)), 0.0)
    sure = np.bincount(owner, above * cells.width_hz[at], len(peaks))
    found = density[peaks] > rest[peaks]
    peaks, area = peaks[found], area[found]
    return rest, _measure(cells, peaks, rest[peaks], area, moment[found] / area, sure[found] / area)


def _carried(density: Floats, peaks: Indices, reach: Indices, at: Indices, owner: Indices) -> Floats:
    """The highest background under each line that either side suggests, carried on at its own slope."""
    background = np.zeros(len(at))
    for side in (-1, 1):
        rim, far = (density.take(peaks + side * times * reach, mode="clip") for times in (1, 2))
        onward = np.minimum(1 - side * (at - peaks[owner]) / reach[owner], 1.0)
        np.maximum(background, rim[owner] * np.minimum(rim / far, 3.0)[owner] ** onward, out=background)
    return background


def _peaks(cells: Cells) -> tuple[Indices, Indices]:
    """The top cell of each line, and its reach."""
    density, reach = cells.density, bell_reach(cells)
    beside = np.maximum(shifted(density, reach, -1), shifted(density, reach, 1))
    at = np.flatnonzero(density > beside * from_db(_PROMINENCE_LIMITS_DB[0]))
    needed = from_db(np.clip(_PROMINENCE_SIGMAS * cells.scatter_db[at], *_PROMINENCE_LIMITS_DB))
    at = at[(density[at] > beside[at] * needed) & cells.valid[at]]
    if not len(at):
        return at, at
    group = np.cumsum(np.diff(at, prepend=at[0]) > reach[at] // 2)
    order = np.lexsort((-density[at], group))
    peaks = at[order[np.diff(group, prepend=-1) > 0]]
    reach = _down_to_the_foot(density, peaks, reach[peaks])
    first, last = np.maximum(peaks - reach + 1, 0), np.minimum(peaks + reach, len(density))
    base = np.sqrt(density.take(peaks - reach, mode="clip")) * np.sqrt(
        density.take(peaks + reach, mode="clip")
    )
    at, owner = spread(first, last - first)
    area = np.bincount(owner, (density[at] - base[owner]) * cells.width_hz[at])
    bell_hz = np.hypot(cells.noise_bandwidth_hz[peaks], 2 * cells.width_hz[peaks])
    narrow = area <= 1.2 * bell_hz * (density[peaks] - base)
    return peaks[narrow], reach[narrow]


def _down_to_the_foot(density: Floats, peaks: Indices, reach: Indices) -> Indices:
    """A longer reach for a strong line, for as long as its bell keeps falling steeply on both sides."""
    stride = np.maximum(reach // 4, 1)
    for _ in range(4):
        here, further = (
            np.maximum(density.take(peaks - far, mode="clip"), density.take(peaks + far, mode="clip"))
            for far in (reach, reach + stride)
        )
        reach = reach + stride * (here > 2 * further)
    return reach


def _measure(
    cells: Cells, peaks: Indices, base: Floats, area: Floats, offset_hz: Floats, sure_share: Floats
) -> Lines:
    filter_hz = cells.noise_bandwidth_hz[peaks]
    step_hz, sparse = cells.width_hz[peaks], cells.sparse[peaks]
    is_peak, is_mean = cells.of_kind("peak")[peaks], cells.of_kind("mean")[peaks]
    top, noise = cells.density[peaks] * filter_hz, base * filter_hz
    height = top - noise
    # A mean over the cell keeps the bell's area however wide the cell is; a peak keeps its height.
    by_area = is_mean | ~(is_peak | sparse)
    best = np.where(by_area, np.maximum(area, height), height)
    low, high = np.where(by_area, area, height), best.copy()
    # Under a peak detector the line and the noise add as voltages.
    low[is_peak] = best[is_peak] = ((np.sqrt(top) - np.sqrt(noise)) ** 2)[is_peak]
    # Samples one RBW apart sum a bell to within 6 %; closer ones, far better.
    ripple = np.where(by_area & ~is_mean, 2 * np.exp(-math.pi * (filter_hz / step_hz) ** 2), 0.0)
    error = SIGMAS * np.sqrt(cells.variance[peaks] * noise * (noise + 2 * best)) + ripple * best
    seen_hz = area / height * filter_hz - np.where(is_peak, step_hz, 0.0)
    # The top cell is off the bell's centre and so reads low, by an amount that depends on the width sought.
    bell_hz, off_hz = seen_hz, np.where(sparse | is_peak, 0.0, np.minimum(np.abs(offset_hz), step_hz / 2))
    for _ in range(4):
        bell_hz = seen_hz * np.exp(-math.pi * (off_hz / np.maximum(bell_hz, filter_hz)) ** 2)
    instrument = filter_hz**2 + np.where(is_mean & ~sparse, math.pi / 6 * step_hz**2, 0.0)
    width_hz = np.where(sparse & is_peak, 0.0, np.sqrt(np.maximum(bell_hz**2 - instrument, 0.0)))
    proven_hz = np.where(sparse, 0.0, np.sqrt(np.maximum(width_hz**2 - instrument / 2, 0.0)))
    position_hz = (
        np.where(sparse, step_hz, step_hz + width_hz) / 2 + filter_hz * np.minimum(error / best, 1.0) / 2
    )
    # A lopsided background pulls the centre of the area away from the top cell, which holds the line.
    position_hz += np.where(sparse, np.abs(offset_hz), np.maximum(np.abs(offset_hz) - step_hz / 2, 0.0))
    return Lines(
        cells.frequency_hz[peaks] + offset_hz,
        np.maximum(low - error, 0.0),
        best,
        high + error,
        width_hz,
        proven_hz,
        position_hz,
        sure_share,
    )
