"""The 0 dB of a mask (SM.1541-4 recommends 1.3 to 1.5), from the traces or from a power meter."""

import math
from dataclasses import dataclass

import numpy as np

from specmask.compliance.findings import finding
from specmask.compliance.measurement import Measurement
from specmask.compliance.result import Finding
from specmask.errors import InputError
from specmask.masks import Mask
from specmask.processing.power import Bounds, overlap
from specmask.processing.spectrum import Spectrum
from specmask.processing.windows import Levels, centers, mean_levels, peak_levels, shows_peaks
from specmask.units import format_frequency, from_db, to_db

_WORDS = {
    "mean-power": "the mean power in the channel",
    "carrier": "the unmodulated carrier",
    "peak-density": "the highest in-band power in {}",
    "average-density": "the average in-band power in {}",
    "sideband-density": "the sideband power, spread evenly over the channel, in {}",
    "peak-power": "the highest in-band peak power in {}",
    "peak-envelope": "the peak envelope power",
    "absolute": "1 mW",
}
# A filter this wide rises in about 1 µs, and so follows a television sync pulse.
_ENVELOPE_RBW_HZ = 300e3
AGREEMENT_DB = 2.0
"""How far a power meter and a corrected trace may differ."""
_HIGHEST_CREST_DB = 15.0


@dataclass(frozen=True)
class Reference:
    """0 dB in the scale of the spectra; `power` is None where nothing shows it."""

    power: Bounds | None
    words: str
    is_ratio: bool
    """It comes from the same traces, so errors of absolute level cancel."""
    findings: tuple[Finding, ...] = ()


def sliding_levels(
    mask: Mask, spectrum: Spectrum, bandwidth_hz: float, peak: bool, also_hz: list[float]
) -> Levels:
    """Levels over a whole spectrum, by the detection that a mask prescribes."""
    center_hz = centers(spectrum, bandwidth_hz, np.array(also_hz))
    if peak:
        return peak_levels(spectrum, center_hz, bandwidth_hz, mask.video_bandwidth_hz)
    low_hz, high_hz = mask.channel_hz
    return mean_levels(spectrum, center_hz, bandwidth_hz, (mask.center_hz + low_hz, mask.center_hz + high_hz))


def find_reference(measurement: Measurement, mask: Mask, channel: Bounds | None, levels: Levels) -> Reference:
    """`channel` is the mean power in the channel, and `levels` are in the mask's own reference bandwidth."""
    words = _WORDS[mask.reference].format(format_frequency(mask.reference_bandwidth_hz, 4))
    section, scale = measurement.setup.profile.mask, measurement.scale(measurement.mean)
    if mask.reference == "absolute":
        if section.reference_level is not None:
            raise InputError(f"{mask.id}: its limits are in dBm, so it takes no reference level")
        return Reference(Bounds(1.0, 1.0, 1.0) if measurement.in_dbm else None, words, is_ratio=False)
    seen = None if channel is None else _from_traces(measurement, mask, channel, levels)
    if section.reference_level is None:
        if seen is not None and seen.low > 0 and math.isfinite(seen.high):
            return Reference(seen, words, is_ratio=True)
        cause = "does not cover the channel, so it cannot show" if seen is None else "does not pin down"
        message = f"The trace {cause} 0 dB, which is {words}. Give it with --reference-level."
        return Reference(seen, words, True, (finding("reference-unknown", message),))
    if not measurement.in_dbm:
        raise InputError("a reference level in dBm needs a trace in units of power, with its RBW")
    given = float(from_db(section.reference_level))
    power = Bounds(given / scale.high, given, given / scale.low)
    findings = []
    if seen is not None and not section.carrier_suppressed:
        slack = float(from_db(AGREEMENT_DB))
        most = seen.high if math.isfinite(seen.high) else seen.best * float(from_db(_HIGHEST_CREST_DB))
        if power.low > most * slack or power.high < seen.low / slack:
            message = (
                f"The reference level is {section.reference_level:.1f} dBm, but the trace shows "
                f"{float(to_db(seen.best)):.1f} dBm for {words}. List the path's losses in the profile; if a "
                "notch hides the carrier, set carrier_suppressed = true under [mask]."
            )
            findings.append(finding("reference-mismatch", message))
        elif power.low > seen.best * slack and not math.isfinite(seen.high):
            message = (
                f"The trace cannot confirm the reference level, which is {float(to_db(given / seen.best)):.1f} dB "
                "over what it shows. Any loss that the path leaves out flatters the margin by as much: check "
                "the path, or join a peak trace of the channel through a wide filter."
            )
            findings.append(finding("reference-unconfirmed", message))
    return Reference(power, f"{words}, as given", False, tuple(findings))


