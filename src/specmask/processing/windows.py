"""The level in a reference bandwidth that slides over the spectrum (SM.1541-4 recommends 1.6 and 1.7)."""

import math
from dataclasses import dataclass

import numpy as np

from specmask.processing.cells import Part
from specmask.processing.power import (
    Windows,
    apply,
    batches,
    cell_index,
    overlap,
    range_sums,
    spread,
    window_share,
)
from specmask.processing.scatter import SIGMAS, quantile, sigmas_for_highest
from specmask.processing.spectrum import FAINTEST, Spectrum
from specmask.processing.unresolved import sharpness
from specmask.units import Floats


@dataclass(frozen=True, eq=False)
class Levels:
    """Power in mW in a window at each centre."""

    center_hz: Floats
    low: Floats
    """Holds for all windows at once, so that one noisy point among thousands is no failure."""
    best: Floats
    high: Floats
    floor: Floats
    """The analyser's share of the reading: the known floor, or else the most it can be."""
    line_low: Floats
    """The part of `low` that is in sharp lines, which the filter cannot have carried in from beside."""


def centers(spectrum: Spectrum, bandwidth_hz: float, also_hz: Floats) -> Floats:
    """Where to put the window: on each point, at `also_hz`, and at the last places that hold each line."""
    cells, lines = spectrum.cells, spectrum.lines
    half_hz = bandwidth_hz / 2 * (1 - 1e-4)
    reaches = (0.0, half_hz, half_hz + lines.position_hz, np.maximum(half_hz - lines.position_hz, 0.0))
    extra = [also_hz, *(lines.frequency_hz + sign * reach for reach in reaches for sign in (-1, 1))]
    extra.append(cells.edges_hz[1:][cells.width_hz > bandwidth_hz])
    extra_hz = np.sort(np.concatenate(extra))
    extra_hz = extra_hz[np.diff(extra_hz, prepend=-math.inf) > 0]
    extra_hz = extra_hz[(extra_hz >= cells.edges_hz[0]) & (extra_hz <= cells.edges_hz[-1])]
    return np.insert(cells.frequency_hz, np.searchsorted(cells.frequency_hz, extra_hz), extra_hz)


def mean_levels(
    spectrum: Spectrum, center_hz: Floats, bandwidth_hz: float, channel_hz: tuple[float, float]
) -> Levels:
    """Mean power in each window: noise-like spectrum is integrated, and a line counts in full."""
    cells, lines, half_hz = spectrum.cells, spectrum.lines, bandwidth_hz / 2
    count = apply(
        lambda step, alike: step / np.maximum(alike, bandwidth_hz), cells.step_hz, cells.correlation_hz
    )
    sigmas = sigmas_for_highest(float(count.sum()))
    low, best, high, floor = (np.empty(len(center_hz)) for _ in range(4))
    for at in batches(len(center_hz), int(bandwidth_hz / min(part.step_hz for part in cells.parts))):
        windows = Windows(cells.edges_hz, center_hz[at], bandwidth_hz)
        low[at], best[at], high[at], floor[at] = _noise_levels(spectrum, windows, bandwidth_hz, sigmas)
        high[at] = _with_unresolved(spectrum, center_hz[at], bandwidth_hz, high[at], channel_hz)
    # What is not surely the line's is still there, but anywhere under its bell.
    bell_hz = 4 * cells.resolution_hz[cell_index(cells.edges_hz, lines.frequency_hz)]
    sure = lines.sure_share * window_share(bandwidth_hz, lines.width_hz)
    sure = lines.low * np.maximum(sure, bandwidth_hz / (bandwidth_hz + bell_hz + lines.width_hz))
    likely = lines.best * window_share(bandwidth_hz, lines.proven_width_hz)
    line_low, within_hz = np.zeros(len(center_hz)), np.maximum(half_hz - lines.position_hz, 0.0)
    is_sharp = (lines.sure_share > 0.9) & (lines.proven_width_hz == 0) & (lines.position_hz < half_hz)
    _add_lines(line_low, center_hz, lines.frequency_hz, sure * is_sharp, within_hz)
    _add_lines(low, center_hz, lines.frequency_hz, sure, within_hz)
    _add_lines(best, center_hz, lines.frequency_hz, likely, half_hz)
    _add_lines(high, center_hz, lines.frequency_hz, lines.high, half_hz + lines.position_hz)
    low, high = np.minimum(low, best, out=low), np.maximum(high, best, out=high)
    return Levels(center_hz, low, best, high, floor, line_low)


