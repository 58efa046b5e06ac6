"""Discrete lines that have limits of their own: the fixed service (SM.1541-4 Annex 12 §2)."""

import math
from dataclasses import replace

import numpy as np

from specmask.compliance.decision import Rule
from specmask.compliance.findings import spans_text
from specmask.compliance.result import Check, finite
from specmask.masks import LineRule, Mask
from specmask.processing.lines import Lines
from specmask.processing.power import Bounds, cell_index, overlap, ratio_db
from specmask.processing.spectrum import Spectrum
from specmask.units import Flags


def set_lines_aside(spectrum: Spectrum, mask: Mask) -> tuple[Spectrum, Lines]:
    """The spectrum for the density check, and the lines that were taken out of it."""
    lines = spectrum.lines
    ruled = np.zeros(len(lines.best), dtype=bool)
    for rule in mask.line_rules:
        ruled |= lines.within(mask.center_hz + rule.start_hz, mask.center_hz + rule.stop_hz)
    if not ruled.any():
        return spectrum, lines.select(ruled)
    proven = _proven(spectrum, mask)
    kept = replace(
        lines, low=lines.low * ~ruled, best=lines.best * ~ruled, high=lines.high * ~(ruled & proven)
    )
    return replace(spectrum, lines=kept), lines.select(ruled)


def _proven(spectrum: Spectrum, mask: Mask) -> Flags:
    """Which lines surely are lines. Through a wide filter a narrow hump of noise looks like one."""
    cells, lines = spectrum.cells, spectrum.lines
    resolution_hz = cells.resolution_hz[cell_index(cells.edges_hz, lines.frequency_hz)]
    return np.asarray((resolution_hz <= 1.5 * mask.reference_bandwidth_hz) & (lines.proven_width_hz == 0))


def check_lines(spectrum: Spectrum, mask: Mask, channel: Bounds | None, rule: Rule) -> list[Check]:
    """One check for each of the mask's line rules."""
    checks = []
    for limit in mask.line_rules:
        power = _line_power(spectrum, mask, limit)
        margin = None if channel is None else ratio_db(channel, power).shifted(limit.limit_dbc)
        label = f"{'Sum of lines' if limit.summed else 'Each line'}, " + spans_text(
            [(limit.start_hz, limit.stop_hz)], 0
        )
        value = None if margin is None else finite(limit.limit_dbc - margin.best)
        checks.append(rule.check("lines", label, margin, value, limit.limit_dbc, "dBc"))
    return checks


def _line_power(spectrum: Spectrum, mask: Mask, limit: LineRule) -> Bounds:
    cells, lines = spectrum.cells, spectrum.lines
    span = mask.center_hz + limit.start_hz, mask.center_hz + limit.stop_hz
    judged = [(mask.center_hz + s.start_hz, mask.center_hz + s.stop_hz) for s in mask.segments]
    spans = [
        (max(low, span[0]), min(high, span[1])) for low, high in judged if low < span[1] and high > span[0]
    ]
    if not spans:
        return Bounds(0.0, 0.0, 0.0)
    combine = np.sum if limit.summed else np.max
    sure = lines.low * lines.sure_share * _proven(spectrum, mask)
    low, best, high = (
        float(combine(power[np.any([lines.within(*part, doubt) for part in spans], axis=0)], initial=0.0))
        for power, doubt in ((sure, -1), (lines.best, 0), (lines.high, 1))
    )
    slices = [overlap(cells.edges_hz, *part)[0] for part in spans]
    if any(cells.missing(*part) for part in spans) or any(
        np.isinf(spectrum.to_high[at]).any() for at in slices
    ):
        return Bounds(low, best, math.inf)
    unseen = max(float(spectrum.unseen(at).max()) for at in slices)
    return Bounds(low, best, high + unseen if limit.summed else max(high, unseen))
