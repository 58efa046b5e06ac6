"""What makes a measurement unfit for any check, whatever its levels."""

import functools
import itertools

import numpy as np

from specmask.compliance.findings import finding, spans_text, trace_name
from specmask.compliance.measurement import Measurement
from specmask.compliance.reference import AGREEMENT_DB
from specmask.compliance.result import Finding
from specmask.processing.cells import Cells
from specmask.processing.floor import blocks
from specmask.processing.joining import is_sound
from specmask.processing.power import ratio_db
from specmask.units import format_frequency, from_db

_FLAGS = {
    "overload": "The analyser was overloaded: it reads the carrier low and adds distortion of its own. "
    "Add 10 dB of attenuation and measure again.",
    "uncalibrated": "The analyser flagged the sweep as uncalibrated. Lengthen the sweep time, or run its "
    "self-alignment, and measure again.",
    "truncated": "The file is cut off, or holds another number of points than it declares. Export it again.",
    "intermodulation": "The analyser's own intermodulation or phase noise is in the trace, so an excess is no "
    "proof of a fault. Suppress the carrier with a notch filter; against intermodulation, more attenuation helps too.",
    "simulated": "The data is simulated: it says nothing about a real transmitter.",
}
_SIGNAL_OVER_NOISE = 3.0


def validity_findings(measurement: Measurement) -> list[Finding]:
    """Flags, missing settings, points that are no reading, and a channel without a signal."""
    findings = []
    for cells in measurement.used:
        part = cells.parts[0]
        trace = part.trace
        findings += [finding(flag, text) for flag, text in _FLAGS.items() if flag in trace.flags]
        if trace.rbw_hz is None:
            message = "The file does not state the RBW, so only ratios are estimated. Give it with --rbw."
            findings.append(finding("rbw-unknown", message))
        if trace.detector is None:
            message = (
                "The file does not state the detector; the figures are as for RMS. Give it with --detector."
            )
            findings.append(finding("detector-unknown", message))
        if part.fillers:
            at_hz = trace.frequency_hz[np.isnan(trace.level_db())]
            message = (
                f"The trace has no reading at {part.fillers} of its points, the first at "
                f"{format_frequency(at_hz[0])}. Let the sweep finish, and export it again."
            )
            findings.append(finding("invalid-points", message))
        findings += [finding("trace-note", note) for note in trace.notes]
    for element in measurement.setup.path:
        edges_hz = measurement.mean.cells.frequency_hz
        if (
            element.frequency_hz
            and not element.frequency_hz[0] <= edges_hz[0] < edges_hz[-1] <= element.frequency_hz[-1]
        ):
            span = spans_text([(element.frequency_hz[0], element.frequency_hz[-1])])
            message = f"{element.name} is known only from {span}; points outside that are not used. Extend the table."
            findings.append(finding("path-range", message))
    for element in measurement.unused_path:
        message = f"{element.name} is not applied, as no file name matches '{element.traces}'."
        findings.append(finding("path-unused", message))
    if measurement.mean.floor.contradicted:
        message = (
            "The given noise floor is above the trace, so it was not used. Measure it with the same settings."
        )
        findings.append(finding("noise-floor-too-high", message))
    return findings + _signal_findings(measurement) + _overlap_findings(measurement)


def _overlap_findings(measurement: Measurement) -> list[Finding]:
    """Two traces that differ in the power of a range that both cover are not on one scale."""
    if measurement.setup.profile.mask.carrier_suppressed:
        return []
    spectrum = functools.cache(measurement.analyse)
    for pair in itertools.combinations(measurement.used, 2):
        one, other = (cells.parts[0] for cells in pair)
        is_mean = max(one.response.noise_gain.high, other.response.noise_gain.high) <= 1
        if not (is_mean and is_sound(one.trace) and is_sound(other.trace)):
            continue
        start_hz, stop_hz = (
            max(cells.edges_hz[0] for cells in pair),
            min(cells.edges_hz[-1] for cells in pair),
        )
        if stop_hz - start_hz < 10 * max(one.resolution_hz, other.resolution_hz):
            continue
        first, second = (spectrum(cells).band(start_hz, stop_hz) for cells in pair)
        if first and second and max(first.low / second.high, second.low / first.high) > from_db(AGREEMENT_DB):
            message = (
                f"{trace_name(one.trace)} reads {ratio_db(first, second).best:+.1f} dB against "
                f"{other.trace.source or 'another'} from {spans_text([(start_hz, stop_hz)])}. If only one went "
                "through an attenuator or a filter, list that in the path, with the key traces."
            )
            return [finding("levels-disagree", message)]
    return []


def _signal_findings(measurement: Measurement) -> list[Finding]:
    cells, channel_hz = measurement.mean.cells, measurement.setup.channel_hz
    if measurement.setup.profile.mask.carrier_suppressed or _has_signal(measurement, cells, channel_hz):
        return []
    strongest_hz = cells.frequency_hz[cells.density.argmax()]
    where = f"in the channel, {spans_text([channel_hz])}" if channel_hz else "in the trace"
    message = (
        f"Nothing stands above the noise {where}; the highest reading is at {format_frequency(strongest_hz, 7)}. "
        "Check that the transmitter is on, and the centre frequency."
    )
    return [finding("no-signal", message)]


def _has_signal(measurement: Measurement, cells: Cells, channel_hz: tuple[float, float] | None) -> bool:
    start_hz, stop_hz = channel_hz or (-np.inf, np.inf)
    inside = cells.valid & (cells.edges_hz[1:] > start_hz) & (cells.edges_hz[:-1] < stop_hz)
    if not inside.any():
        return False
    # Behind a notch the signal shows only once the path is applied; the quietest stretch is noise either way.
    quiet = float(blocks(cells, cells.density, cells.valid).mean.min())
    lines = measurement.mean.lines
    line = float(lines.best[lines.within(start_hz, stop_hz)].max(initial=0.0)) / float(
        cells.resolution_hz.max()
    )
    return (
        max(float(blocks(cells, cells.density, inside, 8).low.max()), line / 3) > _SIGNAL_OVER_NOISE * quiet
    )
