"""Occupied bandwidth, ABPR and power, each against its limit (SM.1541-4 Annex 1 §1, Annex 13 §3.2.3)."""

import math
from dataclasses import dataclass, replace

from specmask.compliance.advice import floor_findings
from specmask.compliance.decision import Rule
from specmask.compliance.findings import finding, spans_text
from specmask.compliance.measurement import Measurement
from specmask.compliance.result import OPEN, Abpr, Check, Finding, Range, Span, Uncertainty, finite
from specmask.compliance.setup import Setup
from specmask.errors import InputError
from specmask.masks import abpr_limit_db, widest_occupied_bandwidth_hz
from specmask.processing.bandwidth import Occupied
from specmask.processing.power import Bounds, ratio_db
from specmask.units import format_frequency

_MILLIWATT = Bounds(1.0, 1.0, 1.0)


@dataclass(frozen=True)
class Judged:
    """Checks, with what the reader must know about them."""

    checks: list[Check]
    findings: list[Finding]


def as_range(bounds: Bounds | None) -> Range:
    return OPEN if bounds is None else (finite(bounds.low), finite(bounds.high))


def best_of(bounds: Bounds | None) -> float | None:
    return None if bounds is None else finite(bounds.best)


def holds_pulse_peaks(measurement: Measurement) -> bool:
    """Whether all there is are a radar's peaks, which stand over its mean power by an unknown duty cycle."""
    mask, parts = measurement.setup.mask, measurement.mean.cells.parts
    is_held = any(part.response.noise_gain.high > 1 for part in parts)
    return mask is not None and mask.reference == "peak-power" and is_held


def channel_power_dbm(measurement: Measurement, channel: Bounds | None) -> Bounds | None:
    """The channel's power in dBm, where the traces are absolute."""
    if channel is None or not measurement.in_dbm or holds_pulse_peaks(measurement):
        return None
    return ratio_db(measurement.mean.absolute(channel), _MILLIWATT)


def check_power(setup: Setup, power_dbm: Bounds | None, rule: Rule, uncertainty: Uncertainty) -> list[Check]:
    """The mean power in the channel against the profile's limits."""
    limits, rule = setup.profile.power, rule.guarded(uncertainty, uncertainty.absolute_db)
    value, checks = best_of(power_dbm), []
    if limits.min is not None:
        margin = power_dbm and power_dbm.shifted(-limits.min)
        checks.append(rule.check("power", "Power, at least", margin, value, limits.min, "dBm"))
    if limits.max is not None:
        margin = power_dbm and (-power_dbm).shifted(limits.max)
        checks.append(rule.check("power", "Power, at most", margin, value, limits.max, "dBm"))
    return checks


def bandwidth_span_hz(setup: Setup) -> Span | None:
    """The range in which occupied bandwidth is taken: 500 % of the necessary bandwidth."""
    transmitter = setup.profile.transmitter
    width_hz = (
        setup.mask.necessary_bandwidth_hz
        if setup.mask
        else transmitter.bandwidth or transmitter.channel_spacing
    )
    width_hz = width_hz or setup.profile.occupied_bandwidth.max
    if transmitter.center is None or width_hz is None:
        return None
    return max(transmitter.center - 2.5 * width_hz, 0.0), transmitter.center + 2.5 * width_hz


def check_bandwidth(
    measurement: Measurement, occupied: Occupied | None, rule: Rule, uncertainty: Uncertainty
) -> Judged:
    """The occupied bandwidth against its limit, and whether noise or the span may have moved it."""
    setup, findings = measurement.setup, []
    section, span = setup.profile.occupied_bandwidth, bandwidth_span_hz(setup)
    limit_hz = (
        widest_occupied_bandwidth_hz(setup.mask) if section.max_from_mask and setup.mask else section.max
    )
    is_short = span is not None and bool(measurement.mean.cells.missing(*span))
    if span is not None and is_short:
        message = (
            "The occupied bandwidth is taken over less than 500 % of the necessary bandwidth, and may read low. "
            f"Sweep a span of {format_frequency(span[1] - span[0], 4)}."
        )
        findings.append(finding("bandwidth-doubtful", message))
    if occupied is not None and occupied.without_floor_hz < 0.98 * occupied.width_hz.best:
        message = (
            "If the trace's lowest level is the analyser's noise, the occupied bandwidth is only "
            f"{format_frequency(occupied.without_floor_hz, 3)}. A noise floor, given or measured, shows whose it is."
        )
        findings.append(finding("bandwidth-doubtful", message))
    if limit_hz is None:
        return Judged([], findings)
    width_hz = occupied.width_hz if occupied else None
    if width_hz and is_short:
        width_hz = replace(width_hz, high=math.inf)
    rule = rule.guarded(uncertainty, limit_hz * (uncertainty.bandwidth_percent or 0.0) / 100)
    margin, value = width_hz and (-width_hz).shifted(limit_hz), best_of(width_hz)
    return Judged(
        [rule.check("occupied-bandwidth", "Occupied bandwidth", margin, value, limit_hz, "Hz")], findings
    )


