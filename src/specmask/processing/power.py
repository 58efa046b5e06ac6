"""Sums of power over frequency. A point stands for a cell, over which its density is constant."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from specmask.units import Flags, Floats, to_db

Indices: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True)
class Bounds:
    """The lowest, the likeliest and the highest value that a quantity can have."""

    low: float
    best: float
    high: float

    def __mul__(self, factor: float) -> "Bounds":
        return Bounds(self.low * factor, self.best * factor, self.high * factor)

    def shifted(self, offset: float) -> "Bounds":
        return Bounds(self.low + offset, self.best + offset, self.high + offset)

    def __neg__(self) -> "Bounds":
        return Bounds(-self.high, -self.best, -self.low)


def ratio_db(power: Bounds, other: Bounds) -> Bounds:
    """One power over another, in dB."""
    low, best, high = to_db([power.low, power.best, power.high]).tolist()
    under, likeliest, over = to_db([other.low, other.best, other.high]).tolist()
    return Bounds(low - over, best - likeliest, high - under)


def apply(function: Callable[..., Any], *arrays: NDArray[Any]) -> Any:
    """A function of each cell's values. Where these are broadcast constants, so is the result: it costs nothing."""
    if any(array.strides[0] for array in arrays):
        return function(*arrays)
    return np.broadcast_to(function(*(array[:1] for array in arrays)), arrays[0].shape)


def cell_edges(frequency_hz: Floats) -> Floats:
    """The n + 1 edges of n cells: midway between points, and half a step past each end."""
    edges = np.empty(len(frequency_hz) + 1)
    edges[1:-1] = (frequency_hz[1:] + frequency_hz[:-1]) / 2
    edges[0] = 2 * frequency_hz[0] - edges[1]
    edges[-1] = 2 * frequency_hz[-1] - edges[-2]
    return edges


def overlap(edges_hz: Floats, start_hz: float, stop_hz: float) -> tuple[slice, Floats]:
    """The cells that a band touches, and how many Hz of each it holds."""
    first = max(int(edges_hz.searchsorted(start_hz, "right")) - 1, 0)
    last = max(min(int(edges_hz.searchsorted(stop_hz, "left")), len(edges_hz) - 1), first)
    width_hz = edges_hz[first + 1 : last + 1] - edges_hz[first:last]
    for cell in {first, last - 1} if last > first else ():
        width_hz[cell - first] = min(edges_hz[cell + 1], stop_hz) - max(edges_hz[cell], start_hz)
    return slice(first, last), width_hz


def band_power(edges_hz: Floats, density: Floats, start_hz: float, stop_hz: float) -> float:
    """Σ density × width over a band, with fractions of the two edge cells.

    >>> band_power(np.array([0.0, 1.0, 2.0]), np.array([2.0, 4.0]), 0.5, 1.25)
    2.0
    """
    cells, width_hz = overlap(edges_hz, start_hz, stop_hz)
    return float((density[cells] * width_hz).sum())


def range_sums(values: Floats, first: Indices, last: Indices) -> Floats:
    """``values[first:last].sum()`` for many ranges, in linear time.

    A plain running sum loses a window 150 dB below the carrier that it has passed. So the rounding error of
    each addition is recovered exactly (Knuth's two-sum) and carried in a second running sum.
    """
    total = np.zeros(len(values) + 1)
    np.cumsum(values, out=total[1:])
    added = total[1:] - total[:-1]
    lost = total[:-1] - (total[1:] - added)
    lost += values - added
    error = np.zeros_like(total)
    np.cumsum(lost, out=error[1:])
    sums: Floats = total[last] - total[first]
    sums += error[last] - error[first]
    return sums


class Windows:
    """Bands of one width at ascending centres. Densities and indices are of `cells`, the ones they touch."""

    def __init__(self, edges_hz: Floats, center_hz: Floats, width_hz: float) -> None:
        self.cells, _ = overlap(edges_hz, center_hz[0] - width_hz / 2, center_hz[-1] + width_hz / 2)
        edges_hz = edges_hz[self.cells.start : self.cells.stop + 1]
        self._cell_width_hz = np.diff(edges_hz)
        self.middle = cell_index(edges_hz, center_hz)
        self.first, self._before_hz = self._locate(edges_hz, center_hz - width_hz / 2)
        self.last, self._within_hz = self._locate(edges_hz, center_hz + width_hz / 2)

    @staticmethod
    def _locate(edges_hz: Floats, frequency_hz: Floats) -> tuple[Indices, Floats]:
        cell = cell_index(edges_hz, frequency_hz)
        return cell, np.clip(frequency_hz, edges_hz[0], edges_hz[-1]) - edges_hz[cell]

    def power(self, density: Floats) -> Floats:
        """The power in each window."""
        sums = range_sums(density * self._cell_width_hz, self.first, self.last)
        sums += density[self.last] * self._within_hz - density[self.first] * self._before_hz
        return np.maximum(sums, 0.0, out=sums)


def batches(count: int, reach: int = 0) -> Iterator[slice]:
    """Slices small enough for the processor's cache, and long against the `reach` by which they overlap."""
    size = max(2**14, 8 * reach)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def cell_index(edges_hz: Floats, frequency_hz: Floats) -> Indices:
    """The cell of each frequency; the end cell for one outside."""
    if 16 * len(frequency_hz) < len(edges_hz):
        return np.clip(np.searchsorted(edges_hz, frequency_hz, "right") - 1, 0, len(edges_hz) - 2)
    # On sorted input, interp is several times quicker than searchsorted.
    position = np.interp(frequency_hz, edges_hz, np.arange(len(edges_hz), dtype=np.float64))
    return np.minimum(position.astype(np.intp), len(edges_hz) - 2)


def window_share(window_hz: float, width_hz: ArrayLike) -> Floats:
    """How much of a bell-shaped feature, whose area over height is `width_hz`, a centred window holds.

    It is erf(√π/2 × window / width) to within 0.7 %: 76 % of a line seen through an RBW equal to the window.
    """
    with np.errstate(divide="ignore"):
        return np.asarray(np.sqrt(-np.expm1(-((window_hz / np.asarray(width_hz, dtype=np.float64)) ** 2))))


def spread(first: Indices, count: Indices) -> tuple[Indices, Indices]:
    """Every index of the ranges that start at `first`, and the number of the range that it is in."""
    owner = np.repeat(np.arange(len(first)), count)
    return np.arange(len(owner)) + (first + count - np.cumsum(count))[owner], owner


def runs(flags: Flags) -> tuple[Indices, Indices]:
    """Where each run of true values starts, and one past where it ends."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return changes[::2], changes[1::2]


def shifted(values: Floats, lag: Indices, times: int) -> Floats:
    """The value `times` × `lag` cells on from each cell; the end value past an end."""
    count = len(values)
    if lag.strides[0] and lag.min() != lag.max():
        return values.take(np.arange(count) + times * lag, mode="clip")
    step = min(abs(times) * int(lag[0]), count)
    if times > 0:
        return np.concatenate((values[step:], np.full(step, values[-1])))
    return np.concatenate((np.full(step, values[0]), values[: count - step]))
