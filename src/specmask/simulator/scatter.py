"""The distribution of a trace point, carried through the video filter, the detector and the averaging.

A distribution is a table of quantiles. Its columns are standard normal scores, and its rows are ratios of
steady power to noise power. It holds the reading as a multiple of the two powers' sum. Each stage turns
one table into another, so that the cost does not grow with the number of samples or sweeps.
"""

import math
from functools import cache
from typing import Literal, TypeAlias

import numpy as np

from specmask.simulator.spectrum import gaussian
from specmask.units import Floats, from_db, to_db

Scale: TypeAlias = Literal["power", "voltage", "log"]

_LOWEST_DB, _ROW_DB, _ROWS = -30.0, 2.5, 49
_REACH, _COLUMNS = 8.5, 171


def onto_scale(power: Floats, scale: Scale) -> Floats:
    """Power as the quantity that is averaged."""
    return np.asarray(np.log(power) if scale == "log" else np.sqrt(power) if scale == "voltage" else power)


def off_scale(value: Floats, scale: Scale) -> Floats:
    """The inverse of `onto_scale`."""
    return np.asarray(np.exp(value) if scale == "log" else value**2 if scale == "voltage" else value)


@cache
def _scores() -> tuple[Floats, Floats]:
    """The columns' scores, and the probability below each."""
    scores = np.linspace(-_REACH, _REACH, _COLUMNS)
    return scores, np.array([0.5 * math.erfc(-score / math.sqrt(2)) for score in scores])


def _score_of(below: Floats, above: Floats) -> Floats:
    """The score with these probabilities on its two sides; the smaller of them is the accurate one."""
    scores, probability = _scores()
    tail = np.interp(np.log(np.maximum(np.minimum(below, above), 1e-300)), np.log(probability), scores)
    return np.where(below < above, tail, -tail)


def _quantiles(values: Floats, log_density: Floats) -> Floats:
    """One row, from a density that is given at evenly weighted values."""
    mass = np.exp(log_density - log_density.max())
    mass /= mass.sum()
    score = _score_of(np.cumsum(mass) - mass / 2, np.cumsum(mass[::-1])[::-1] - mass / 2)
    return np.asarray(np.interp(_scores()[0], score, values))


@cache
def one_sample() -> Floats:
    """The envelope power of a steady signal in Gaussian noise: Rice's distribution."""
    rows = []
    for ratio in np.append(0.0, from_db(_LOWEST_DB + _ROW_DB * np.arange(1, _ROWS))):
        steady = math.sqrt(ratio)
        voltage = np.linspace(max(steady - 6.5, 0.0), steady + 6.5, 1501)
        voltage = (voltage[1:] + voltage[:-1]) / 2
        argument = 2 * voltage * steady
        # I0 overflows for a strong signal, where its asymptote serves.
        scaled_bessel = np.log(np.i0(argument)) - argument if steady < 6.5 else -0.5 * np.log(argument)
        log_density = np.log(voltage) - (voltage - steady) ** 2 + scaled_bessel
        rows.append(_quantiles(voltage**2 / (1 + ratio), log_density))
    return np.array(rows)


def _skewed(skewness: float) -> Floats:
    """A gamma distribution of zero mean, unit variance and this skewness."""
    scores = _scores()[0]
    if abs(skewness) < 0.05:
        return scores + skewness / 6 * (scores**2 - 1)
    shape = 4 / skewness**2
    spread = 9 / math.sqrt(shape)
    log_value = np.linspace(-spread - 8 / shape, math.log1p(spread + 30 / shape), 1000)
    row = _quantiles(np.expm1(log_value) * math.sqrt(shape), shape * (log_value - np.exp(log_value)))
    return row if skewness > 0 else -row[::-1]


def mean_of(table: Floats, count: float, scale: Scale) -> Floats:
    """The mean of `count` independent readings, by its first three moments: exact for noise power."""
    if count <= 1:
        return table
    scores = _scores()[0]
    weights = np.exp(-0.5 * scores**2)
    weights /= weights.sum()
    values = onto_scale(table, scale)
    mean = values @ weights
    deviations = values - mean[:, None]
    spread = np.sqrt(deviations**2 @ weights)
    skewness = deviations**3 @ weights / np.maximum(spread, 1e-30) ** 3
    shapes = np.array([_skewed(one / math.sqrt(count)) for one in skewness])
    averaged = mean[:, None] + spread[:, None] / math.sqrt(count) * shapes
    # Averaging never deepens a null, though the fitted tail could.
    return off_scale(np.where(scores < -1, np.maximum(averaged, values), averaged), scale)


def extreme_of(table: Floats, count: float, highest: bool) -> Floats:
    """The highest or the lowest of `count` independent readings."""
    if count <= 1:
        return table
    scores, below = _scores()
    log_below = np.where(scores < 0, np.log(below), np.log1p(-np.minimum(below[::-1], 0.5))) / count
    moved = _score_of(np.exp(log_below), -np.expm1(log_below))
    return np.array([np.interp(moved if highest else -moved[::-1], scores, row) for row in table])


def correlated_scores(rng: np.random.Generator, count: int, sigma_points: float) -> Floats:
    """Standard normal values that move together as far as the points' filters overlap."""
    stride = max(1.0, sigma_points / 6)
    kernel = gaussian(sigma_points / stride, reach=4)
    white = rng.standard_normal(math.ceil(count / stride) + len(kernel))
    smooth = np.convolve(white, kernel / np.linalg.norm(kernel), mode="valid")
    return np.asarray(np.interp(np.arange(count) / stride, np.arange(len(smooth)), smooth))


def reading(table: Floats, steady: Floats, noise: Floats, scores: Floats) -> Floats:
    """The power that each point reads, from its steady power, its noise power and its score."""
    row = np.clip((to_db(steady / noise) - _LOWEST_DB) / _ROW_DB, 0, _ROWS - 1.001)
    column = np.clip((scores + _REACH) / (2 * _REACH) * (_COLUMNS - 1), 0, _COLUMNS - 1.001)
    down, across = row % 1, column % 1
    corner = row.astype(np.intp) * _COLUMNS + column.astype(np.intp)
    flat = table.ravel()
    upper = flat[corner] * (1 - across) + flat[corner + 1] * across
    lower = flat[corner + _COLUMNS] * (1 - across) + flat[corner + _COLUMNS + 1] * across
    return np.asarray((upper * (1 - down) + lower * down) * (steady + noise))