def adjacent_offset_hz(setup: Setup) -> float | None:
    """The distance to the first adjacent band: the profile's, else the channel spacing, else the channel's width."""
    spacing_hz = (
        setup.mask.channel_spacing_hz if setup.mask else None
    ) or setup.profile.transmitter.channel_spacing
    return setup.profile.abpr.offset or spacing_hz or setup.channel_width_hz


def check_abpr(
    measurement: Measurement,
    center_hz: float | None,
    channel: Bounds | None,
    occupied: Occupied | None,
    rule: Rule,
    uncertainty: Uncertainty,
) -> tuple[list[Abpr], Judged]:
    """The ratios of orders 1 to N, and a check for each order that has a limit. The smaller side counts."""
    setup, rule = measurement.setup, rule.guarded(uncertainty, uncertainty.relative_db)
    section, spacing_hz = setup.profile.abpr, adjacent_offset_hz(setup)
    width_hz = section.width or (occupied.width_hz.best if occupied else None)
    if center_hz is None or spacing_hz is None or width_hz is None:
        has_limit = bool(section.limits or section.limits_from_mask)
        return [], Judged([rule.check("abpr", "ABPR", None, None, None, "dB")] * has_limit, [])
    ratios, judged = [], Judged([], [])
    for order in range(1, max(section.orders, len(section.limits)) + 1):
        offset_hz = order * spacing_hz - section.drift
        if offset_hz <= 0:
            raise InputError(f"abpr.drift must be less than the offset of {format_frequency(spacing_hz)}")
        offsets = [(sign * offset_hz - width_hz / 2, sign * offset_hz + width_hz / 2) for sign in (-1, 1)]
        bands = [(center_hz + low_hz, center_hz + high_hz) for low_hz, high_hz in offsets]
        powers = [measurement.mean.band(*band) for band in bands]
        sides = [ratio_db(channel, power) if channel and power else None for power in powers]
        limits_db = _abpr_limits_db(setup, order, offsets)
        lower, upper = sides
        strictest_db = max(limits_db) if limits_db else None
        ratios.append(
            Abpr(
                order,
                offset_hz,
                width_hz,
                best_of(lower),
                best_of(upper),
                as_range(lower),
                as_range(upper),
                strictest_db,
            )
        )
        noisy = []
        for name, side, limit_db, band, power in zip(
            ("lower", "upper"), sides, limits_db, bands, powers, strict=False
        ):
            margin, value = side and side.shifted(-limit_db), best_of(side)
            check = rule.check("abpr", f"ABPR {order}, {name}", margin, value, limit_db, "dB")
            judged.checks.append(check)
            if (
                power
                and check.verdict == "inconclusive"
                and measurement.mean.floor_power(*band) > power.best / 4
            ):
                noisy.append(band)
        judged.findings.extend(floor_findings(measurement, noisy, center_hz))
        missed = [band for band, power in zip(bands, powers, strict=True) if power is None]
        if missed and (limits_db or (order == 1 and section.offset)):
            message = (
                f"The trace does not cover the adjacent band of order {order}, {spans_text(missed, center_hz)}. "
                f"Sweep a span of at least {format_frequency(2 * offset_hz + width_hz, 4)}."
            )
            judged.findings.append(finding("band-not-covered", message))
    return ratios, judged


def _abpr_limits_db(setup: Setup, order: int, offsets: list[Span]) -> list[float]:
    """The limits of the lower and the upper band; none for an order that has no limit."""
    section, mask = setup.profile.abpr, setup.mask
    if section.limits_from_mask is None or mask is None:
        return list(section.limits[order - 1 : order]) * 2
    if order > 1 and offsets[1][1] > mask.domain_hz[1]:
        return []
    return [abpr_limit_db(mask, *band, section.limits_from_mask) for band in offsets]
