"""What the skirts of the analyser's filter carry to a point from stronger spectrum beside it."""

import numpy as np

from specmask.processing.cells import Cells
from specmask.processing.power import cell_index
from specmask.units import Floats

# In RBWs from the filter's centre.
_OFFSETS = np.concatenate((np.arange(0.125, 2.6, 0.25), [3.0, 4.0, 6.0, 9.0, 14.0]))
_POLES = {"4-pole": 4, "5-pole": 5}


def _weights(cells: Cells) -> Floats:
    """One side of the widest filter in use; both sides sum to 1."""
    poles = min((_POLES[p.trace.rbw_filter] for p in cells.parts if p.trace.rbw_filter in _POLES), default=0)
    squares = (2 * _OFFSETS) ** 2
    shape = (1 + (2 ** (1 / poles) - 1) * squares) ** -poles if poles else 0.5 ** squares[:11]
    weights = shape * np.gradient(_OFFSETS)[: len(shape)]
    return np.asarray(weights / (2 * weights.sum()))


def through_filter(cells: Cells, grid_hz: Floats, level: Floats, at_hz: Floats) -> Floats:
    """What the analyser would show at `at_hz` of a spectrum that is `level` on `grid_hz`."""
    cell = cell_index(cells.edges_hz, at_hz)
    rbw_hz, half_cell_hz = cells.rbw_hz[cell], cells.width_hz[cell] / 2
    shown = np.zeros(len(at_hz))
    for offset, weight in zip(_OFFSETS, _weights(cells), strict=False):
        reach_hz = offset * rbw_hz + half_cell_hz
        shown += weight * (
            np.interp(at_hz - reach_hz, grid_hz, level) + np.interp(at_hz + reach_hz, grid_hz, level)
        )
    return shown
