"""What the filter may hide: a line too weak to be found, and lines too close together to be told apart."""

import math

import numpy as np

from specmask.processing.cells import Cells
from specmask.processing.lines import bell_reach
from specmask.processing.power import apply, shifted
from specmask.processing.scatter import SIGMAS
from specmask.units import Floats

# A bend, as a share of the filter's own: a hump three times as wide as the filter has the first, and lines
# just under an RBW apart have the second at their ends.
_SMOOTH_BEND, _SHARP_BEND = 0.1, 0.4
_BEND_SIGMAS = 5.0


def unseen_share(cells: Cells, density: Floats, at: slice) -> Floats:
    """How much of each reading may be a line that was not found, from 0 to 1.

    It is what stands above the background, and what the scatter could mask. The background is the mean in dB
    of the two sides, or the higher side carried on where that is more: the top of a step is no line.
    Two scales are tried, since a comb hides from the one that equals its spacing.
    """
    lag = bell_reach(cells, 0.5, at)
    margin = 4 * int(lag.max())
    start, stop = max(at.start - margin, 0), min(at.stop + margin, len(density))
    level, lag = np.log(density[start:stop]), bell_reach(cells, 0.5, slice(start, stop))
    left, right = shifted(level, lag, -1), shifted(level, lag, 1)
    excess = np.zeros(len(level))
    for times in (2, 4):
        far_left, far_right = shifted(level, lag, -times), shifted(level, lag, times)
        uphill = np.maximum(left, right)
        carried = uphill - np.maximum(np.where(left > right, far_left, far_right) - uphill, 0.0)
        middle = (left + right) / 2
        # The bend of a broad hump, as far as both sides show it alike. A fifth stays, for what the filter flattens.
        bend = (2 * middle - far_left - far_right - np.abs(far_right - far_left - 2 * (right - left))) / 6
        middle += 0.8 * np.clip(bend, 0.0, 0.04 * times**2)
        np.maximum(excess, level - np.maximum(middle, carried), out=excess)
        left, right = far_left, far_right
    excess = excess[at.start - start : at.stop - start]
    return np.asarray(np.minimum(SIGMAS * apply(np.sqrt, cells.variance[at]) - np.expm1(-excess), 1.0))


def sharpness(cells: Cells, density: Floats, at: slice) -> Floats:
    """From 0, where the spectrum is smooth, to 1, where it bends nearly as sharply as the filter can show.

    There the filter sets the shape and not the emission, whose detail is unknown. In nepers, the second
    difference of a bell over a lag is 2π (lag / resolution)².
    """
    level, share = np.log(density[at]), np.zeros(at.stop - at.start)
    cells_wide = apply(np.divide, cells.resolution_hz[at], cells.step_hz[at])
    chance = apply(lambda db: db * (_BEND_SIGMAS * math.sqrt(6) * math.log(10) / 10), cells.scatter_db[at])
    for scale in (0.5, 1.0):
        lag = apply(lambda wide, scale=scale: np.maximum(scale * wide + 0.45, 1).astype(np.intp), cells_wide)
        bend = 2 * level - shifted(level, lag, -1) - shifted(level, lag, 1) - chance
        # At an end, a slope would look like a bend.
        bend[: lag[0]] = bend[len(bend) - lag[-1] :] = 0.0
        np.maximum(
            share, bend / apply(lambda n, wide: 2 * math.pi * (n / wide) ** 2, lag, cells_wide), out=share
        )
    return np.asarray(np.clip((share - _SMOOTH_BEND) / (_SHARP_BEND - _SMOOTH_BEND), 0.0, 1.0))