def _noise_levels(
    spectrum: Spectrum, windows: Windows, bandwidth_hz: float, sigmas: float
) -> tuple[Floats, ...]:
    """The lowest, likeliest and highest power without the lines, and the floor's."""
    cells, floor, at = spectrum.cells, spectrum.floor, windows.cells
    density = spectrum.density[at]
    read = windows.power(density)
    variance = _variance(spectrum, windows, read, bandwidth_hz)

    def scaled(factor: Floats) -> Floats:
        if factor.min() == factor.max():
            return np.asarray(read * factor[0])
        endless = np.isinf(factor)
        power = windows.power(density * np.where(endless, 0.0, factor))
        return np.where(windows.power(endless * 1.0) > 0, math.inf, power) if endless.any() else power

    def floor_power(bound: Floats) -> Floats:
        return np.asarray(bound[0] * bandwidth_hz) if bound.min() == bound.max() else windows.power(bound)

    floor_high = floor_power(floor.high[at])
    low = np.maximum(scaled(spectrum.to_low[at]) / quantile(variance, sigmas) - floor_high, 0.0)
    best = scaled(spectrum.to_best[at])
    high = scaled(spectrum.to_high[at]) / quantile(variance, -SIGMAS)
    if bandwidth_hz < 3 * cells.resolution_hz[at].max():
        # The filter spreads a line; this is the part of an unseen one that has left the window.
        left = apply(lambda width_hz: 1 - window_share(bandwidth_hz, width_hz), cells.resolution_hz[at])
        high += (spectrum.unseen(at) * left * np.minimum(spectrum.to_high[at], 1e3))[windows.middle]
    if not floor.known[at].any():
        return low, best, high, floor_high
    floor_best, floor_low = floor_power(floor.best[at]), floor_power(floor.low[at])
    best = np.maximum(best - floor_best, FAINTEST * floor_best)
    high = np.maximum(high - floor_low, floor_best - floor_low)
    return low, best, high, np.where(floor.known[at][windows.middle], floor_best, floor_high)


def _with_unresolved(
    spectrum: Spectrum, center_hz: Floats, bandwidth_hz: float, high: Floats, channel_hz: tuple[float, float]
) -> Floats:
    """`high`, raised near sharp detail: what the filter spread past a window's ends may all belong inside it."""
    cells, half_hz = spectrum.cells, bandwidth_hz / 2
    rim_hz = 3 * max(part.resolution_hz for part in cells.parts)
    at, _ = overlap(cells.edges_hz, center_hz[0] - half_hz - rim_hz, center_hz[-1] + half_hz + rim_hz)
    sharp, at_hz = sharpness(cells, spectrum.density, at), cells.frequency_hz[at]
    # The emission's own edges are sharp, and are no lines.
    sharp[slice(*np.searchsorted(at_hz, channel_hz))] = 0.0
    for part in set(cells.part[at][sharp > 0].tolist()):
        bends = np.flatnonzero((sharp > 0) & (cells.part[at] == part))
        reach_hz = half_hz + float(cells.resolution_hz[at][bends].max())
        first, last = (np.searchsorted(at_hz[bends], center_hz + sign * reach_hz) for sign in (-1, 1))
        near = np.flatnonzero(last > first)
        if len(near):
            ends = np.column_stack((first[near], last[near])).ravel()
            weight = np.maximum.reduceat(np.append(sharp[bends], 0.0), ends)[::2]
            wider = Windows(cells.edges_hz, center_hz[near], 2 * reach_hz)
            # Even a line on a window's very end leaves this much of itself inside.
            kept = window_share(2 * bandwidth_hz, reach_hz - half_hz) / 2
            most = np.clip(
                _noise_levels(spectrum, wider, 2 * reach_hz, SIGMAS)[2], high[near], high[near] / kept
            )
            high[near] = high[near] ** (1 - weight) * most**weight
    return high