def _from_traces(measurement: Measurement, mask: Mask, channel: Bounds, levels: Levels) -> Bounds | None:
    start_hz, stop_hz = (mask.center_hz + offset_hz for offset_hz in mask.channel_hz)
    spectrum, bandwidth_hz = measurement.mean, mask.reference_bandwidth_hz
    per_window = min(bandwidth_hz / min(mask.necessary_bandwidth_hz, stop_hz - start_hz), 1.0)
    if mask.reference == "mean-power":
        return channel
    if mask.reference == "average-density":
        return channel * per_window
    if mask.reference == "peak-envelope":
        return _envelope(measurement, channel, start_hz, stop_hz)
    if mask.reference in ("peak-density", "peak-power"):
        return _highest(spectrum, levels, mask, start_hz, stop_hz)
    carrier = _carrier(spectrum, mask)
    if mask.reference == "carrier":
        # A dominant carrier line may be AM, whose sidebands add power, or narrow FM, whose sidebands take it.
        is_dominant = carrier is not None and carrier.best > channel.best / 2
        return Bounds(carrier.low, channel.best, channel.high) if carrier and is_dominant else channel
    if carrier is None:
        return channel * per_window
    low, high = max(channel.low - carrier.low, 0.0), channel.high - carrier.high
    return Bounds(low, max(channel.best - carrier.best, low, 1e-9 * channel.best), high) * per_window


def _carrier(spectrum: Spectrum, mask: Mask) -> Bounds | None:
    """The strongest line within 2 % of the necessary bandwidth from the centre."""
    lines, reach_hz = spectrum.lines, 0.02 * mask.necessary_bandwidth_hz
    lines = lines.select(lines.within(mask.center_hz - reach_hz, mask.center_hz + reach_hz, +1))
    if not len(lines.best):
        return None
    top = lines.best.argmax()
    return Bounds(float(lines.low[top]), float(lines.best[top]), float(lines.high[top]))


def _highest(
    spectrum: Spectrum, levels: Levels, mask: Mask, start_hz: float, stop_hz: float
) -> Bounds | None:
    inside = slice(*np.searchsorted(levels.center_hz, (start_hz, stop_hz)))
    if inside.start == inside.stop:
        return None
    low, best, high = (float(level[inside].max()) for level in (levels.low, levels.best, levels.high))
    bandwidth_hz, width_hz = mask.reference_bandwidth_hz, stop_hz - start_hz
    if mask.reference == "peak-power" or 16 * bandwidth_hz > width_hz:
        return Bounds(low, best, high)
    # The highest of many noisy windows overstates the level, and the mean over a wider band does not.
    edges_hz = np.linspace(start_hz, stop_hz, 16)
    bands = [
        band * (15 * bandwidth_hz / width_hz) for band in map(spectrum.band, edges_hz, edges_hz[1:]) if band
    ]
    broad = max((band.high for band in bands), default=0.0)
    if low <= broad and spectrum.cells.resolution_hz.max() <= 1.5 * bandwidth_hz:
        # On a flat top, the highest of so many readings has its allowance for scatter in it already.
        high = min(high, max(broad, best * float((spectrum.to_high / spectrum.to_best).max())))
    low = max([low, *(band.low for band in bands)])
    lines = spectrum.lines.select(spectrum.lines.within(start_hz, stop_hz))
    on_lines = np.interp(lines.frequency_hz, levels.center_hz, levels.best)
    best = min(best, max([low, *(band.best for band in bands), *on_lines.tolist()]))
    return Bounds(min(low, best), best, high)


def _envelope(measurement: Measurement, channel: Bounds, start_hz: float, stop_hz: float) -> Bounds:
    """Only a peak reading through a wide filter shows the envelope's peak. It is never under the mean."""
    low = channel.low
    for cells in measurement.traces:
        part, (at, _) = cells.parts[0], overlap(cells.edges_hz, start_hz, stop_hz)
        if (
            shows_peaks(part)
            and not part.trace.flags - {"simulated"}
            and not cells.missing(start_hz, stop_hz)
        ):
            reading = float(cells.density[at].max()) * part.noise_bandwidth_hz
            if part.rbw_hz >= min(stop_hz - start_hz, _ENVELOPE_RBW_HZ):
                return Bounds(reading, reading, reading)
            low = max(low, reading)
    return Bounds(low, max(low, channel.best), math.inf)
