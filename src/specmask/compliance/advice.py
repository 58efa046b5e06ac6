"""Why a trace's bounds are as wide as they are, and which setting would narrow them."""

import math
from collections.abc import Iterator, Sequence

from specmask.compliance.findings import finding, spans_text
from specmask.compliance.measurement import Measurement
from specmask.compliance.result import Check, Finding, Span
from specmask.masks import Mask
from specmask.processing.cells import Part
from specmask.processing.detectors import has_video_filter
from specmask.processing.windows import shows_peaks
from specmask.units import format_frequency, to_db

# What ten averages leave of a noise reading's scatter (SM.1541-4 Annex 13 §2.1).
_TEN_AVERAGES_DB = 1.4


def usual_rbw_hz(bandwidth_hz: float) -> float:
    """The widest RBW of the 1-3-10 series within a bandwidth."""
    decade = 10.0 ** math.floor(math.log10(bandwidth_hz) + 1e-9)
    return 3 * decade if bandwidth_hz >= 3 * decade else decade


def setting_findings(measurement: Measurement, undecided: bool) -> Iterator[Finding]:
    """What the detector, the RBW, the spacing and the scatter cost. Small costs are named only if `undecided`."""
    mask = measurement.setup.mask
    peak_widths_hz = [
        s.reference_bandwidth_hz for s in (mask.segments if mask else ()) if s.detector == "peak"
    ]
    if mask and peak_widths_hz:
        for part in measurement.peak.cells.parts:
            yield from _peak_findings(part, mask, peak_widths_hz)
        if len(peak_widths_hz) == len(mask.segments):
            if (
                undecided
                and mask.reference != "peak-power"
                and all(map(shows_peaks, measurement.mean.cells.parts))
            ):
                message = (
                    "0 dB is a mean power, which a peak trace bounds only loosely. Give it with "
                    "--reference-level, or join an RMS trace of the channel with --join."
                )
                yield finding("reference-unknown", message)
            return
    for part in measurement.mean.cells.parts:
        if part.trace.detector is not None:
            yield from _detector_findings(part, measurement.mean.noise_like)
        if part.trace.rbw_hz is not None:
            yield from _resolution_findings(part, measurement, undecided)
        if part.scatter_db > (0.15 if undecided else _TEN_AVERAGES_DB):
            times = math.ceil((part.scatter_db / 0.1) ** 2 / 10) * 10 if part.scatter_db < 1 else 100
            message = (
                f"The readings scatter by {part.scatter_db:.1f} dB, which widens the range. Average {times} times "
                "as many sweeps in power, or with the RMS detector sweep that much longer."
            )
            yield finding("scatter", message)


def _peak_findings(part: Part, mask: Mask, widths_hz: list[float]) -> Iterator[Finding]:
    if part.trace.detector is not None and not shows_peaks(part, mask.video_bandwidth_hz):
        video = format_frequency(mask.video_bandwidth_hz or part.rbw_hz, 3)
        message = (
            "The mask limits peak power, which this trace reads low. Use the peak detector with max hold, "
            f"and a VBW of at least {video}."
        )
        yield finding("wrong-detector", message)
    nearest_hz = min(widths_hz, key=lambda width_hz: abs(math.log(width_hz / part.rbw_hz)))
    doubt_db = abs(20 * math.log10(nearest_hz / part.rbw_hz))
    if part.trace.rbw_hz is not None and doubt_db > 0.5:
        message = (
            f"Peaks in an RBW of {format_frequency(part.rbw_hz, 3)} convert to the reference bandwidth only to "
            f"within {doubt_db:.1f} dB. Set the RBW to {format_frequency(nearest_hz, 3)}."
        )
        yield finding("rbw-mismatch", message)


