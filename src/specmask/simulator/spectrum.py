"""Power against frequency: a continuous part on even cells, and discrete lines."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from specmask.units import Floats


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Shares of a transmitter's power: `cells`, each `step_hz` wide and centred on 0 Hz, and `lines`.

    A line is its offset in Hz and its share.
    """

    step_hz: float
    cells: Floats
    lines: tuple[tuple[float, float], ...] = ()

    @cached_property
    def edges_hz(self) -> Floats:
        return centred(len(self.cells) + 1, self.step_hz)

    @cached_property
    def _sums(self) -> tuple[Floats, Floats]:
        return np.append(0.0, np.cumsum(self.cells)), np.append(np.cumsum(self.cells[::-1])[::-1], 0.0)

    def between(self, low_hz: ArrayLike, high_hz: ArrayLike) -> Floats:
        """The share of the continuous part between two offsets."""
        low, high = np.asarray(low_hz, dtype=np.float64), np.asarray(high_hz, dtype=np.float64)
        # Each half is summed from its own quiet end, so that the strong middle does not round it away.
        below, above = self._sums
        edges = self.edges_hz
        lower = np.interp(np.minimum(high, 0), edges, below) - np.interp(np.minimum(low, 0), edges, below)
        upper = np.interp(np.maximum(low, 0), edges, above) - np.interp(np.maximum(high, 0), edges, above)
        return np.asarray(np.maximum(lower + upper, 0.0))

    def filtered(self, sigma_hz: float) -> "Spectrum":
        """The continuous part, spread by a Gaussian of unit area."""
        step_hz = max(self.step_hz, sigma_hz / 16)
        cells = self.cells
        if step_hz > self.step_hz:
            edges_hz = centred(2 * math.ceil(self.edges_hz[-1] / step_hz) + 2, step_hz)
            cells = self.between(edges_hz[:-1], edges_hz[1:])
        kernel = gaussian(sigma_hz / step_hz, reach=8)
        return Spectrum(step_hz, np.convolve(cells, kernel / kernel.sum()))

    @cached_property
    def cubed(self) -> "Spectrum":
        """The shape of this spectrum's third-order intermodulation, with unit power."""
        cells = self.cells.copy()
        for offset_hz, share in self.lines:
            cells[np.searchsorted(self.edges_hz, offset_hz) - 1] += share
        return Spectrum(self.step_hz, intermodulation(cells, order=3))


def centred(count: int, step: float) -> Floats:
    """`count` values `step` apart, symmetric about zero."""
    return (np.arange(count, dtype=np.float64) - (count - 1) / 2) * step


def gaussian(sigma: float, reach: float) -> Floats:
    """A Gaussian of unit height at whole steps, out to `reach` times `sigma`."""
    return np.asarray(np.exp(-0.5 * (centred(2 * math.ceil(reach * sigma) + 1, 1.0) / sigma) ** 2))


def intermodulation(cells: Floats, order: int) -> Floats:
    """The unit-power products of a symmetric, noise-like spectrum: its `order`-fold convolution."""
    size = 1 << (order * len(cells)).bit_length()
    product = np.fft.irfft(np.fft.rfft(cells / cells.sum(), size) ** order, size)
    first = (order - 1) * (len(cells) - 1) // 2
    return np.asarray(np.maximum(product[first : first + len(cells)], 0.0))
