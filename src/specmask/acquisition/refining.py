"""Where to sweep again, and for how long: only where scatter leaves the verdict or a figure open."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from specmask.acquisition.plan import Band, channel_hz
from specmask.compliance import Result
from specmask.compliance.findings import CODES
from specmask.compliance.result import Span
from specmask.processing.power import runs
from specmask.processing.scatter import CORRELATION_RBWS, SIGMAS
from specmask.trace import Trace
from specmask.units import Flags, Floats

# Each step narrows the range that needs the next, so one long step would cost more.
_MOST_GROWTH = 8.0
_LEAST_GROWTH = 2.0
# The highest of many noisy windows reads two or three standard deviations high, and 0 dB errs too.
_SIGMAS_IN_PRECISION = 4.0
# Under this, the analyser's own accuracy counts for more than scatter.
_FINEST_SIGMA_DB = 0.05


@dataclass(frozen=True)
class Taken:
    """A trace, with the effort that went into it and the scatter that is left."""

    trace: Trace
    looks: float
    scatter_db: float


def repeats(result: Result, whole: Band, narrowest_hz: float) -> list[Band]:
    """What failed, once more: one disturbed sweep must not condemn a transmitter."""
    if result.verdict != "fail":
        return []
    if not (result.mask and result.mask.failing_hz):
        return [whole]
    return _bands([(*span, whole.looks) for span in result.mask.failing_hz], whole, narrowest_hz)


def refinements(result: Result, taken: Sequence[Taken], whole: Band, narrowest_hz: float) -> list[Band]:
    """The longer sweeps that are worth their time."""
    if whole.detector == "peak" or any(CODES[item.code].effect == "no-verdict" for item in result.findings):
        return []
    frequency_hz, mask = result.curve.frequency_hz, result.setup.mask
    sigma_db, looks = _scatter(frequency_hz, taken)
    precision_db = result.setup.profile.analyser.precision
    # The scatter that each point should come down to.
    aim_db = np.full(len(frequency_hz), math.inf)

    def aim(chosen: Flags, at_db: Floats | float) -> None:
        np.minimum(aim_db, at_db, out=aim_db, where=chosen)

    if result.verdict == "inconclusive" and any(
        check.name != "mask" and check.verdict == "inconclusive" and not check.conditional
        for check in result.checks
    ):
        aim(np.isfinite(sigma_db), precision_db / SIGMAS)
    low_dbm, high_dbm = result.channel_power_range_dbm
    if low_dbm is not None and high_dbm is not None and high_dbm - low_dbm > 1.5 * precision_db:
        occupied = _within(frequency_hz, [result.occupied_band_hz or result.channel_hz])
        aim(occupied, np.maximum(sigma_db * precision_db / (high_dbm - low_dbm), precision_db / SIGMAS))

    if mask and result.mask and result.mask.margin_db is not None:
        widths_hz = np.full(len(frequency_hz), mask.reference_bandwidth_hz)
        judged = np.zeros(len(frequency_hz), dtype=bool)
        for segment in mask.segments:
            inside = _within(frequency_hz - mask.center_hz, [(segment.start_hz, segment.stop_hz)])
            widths_hz[inside] = segment.reference_bandwidth_hz
            judged |= inside & (segment.detector == "rms")
        # A window averages the independent readings in it.
        gain = np.sqrt(np.maximum(widths_hz / (CORRELATION_RBWS * (taken[0].trace.rbw_hz or math.inf)), 1.0))
        curve, precise_db = result.curve, precision_db / _SIGMAS_IN_PRECISION * gain
        with np.errstate(invalid="ignore"):
            # A line is steady, whatever the noise beside it does.
            spread_db = np.fmin(SIGMAS * sigma_db / gain, curve.level_db - curve.low_db)
        excess_db = curve.level_db - curve.limit_db
        judged &= np.isfinite(excess_db)
        is_loose = spread_db > SIGMAS * precision_db / _SIGMAS_IN_PRECISION
        aim(_may_be_highest(excess_db, spread_db, judged) & is_loose, precise_db)
        if mask.reference == "peak-density" and result.setup.profile.mask.reference_level is None:
            channel = _within(frequency_hz, [channel_hz(result.setup)]) & np.isfinite(curve.level_db)
            # 0 dB is taken over several windows, so it can do with more scatter.
            aim(_may_be_highest(curve.level_db, spread_db, channel) & is_loose, 2 * precise_db)
        if result.verdict == "inconclusive":
            # Where the analyser's noise may be all of an excess, time will not tell.
            can_tell = (excess_db < spread_db) | np.isfinite(curve.low_db)
            aim(judged & _within(frequency_hz, result.mask.undecided_hz) & can_tell, _FINEST_SIGMA_DB * gain)

    # A scatter is itself an estimate, so one near its aim will do.
    wanting = np.isfinite(sigma_db) & (sigma_db > 1.15 * aim_db)
    spans = []
    for start, stop in zip(*runs(wanting), strict=True):
        part = slice(start, stop)
        growth = np.clip(1.2 * (sigma_db[part] / aim_db[part]) ** 2, _LEAST_GROWTH, _MOST_GROWTH)
        reach_hz = max(whole.rbw_hz, mask.reference_bandwidth_hz if mask else 0.0)
        wanted = float((looks[part] * growth).max())
        spans.append((frequency_hz[start] - reach_hz, frequency_hz[stop - 1] + reach_hz, wanted))
    return _bands(spans, whole, narrowest_hz)


def _scatter(frequency_hz: Floats, taken: Sequence[Taken]) -> tuple[Floats, Floats]:
    """At each frequency, the scatter and the looks of the RMS trace that took the longest over it."""
    sigma_db, looks = np.full(len(frequency_hz), math.inf), np.zeros(len(frequency_hz))
    for item in sorted(taken, key=lambda item: item.looks):
        if item.trace.detector == "rms":
            part = slice(*np.searchsorted(frequency_hz, item.trace.frequency_hz[[0, -1]]))
            sigma_db[part], looks[part] = item.scatter_db, item.looks
    return sigma_db, looks


def _within(frequency_hz: Floats, spans: Sequence[Span]) -> Flags:
    inside = np.zeros(len(frequency_hz), dtype=bool)
    for span in spans:
        inside[slice(*np.searchsorted(frequency_hz, span))] = True
    return inside


def _may_be_highest(level_db: Floats, spread_db: Floats, among: Flags) -> Flags:
    """The points whose true level may be the highest of all."""
    among = among & np.isfinite(spread_db)
    if not among.any():
        return among
    with np.errstate(invalid="ignore"):
        return np.asarray(among & (level_db + spread_db / 2 >= (level_db - spread_db)[among].max()))


def _bands(spans: Sequence[tuple[float, float, float]], whole: Band, narrowest_hz: float) -> list[Band]:
    """Ranges with their looks as bands: joined where one sweep is as quick as two, and widened to fill it."""
    joined: list[Band] = []
    for start_hz, stop_hz, looks in sorted(spans):
        last = joined[-1] if joined else None
        if last and (start_hz - last.stop_hz < narrowest_hz / 2 or stop_hz - last.start_hz < narrowest_hz):
            joined[-1] = replace(last, stop_hz=max(last.stop_hz, stop_hz), looks=max(last.looks, looks))
        else:
            joined.append(replace(whole, start_hz=start_hz, stop_hz=stop_hz, looks=looks))
    bands = []
    for band in joined:
        width_hz = min(max(band.stop_hz - band.start_hz, 0.99 * narrowest_hz), whole.stop_hz - whole.start_hz)
        start_hz = (band.start_hz + band.stop_hz - width_hz) / 2
        start_hz = float(np.clip(start_hz, whole.start_hz, max(whole.stop_hz - width_hz, whole.start_hz)))
        bands.append(replace(band, start_hz=start_hz, stop_hz=start_hz + width_hz))
    return bands
