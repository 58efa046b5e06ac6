"""The random scatter of a trace, measured on the trace itself, and the allowance that it calls for."""

import math

import numpy as np
from numpy.typing import ArrayLike

from specmask.processing.detectors import SINGLE_SAMPLE_DB
from specmask.units import Floats

CORRELATION_RBWS = 1.505
"""Noise readings through a Gaussian filter are independent this many RBWs apart."""
SIGMAS = 3.0
"""The allowance for one reading: it errs further, in one direction, 0.135 % of the time."""

_BLOCK = 32
_NEARBY = 13
_ORDER = 6
_MEDIAN_TO_SIGMA = 1.4826


def _residuals_db(level_db: Floats, apart_rbws: float) -> Floats:
    """Sixth differences, which cancel a spectrum's own shape, scaled to one reading's standard deviation.

    The scale allows for readings as correlated as the filter can make them, so it errs on the high side.
    """
    weights = np.array([(-1) ** k * math.comb(_ORDER, k) for k in range(_ORDER + 1)], dtype=np.float64)
    apart = np.arange(-_ORDER, _ORDER + 1) * apart_rbws
    gain = float(np.correlate(weights, weights, "full") @ np.exp(-math.pi * (apart / CORRELATION_RBWS) ** 2))
    return np.asarray(np.abs(np.diff(level_db, _ORDER)) * (_MEDIAN_TO_SIGMA / math.sqrt(gain)))


def median(values: Floats) -> float:
    """The middle value, without the masked-array module that numpy.median takes 10 ms to import."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def scatter_db(level_db: Floats, step_rbws: float) -> tuple[float, Floats]:
    """A reading's standard deviation: over the whole trace, and at each point.

    The points are `step_rbws` RBWs apart. Where a stretch is clearly rougher than the rest, it gets
    its own figure, up to 1 dB or three times the rest: anything rougher is structure, such as a comb.
    """
    lag = math.ceil(0.95 / step_rbws)
    residuals = _residuals_db(level_db[::lag], lag * step_rbws)
    usable = residuals[np.isfinite(residuals)]
    overall = min(median(usable), SINGLE_SAMPLE_DB) if len(usable) >= 4 else SINGLE_SAMPLE_DB
    count = len(residuals) // _BLOCK
    if count >= 2:
        blocks = np.sort(np.nan_to_num(residuals[: count * _BLOCK]).reshape(count, _BLOCK))[
            :, _BLOCK // 2 - 1
        ]
        padded = np.pad(blocks, 1, mode="edge")
        local = np.maximum(blocks, np.maximum(padded[2:], padded[:-2]))
        ceiling = min(max(1.0, 3 * overall), SINGLE_SAMPLE_DB)
        local = np.where(local > 2.5 * overall, np.minimum(local, ceiling), overall)
        if (local == overall).all():
            return overall, np.broadcast_to(overall, level_db.shape)
        # A block is long: the smooth part of a rough one, such as beside a comb, keeps its own figure.
        nearby = np.convolve(
            np.pad(np.nan_to_num(residuals), _NEARBY // 2, "edge"), np.ones(_NEARBY), "valid"
        )
        index = np.clip(np.arange(len(level_db)) // lag - _ORDER // 2, 0, len(residuals) - 1)
        local = local[np.minimum(index // _BLOCK, count - 1)]
        return overall, np.clip(2 * nearby[index] / _NEARBY, overall, local)
    return overall, np.broadcast_to(overall, level_db.shape)


def relative_variance(sigma_db: ArrayLike) -> Floats:
    """Variance over squared mean, which is 1/n, of a mean of n noise powers that scatters by `sigma_db`."""
    log_variance = (np.asarray(sigma_db, dtype=np.float64) * (math.log(10) / 10)) ** 2
    return np.asarray(np.sqrt(1 + 2 * log_variance) - 1)


def quantile(variance: ArrayLike, sigmas: float) -> Floats:
    """Reading over true mean for a reading `sigmas` high (or low), by the Wilson–Hilferty gamma form."""
    variance = np.asarray(variance, dtype=np.float64)
    root = 1 - variance / 9 + np.sqrt(variance) * (sigmas / 3)
    ratio = root * root * root
    if sigmas < 0 and variance.size and variance.max() > 0.1:
        # For very few samples the cube goes to zero; the gamma law's own tail is never under this.
        tail = 0.5 * math.erfc(-sigmas / math.sqrt(2))
        ratio = np.maximum(ratio, np.exp(variance * math.log(tail) - 1))
    return np.asarray(ratio)


def sigmas_for_highest(count: float) -> float:
    """The allowance for the highest of `count` readings, at no more risk than `SIGMAS` for one."""
    return math.sqrt(SIGMAS**2 + 2 * math.log(max(count, 1.0)))
