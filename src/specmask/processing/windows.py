"""The level in a reference bandwidth that slides over the spectrum (SM.1541-4 recommends 1.6 and 1.7)."""

import math
from dataclasses import dataclass

import numpy as np

from specmask.processing.cells import Part
from specmask.processing.power import Indices, Windows, cell_index, range_sums, window_share
from specmask.processing.scatter import SIGMAS, quantile, sigmas_for_highest
from specmask.processing.spectrum import FAINTEST, Spectrum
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


def mean_levels(spectrum: Spectrum, center_hz: Floats, bandwidth_hz: float) -> Levels:
    """Mean power in each window: noise-like spectrum is integrated, and a line counts in full."""
    cells, floor = spectrum.cells, spectrum.floor
    windows, cell = Windows(cells.edges_hz, center_hz, bandwidth_hz), cell_index(cells.edges_hz, center_hz)
    read = windows.power(spectrum.density)
    variance = np.maximum(cells.variance[windows.first], cells.variance[windows.last])
    if bandwidth_hz > 2 * cells.correlation_hz.min():
        variance *= _averaging(spectrum, windows, read, cell, bandwidth_hz)
    count = float((cells.width_hz / np.maximum(cells.correlation_hz, bandwidth_hz)).sum())

    def scaled(factor: Floats) -> Floats:
        if factor.min() == factor.max():
            return np.asarray(read * factor[0])
        endless = np.isinf(factor)
        power = windows.power(spectrum.density * np.where(endless, 0.0, factor))
        return np.where(windows.power(endless * 1.0) > 0, math.inf, power) if endless.any() else power

    def floor_power(density: Floats) -> Floats:
        return (
            windows.power(density)
            if np.ptp(cells.gain) or len(cells.parts) > 1
            else density[cell] * bandwidth_hz
        )

    floor_high = floor_power(floor.high)
    low = np.maximum(
        scaled(spectrum.to_low) / quantile(variance, sigmas_for_highest(count)) - floor_high, 0.0
    )
    best = scaled(spectrum.to_best)
    high = scaled(spectrum.to_high) / quantile(variance, -SIGMAS)
    if bandwidth_hz < 3 * cells.resolution_hz.max():
        # The filter spreads a line; this is the part of an unseen one that has left the window.
        spread_hz = cells.resolution_hz * (1 - window_share(bandwidth_hz, cells.resolution_hz))
        high += (spectrum.density * spectrum.unseen * spread_hz * np.minimum(spectrum.to_high, 1e3))[cell]
    shown_floor = floor_high
    if floor.known.any():
        floor_best, floor_low = floor_power(floor.best), floor_power(floor.low)
        best = np.maximum(best - floor_best, FAINTEST * floor_best)
        high = np.maximum(high - floor_low, floor_best - floor_low)
        shown_floor = np.where(floor.known[cell], floor_best, floor_high)
    lines, half_hz = spectrum.lines, bandwidth_hz / 2
    if len(lines.best):
        sure = lines.low * window_share(bandwidth_hz, lines.width_hz)
        _add_lines(low, center_hz, lines.frequency_hz, sure, np.maximum(half_hz - lines.position_hz, 0.0))
        _add_lines(best, center_hz, lines.frequency_hz, lines.best, half_hz)
        _add_lines(high, center_hz, lines.frequency_hz, lines.high, half_hz + lines.position_hz)
    return Levels(center_hz, np.minimum(low, best), best, np.maximum(high, best), shown_floor)


def _averaging(
    spectrum: Spectrum, windows: Windows, read: Floats, cell: Indices, bandwidth_hz: float
) -> Floats:
    """One over the number of independent readings that carry each window's power."""
    cells, top = spectrum.cells, spectrum.density.max()
    squares = windows.power((spectrum.density / top) ** 2 * cells.correlation_hz)
    share = squares / np.maximum((read / top) ** 2, 1e-300)
    return np.asarray(np.clip(share, np.minimum(cells.correlation_hz[cell] / bandwidth_hz, 1.0), 1.0))


def _add_lines(
    level: Floats, center_hz: Floats, at_hz: Floats, power: Floats, reach_hz: Floats | float
) -> None:
    """Add each line's power to the windows within its reach."""
    first = np.searchsorted(center_hz, at_hz - reach_hz, "left")
    count = np.searchsorted(center_hz, at_hz + reach_hz, "right") - first
    if count.sum() < 8 * len(center_hz):
        owner = np.repeat(np.arange(len(at_hz)), count)
        np.add.at(level, np.arange(len(owner)) + (first + count - np.cumsum(count))[owner], power[owner])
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
    filter_hz, ratio = cells.each(lambda part: part.noise_bandwidth_hz), bandwidth_hz / cells.rbw_hz
    reading = cells.density * filter_hz
    proves = cells.each(lambda part: shows_peaks(part, video_hz)) > 0
    noise = spectrum.floor.high * filter_hz * cells.each(lambda part: part.response.noise_gain.high)
    noise *= quantile(cells.variance, sigmas_for_highest(len(reading)))
    # The floor and the signal add as voltages at the instant of a peak.
    sure = np.maximum(np.sqrt(reading) - np.sqrt(noise), 0.0) ** 2 * cells.valid
    high = np.where(proves, reading * np.maximum(ratio**2, 1.0), math.inf)
    nudge_hz = 1e-3 * float(cells.width_hz.min())
    below, above = (cell_index(cells.edges_hz, center_hz + sign * nudge_hz) for sign in (-1, 1))
    line = np.zeros(len(reading), dtype=bool)
    line[cell_index(cells.edges_hz, spectrum.lines.frequency_hz)] = True
    best = reading * np.where(line, 1.0, ratio)
    low = sure * np.minimum(ratio**2, 1.0)
    return Levels(
        center_hz,
        np.minimum(low[below], low[above]),
        np.minimum(best[below], best[above]),
        np.maximum(high[below], high[above]),
        (noise * ratio)[above],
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
