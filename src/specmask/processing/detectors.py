"""How an analyser's detector and averaging read noise. A discrete line reads true on all of them.

SM.1541-4 Annex 13 §1.1.1 and §1.1.3. The figures hold for Gaussian noise.
"""

import math
from dataclasses import dataclass
from typing import Literal

from specmask.processing.power import Bounds
from specmask.trace import Trace

_EULER = 0.5772156649
LOG_AVERAGE = math.exp(-_EULER)
"""The mean of the logarithm reads noise 2.51 dB low."""
VOLTAGE_AVERAGE = math.pi / 4
"""The mean of the envelope reads noise 1.05 dB low."""
SINGLE_SAMPLE_DB = 5.57
"""The standard deviation of one sample of noise."""

# Where the trace does not say how long it looked: 12 dB, a hold of hours at a narrow RBW.
_MOST_SAMPLES = 4e6
_USUAL_SAMPLES = 100.0


@dataclass(frozen=True)
class Response:
    """What a point's reading says of the spectrum in its cell."""

    kind: Literal["mean", "sample", "peak", "minimum"]
    """The point is the cell's mean, one frequency in it, its highest or its lowest value."""
    noise_gain: Bounds
    """Reading over true mean power, for what is not a resolved line."""


def peak_gain(samples: float) -> float:
    """The expected highest of independent noise samples over their mean: 1 + 1/2 + ... + 1/n.

    >>> round(10 * math.log10(peak_gain(100)), 1)
    7.1
    """
    return max(1.0, math.log(samples + 0.5) + _EULER)


def has_video_filter(trace: Trace) -> bool:
    """Whether a video filter narrower than the RBW averages ahead of the detector."""
    return trace.vbw_hz is not None and trace.rbw_hz is not None and trace.vbw_hz < trace.rbw_hz


def response(trace: Trace, scatter_db: float) -> Response:
    """The response of a trace's detector, averaging and trace mode. `scatter_db` is the trace's own."""
    if trace.detector == "negative-peak" or trace.trace_mode == "min-hold":
        return Response("minimum", Bounds(0.0, 1.0, 1.0))
    if trace.detector is None:
        return Response("sample", Bounds(LOG_AVERAGE, 1.0, peak_gain(_MOST_SAMPLES)))
    averaged = _averaging_gain(trace, scatter_db)
    if trace.detector in ("rms", "average", "sample"):
        kind: Literal["mean", "sample"] = "sample" if trace.detector == "sample" else "mean"
        if trace.trace_mode != "max-hold":
            return Response(kind, averaged)
        held = _peak_gains(trace, scatter_db)
        # Held means stand a few standard deviations over the true one, far less than held peaks.
        best = min(held.best, 10 ** (0.5 * scatter_db))
        return Response(kind, Bounds(averaged.low, best * averaged.best, held.high))
    held = _peak_gains(trace, scatter_db)
    low = averaged.low if has_video_filter(trace) or trace.trace_mode == "average" else 1.0
    if trace.detector == "quasi-peak":
        low = min(low, VOLTAGE_AVERAGE)
    # A video filter shrinks the noise's swings in dB about as the root of its share of the RBW.
    share = min(trace.vbw_hz / trace.rbw_hz, 1.0) if trace.vbw_hz and trace.rbw_hz else 1.0
    best = held.best ** math.sqrt(share) * low ** (1 - share)
    return Response("peak", Bounds(low, best, held.high))


def _averaging_gain(trace: Trace, scatter_db: float) -> Bounds:
    if trace.averaging == "power":
        return Bounds(1.0, 1.0, 1.0)
    full = VOLTAGE_AVERAGE if trace.averaging == "voltage" else LOG_AVERAGE
    if trace.detector == "rms" and not has_video_filter(trace):
        averages_sweeps = trace.trace_mode == "average" or (trace.trace_mode is None and trace.averaging)
        if not averages_sweeps:
            return Bounds(1.0, 1.0, 1.0)
        if trace.averages:
            # The mean of the logarithm is low by half its variance; twice that allows for the estimate.
            variance = (scatter_db * math.log(10) / 10) ** 2 * trace.averages
            return Bounds(max(full, math.exp(-variance)), max(full, math.exp(-variance / 2)), 1.0)
    unaveraged = scatter_db > 0.85 * SINGLE_SAMPLE_DB
    # The top stays at 1: what looks like noise may be lines too close together to tell apart.
    return Bounds(full, 1.0 if unaveraged or trace.detector == "rms" else full, 1.0)


def _peak_gains(trace: Trace, scatter_db: float) -> Bounds:
    sweeps = trace.averages if trace.trace_mode == "max-hold" else 1 if trace.trace_mode else None
    rbw_hz = trace.rbw_3db_hz
    if trace.sweep_time_s and sweeps and rbw_hz:
        step_hz = float(trace.frequency_hz[-1] - trace.frequency_hz[0]) / (len(trace) - 1)
        across = max(1.0, step_hz / rbw_hz)
        samples = sweeps * max(across, trace.sweep_time_s / len(trace) * rbw_hz)
        # The envelope between independent samples adds peaks, some ten to a sample. An FFT sweep may look at
        # a whole cell for the whole sweep time.
        most = 10 * sweeps * across * max(1.0, trace.sweep_time_s * rbw_hz)
        return Bounds(1.0, peak_gain(samples), peak_gain(most))
    # The highest of n samples scatters by 5.57 dB over its gain.
    gain = SINGLE_SAMPLE_DB / scatter_db if scatter_db > 0 else math.inf
    most = peak_gain(_MOST_SAMPLES)
    return Bounds(1.0, max(gain, 1.0) if gain < most else peak_gain(_USUAL_SAMPLES), most)