def _variance(spectrum: Spectrum, windows: Windows, read: Floats, bandwidth_hz: float) -> Floats:
    """Of each window's power, over its square: a reading's, over the independent readings that carry it."""
    cells, at = spectrum.cells, windows.cells
    variance, alike_hz = cells.variance[at], cells.correlation_hz[at]
    is_even = variance.min() == variance.max()
    variance = variance[:1] if is_even else np.maximum(variance[windows.first], variance[windows.last])
    if bandwidth_hz <= 2 * alike_hz.min():
        return variance
    top = spectrum.density[at].max()
    share = windows.power((spectrum.density[at] / top) ** 2 * alike_hz) / np.maximum(
        (read / top) ** 2, 1e-300
    )
    return np.asarray(
        variance * np.clip(share, np.minimum(alike_hz[windows.middle] / bandwidth_hz, 1.0), 1.0)
    )


def _add_lines(
    level: Floats, center_hz: Floats, at_hz: Floats, power: Floats, reach_hz: Floats | float
) -> None:
    """Add each line's power to the windows within its reach."""
    first = np.searchsorted(center_hz, at_hz - reach_hz, "left")
    count = np.searchsorted(center_hz, at_hz + reach_hz, "right") - first
    if count.sum() < 8 * len(center_hz):
        at, owner = spread(first, count)
        np.add.at(level, at, power[owner])
    else:
        # Many lines to a window: one reach serves them all, and the cost stays linear.
        reach_hz = float(np.median(reach_hz))
        ends = (
            np.searchsorted(at_hz, center_hz - reach_hz),
            np.searchsorted(at_hz, center_hz + reach_hz, "right"),
        )
        level += range_sums(power, *ends)


def peak_levels(spectrum: Spectrum, center_hz: Floats, bandwidth_hz: float, video_hz: float | None) -> Levels:
    """Peak power in a filter of the reference bandwidth, for masks that prescribe peak detection.

    Peaks do not add up across a window. From another RBW, a line stays, noise goes with the ratio and a
    pulse with its square (SM.1541-4 Annex 13 §1.1.2); the bounds allow all three. A video filter narrower than
    the mask's `video_hz`, or without one than the RBW, cuts peaks by an unknown amount (§1.1.3).
    """
    cells = spectrum.cells
    filter_hz, ratio = cells.noise_bandwidth_hz, bandwidth_hz / cells.rbw_hz
    reading = cells.density * filter_hz
    proves = cells.each(lambda part: shows_peaks(part, video_hz)) > 0
    noise = spectrum.floor.high * filter_hz * cells.each(lambda part: part.response.noise_gain.high)
    noise *= quantile(cells.variance, sigmas_for_highest(len(reading)))
    # The floor and the signal add as voltages at the instant of a peak.
    sure = np.maximum(np.sqrt(reading) - np.sqrt(noise), 0.0) ** 2 * cells.valid
    high = np.where(proves, reading * np.maximum(ratio**2, 1.0), math.inf)
    nudge_hz = 1e-3 * float(cells.width_hz.min())
    below, above = (cell_index(cells.edges_hz, center_hz + sign * nudge_hz) for sign in (-1, 1))
    best = reading * np.where(cells.density > 2 * spectrum.density, 1.0, ratio)
    low = sure * np.minimum(ratio**2, 1.0)
    return Levels(
        center_hz,
        np.minimum(low[below], low[above]),
        np.minimum(best[below], best[above]),
        np.maximum(high[below], high[above]),
        (noise * ratio)[above],
        np.zeros(len(center_hz)),
    )


def shows_peaks(part: Part, video_hz: float | None = None) -> bool:
    """Whether a trace's readings are peak power, with no more video filtering than `video_hz`."""
    trace = part.trace
    if trace.vbw_hz is not None and trace.vbw_hz < 0.99 * (video_hz or part.rbw_hz):
        return False
    if trace.detector == "sample":
        return trace.trace_mode == "max-hold" and part.step_hz <= part.rbw_hz / 2
    return trace.detector in ("peak", "auto-peak", "normal") and trace.trace_mode not in (
        "average",
        "min-hold",
    )
