"""Sliding levels against a mask's limits: the margin and its range at every judged point."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from specmask.masks import Mask, Segment
from specmask.processing.power import Bounds, Indices, cell_index
from specmask.processing.skirts import through_filter
from specmask.processing.spectrum import Spectrum
from specmask.processing.windows import Levels
from specmask.units import Flags, Floats, from_db, to_db

# Stands in for an unbounded 0 dB, so that a limit in dBm can still be compared.
_FAR = 1e25
_OPEN_DB = 150.0
_NEAR_FLOOR_DB = 6.0


@dataclass(frozen=True, eq=False)
class Compared:
    """One segment's windows. Margins are in dB."""

    segment: Segment
    at: Indices
    """The windows' indices in their Levels."""
    frequency_hz: Floats
    limit_db: Floats
    low: Floats
    best: Floats
    high: Floats
    near_floor: Flags
    """Where the analyser's noise is, or may be, near the limit or over it."""


def center_ranges(mask: Mask, segments: Sequence[Segment]) -> list[tuple[Segment, float, float]]:
    """Where the window's centre goes in each segment: wholly inside each unbroken run of them.

    The segments share a reference bandwidth. No such centre falls in one that lies within half of it from a
    run's end; if it is the stricter for that, it gets one window on its middle, so that it is never skipped.
    """
    runs: list[list[Segment]] = []
    for segment in segments:
        if runs and abs(runs[-1][-1].stop_hz - segment.start_hz) <= 1e-9 * abs(segment.start_hz):
            runs[-1].append(segment)
        else:
            runs.append([segment])
    ranges = []
    for run in runs:
        half_hz = min(run[0].reference_bandwidth_hz, run[-1].stop_hz - run[0].start_hz) / 2
        first_hz = run[0].start_hz + half_hz
        last_hz = max(run[-1].stop_hz - half_hz, first_hz)
        for segment in run:
            start_hz, stop_hz = max(segment.start_hz, first_hz), min(segment.stop_hz, last_hz)
            if start_hz <= stop_hz:
                ranges.append((segment, mask.center_hz + start_hz, mask.center_hz + stop_hz))
                continue
            middle_hz = (segment.start_hz + segment.stop_hz) / 2
            nearest_hz = min(max(middle_hz, first_hz), last_hz)
            neighbour = next(other for other in run if other.stop_hz >= nearest_hz)
            own_db, beside_db = (
                one.limit_db(np.array([offset_hz]), mask.power_dbm or 0.0)[0]
                for one, offset_hz in ((segment, middle_hz), (neighbour, nearest_hz))
            )
            if own_db < beside_db:
                ranges.append((segment, mask.center_hz + middle_hz, mask.center_hz + middle_hz))
    return ranges


def compare(
    mask: Mask,
    ranges: Sequence[tuple[Segment, float, float]],
    spectrum: Spectrum,
    levels: Levels,
    reference: Bounds,
    scale: Bounds,
    fail_under_db: float,
) -> list[Compared]:
    """The margins of the segments that have readings. `scale` is true power over the spectrum's power."""
    cells, grid_hz = spectrum.cells, levels.center_hz
    judged, lax = [], np.full(len(grid_hz), np.nan)
    for segment, start_hz, stop_hz in ranges:
        at = np.arange(np.searchsorted(grid_hz, start_hz), np.searchsorted(grid_hz, stop_hz, "right"))
        if len(at) and not cells.valid.all():
            at = at[cells.valid[cell_index(cells.edges_hz, grid_hz[at])]]
        if len(at):
            limits = _limits_db(segment, grid_hz[at] - mask.center_hz, reference, scale)
            lax[at] = np.fmax(lax[at], limits[2])
            judged.append((segment, at, limits))
    compared, ceiling = [], None
    # Popped, so that each segment's limits are freed as it is done.
    while judged:
        segment, at, (strict_db, limit_db, lax_db) = judged.pop(0)
        low, best = strict_db - to_db(levels.high[at]), limit_db - to_db(levels.best[at])
        high = lax_db - to_db(levels.low[at])
        over = np.flatnonzero(high < max(fail_under_db, 0.0))
        if len(over):
            # A reading fails only if no compliant spectrum could give it through this filter.
            if ceiling is None:
                ceiling = _ceiling(spectrum, levels, lax, segment.reference_bandwidth_hz)
            allowed_db = to_db(through_filter(cells, grid_hz, ceiling, grid_hz[at[over]]))
            by_lines = np.maximum(lax_db[over] - to_db(levels.line_low[at[over]]), high[over])
            high[over] = np.minimum(high[over] + np.maximum(allowed_db - lax_db[over], 0.0), by_lines)
        low[low < np.minimum(best - _OPEN_DB, 0.0)] = -np.inf
        high[high > np.maximum(best + _OPEN_DB, 0.0)] = np.inf
        near_floor = levels.floor[at] > from_db(limit_db - _NEAR_FLOOR_DB)
        relative_db = limit_db - to_db(reference.best)
        compared.append(Compared(segment, at, grid_hz[at], relative_db, low, best, high, near_floor))
    return compared


def _limits_db(segment: Segment, offset_hz: Floats, reference: Bounds, scale: Bounds) -> list[Floats]:
    """The strictest, the likeliest and the laxest limit, in the spectrum's scale."""
    powers = (
        max(reference.low, reference.best / _FAR),
        reference.best,
        min(reference.high, reference.best * _FAR),
    )
    if segment.absolute_dbm is None:
        relative_db = segment.limit_db(offset_hz, 0.0)
        return [relative_db + to_db(power) for power in powers]
    return [
        segment.limit_db(offset_hz, float(to_db(power * factor))) + to_db(power)
        for power, factor in zip(powers, (scale.high, scale.best, scale.low), strict=True)
    ]


def _ceiling(spectrum: Spectrum, levels: Levels, lax_db: Floats, bandwidth_hz: float) -> Floats:
    """The strongest spectrum that complies, and that the readings leave room for.

    The filter halves the reading at a sharp edge, so that is doubled.
    """
    cells = spectrum.cells
    read = np.maximum(
        levels.best, np.interp(levels.center_hz, cells.frequency_hz, cells.density) * bandwidth_hz
    )
    return np.where(
        np.isnan(lax_db), 2 * read, np.minimum(from_db(lax_db), np.maximum(2 * read, levels.high))
    )