def _detector_findings(part: Part, noise_like: bool) -> Iterator[Finding]:
    gain = part.response.noise_gain
    cancels = (
        ""
        if noise_like
        else " If the emission is noise-like in and out of band, --noise-like lets that cancel."
    )
    if part.response.kind == "minimum":
        yield finding("wrong-detector", "A minimum reading hides what is above it. Use the RMS detector.")
    elif gain.high > 1:
        message = (
            f"Peak detection or max hold reads noise high, here by about {float(to_db(gain.best)):.0f} dB and by "
            f"up to {float(to_db(gain.high)):.0f} dB, and a line true. Use the RMS detector, without hold.{cancels}"
        )
        yield finding("peak-detector", message)
    elif gain.low < 0.98:
        trace = part.trace
        cause = (
            f"{trace.averaging.capitalize()} averaging"
            if trace.averaging
            else "Averaging on an unstated scale"
        )
        video = (
            f" and a VBW of {format_frequency(3 * part.rbw_hz, 3)} or more" if has_video_filter(trace) else ""
        )
        remedy = "" if trace.averaging else " If it was on power, say so with --averaging power."
        message = (
            f"{cause} reads noise up to {-float(to_db(gain.low)):.2f} dB low, and a line true. Use the RMS "
            f"detector with power averaging{video}.{remedy}{cancels}"
        )
        yield finding("log-average", message)


def _resolution_findings(part: Part, measurement: Measurement, undecided: bool) -> Iterator[Finding]:
    mask = measurement.setup.mask
    span_hz = float(part.trace.frequency_hz[-1] - part.trace.frequency_hz[0])
    if mask:
        wanted_hz, span_hz = min(s.reference_bandwidth_hz for s in mask.segments), 2 * mask.domain_hz[1]
        name = "the reference bandwidth"
    else:
        wanted_hz = 0.05 * (measurement.setup.channel_width_hz or span_hz / 5)
        name = "5 % of the emission's width"
    rbw_hz = min(usual_rbw_hz(wanted_hz), part.rbw_hz)
    count = 2 * span_hz / rbw_hz
    unit = 10 ** max(2, math.floor(math.log10(max(count, 1))) - 1)
    points = f"use at least {math.ceil(count / unit) * unit + 1} points over {format_frequency(span_hz, 4)}"
    if part.rbw_hz > 1.01 * wanted_hz and (mask or undecided):
        message = (
            f"The RBW of {format_frequency(part.rbw_hz, 3)} is wider than {name}, {format_frequency(wanted_hz, 3)}: "
            "it blurs steep edges and can hide a weak line in noise. Set the RBW to "
            f"{format_frequency(rbw_hz, 3)} or less and {points}."
        )
        yield finding("rbw-too-wide", message)
    if part.step_hz > 1.001 * part.rbw_hz and (part.response.kind == "sample" or part.step_hz > wanted_hz):
        effect = (
            "a line can hide between them"
            if part.response.kind == "sample"
            else "detail within a step is lost"
        )
        message = (
            f"The points are {format_frequency(part.step_hz, 3)} apart, {part.step_hz / part.rbw_hz:.3g} times the "
            f"RBW, so {effect}. With an RBW of {format_frequency(rbw_hz, 3)}, {points}, in several sweeps if need be."
        )
        yield finding("points-too-far-apart", message)


def floor_findings(measurement: Measurement, spans: Sequence[Span], center_hz: float | None) -> list[Finding]:
    """The analyser's noise keeps these ranges undecided."""
    if not spans:
        return []
    where = spans_text(spans, center_hz)
    if measurement.mean.floor.known.any():
        message = (
            f"The analyser's noise is too near the limit at {where}, even once subtracted. Take out 10 dB of "
            "attenuation, or suppress the carrier with a notch filter."
        )
        return [finding("noise-floor", message)]
    message = (
        f"What is read at {where} may be the analyser's own noise. Take a trace with the transmitter off and the "
        "same settings, and give it with --noise-floor FILE; or take out 10 dB of attenuation."
    )
    return [finding("noise-floor-unknown", message)]


def margin_findings(checks: Sequence[Check], explained: bool) -> list[Finding]:
    """Checks that are undecided only by their nearness to the limit."""
    findings = []
    for check in checks:
        if check.conditional:
            message = (
                f"{check.label}: conditional {check.conditional}, as the margin is within the guard band."
            )
            findings.append(finding("guard-band", message))
        elif check.verdict == "inconclusive" and not explained:
            message = (
                f"{check.label}: the limit lies within the range that this trace allows. Average ten times as "
                "long, with half the RBW and twice the points, and give the noise floor."
            )
            findings.append(finding("close-to-limit", message))
    return findings
