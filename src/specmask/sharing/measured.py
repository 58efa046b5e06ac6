"""A measured trace as the emission of a study."""

import math

import numpy as np

from specmask.errors import InputError
from specmask.sharing.emission import Emission
from specmask.trace import Trace
from specmask.units import Floats, format_frequency, from_db

# The ends' levels and the lowest level are means over a fiftieth of the trace, which smooths its scatter.
_STRETCHES = 50
_LEAST_DEPTH_DB = 20.0


def emission_from_trace(
    trace: Trace, center_hz: float, noise_floor_dbm_hz: float | Floats | None = None
) -> Emission:
    """The spectrum of a trace, against the power of the whole trace.

    The noise floor, one figure or one for each point, is not subtracted: it flags the results that rest
    on it, which then understate the rejection. Without it, the trace's lowest stretch stands in.
    """
    name = trace.source or "the trace"
    frequency_hz, level_db = _usable_points(trace, name)
    if not frequency_hz[0] < center_hz < frequency_hz[-1]:
        raise InputError(
            f"{name}: the centre, {format_frequency(center_hz)}, is outside the trace, "
            f"{format_frequency(frequency_hz[0])} to {format_frequency(frequency_hz[-1])}; check --center"
        )
    middles_hz = (frequency_hz[1:] + frequency_hz[:-1]) / 2
    edges_hz = np.concatenate([frequency_hz[:1], middles_hz, frequency_hz[-1:]]) - center_hz
    power = from_db(level_db)
    total = float(power @ np.diff(edges_hz))
    density = power / total
    stretches = np.array([part.mean() for part in np.array_split(density, min(_STRETCHES, len(density)))])
    if noise_floor_dbm_hz is None:
        noise = np.full_like(density, stretches.min())
    else:
        noise = _noise_in_filter(trace, noise_floor_dbm_hz, name) / total
    warnings = _setting_warnings(trace) + _spacing_warnings(trace)
    if max(stretches[0], stretches[-1]) > stretches.max() * from_db(-_LEAST_DEPTH_DB):
        warnings.append(
            f"An end of the trace is less than {_LEAST_DEPTH_DB:g} dB below its top, so its power may not be "
            "the emission's: widen the span or raise the signal over the noise."
        )
    if not 0.01 < density @ np.diff(np.minimum(edges_hz, 0.0)) < 0.99:
        warnings.append(
            f"Nearly all the power lies to one side of {format_frequency(center_hz)}: check the centre."
        )
    return Emission(
        name + (f", {trace.name}" if trace.name else ""),
        edges_hz,
        density,
        end_density=(float(stretches[0]), float(stretches[-1])),
        noise_density=noise,
        noise_is_known=noise_floor_dbm_hz is not None,
        resolution_hz=max(trace.rbw_3db_hz or 0.0, float(np.median(np.diff(frequency_hz)))),
        notes=(*trace.notes, "Past its ends the trace is taken to stay at the level of its outer 2 %."),
        warnings=tuple(warnings),
    )


def _usable_points(trace: Trace, name: str) -> tuple[Floats, Floats]:
    if trace.detector == "negative-peak" or trace.trace_mode == "min-hold":
        raise InputError(f"{name}: a trace of minima understates the emission; measure with the RMS detector")
    level_db = trace.level_db()
    missing = np.isnan(level_db)
    if missing.any():
        raise InputError(
            f"{name}: {missing.sum()} of {len(trace)} points hold no reading, the first at "
            f"{format_frequency(trace.frequency_hz[missing.argmax()])}; a study needs a complete sweep"
        )
    return trace.frequency_hz, level_db


def _noise_in_filter(trace: Trace, floor_dbm_hz: float | Floats, name: str) -> Floats:
    if trace.unit in ("dB", "dBµV/m"):
        raise InputError(f"{name}: a noise floor in dBm/Hz cannot be set against a trace in {trace.unit}")
    if trace.noise_bandwidth_hz is None and trace.unit != "dBm/Hz":
        raise InputError(f"{name}: a noise floor needs the trace's RBW; give --rbw")
    if np.shape(floor_dbm_hz) not in ((), (len(trace),)) or not np.isfinite(floor_dbm_hz).all():
        raise InputError(f"{name}: the noise floor must be one finite number, or one for each point")
    floor_dbm = floor_dbm_hz + 10 * math.log10(trace.noise_bandwidth_hz or 1.0)
    return np.broadcast_to(from_db(floor_dbm), len(trace))


def _setting_warnings(trace: Trace) -> list[str]:
    warnings = []
    if trace.rbw_hz is None:
        warnings.append("The RBW is not stated, so the filter may have widened the spectrum: give --rbw.")
    if trace.detector is None:
        warnings.append(
            "The detector is not stated, and the levels are taken as mean power: give --detector."
        )
    elif trace.detector not in ("rms", "sample", "average") or trace.trace_mode == "max-hold":
        held = "Max hold" if trace.trace_mode == "max-hold" else f"The {trace.detector} detector"
        warnings.append(
            f"{held} reads noise high and a carrier true, so the rejection can be wrong either way: "
            "measure with the RMS detector."
        )
    elif trace.averaging != "power" and (
        trace.detector == "average"
        or (
            trace.detector == "sample"
            and (trace.averaging or trace.trace_mode == "average" or _filtered(trace))
        )
    ):
        scale = (
            f"{trace.averaging.capitalize()} averaging"
            if trace.averaging
            else "Averaging on an unknown scale"
        )
        warnings.append(
            f"{scale} reads noise up to {1.05 if trace.averaging == 'voltage' else 2.51} dB low and a "
            "carrier true, so the rejection can be out by that much: average power."
        )
    faults = {
        "overload": "The analyser was overloaded: the skirts may be its own.",
        "intermodulation": "The analyser's own intermodulation is in the trace.",
        "uncalibrated": "The analyser marked the sweep as uncalibrated.",
        "truncated": "The trace was cut short.",
        "simulated": "The trace is simulated, not measured.",
    }
    return warnings + [text for flag, text in faults.items() if flag in trace.flags]


def _filtered(trace: Trace) -> bool:
    """Whether the video filter averages."""
    return trace.vbw_hz is not None and trace.rbw_hz is not None and trace.vbw_hz < trace.rbw_hz


def _spacing_warnings(trace: Trace) -> list[str]:
    spacing_hz = np.diff(trace.frequency_hz)
    warnings = []
    # Joined sweeps change their spacing; only a step wider than both its neighbours is a hole.
    padded_hz = np.concatenate([spacing_hz[1:2], spacing_hz, spacing_hz[-2:-1]])
    if len(spacing_hz) > 1:
        holes = spacing_hz > 3 * np.maximum(padded_hz[:-2], padded_hz[2:])
        if holes.any():
            low_hz, high_hz = trace.frequency_hz[holes.argmax() :][:2]
            warnings.append(
                f"The trace has {holes.sum()} gap(s), the first from {format_frequency(low_hz)} to "
                f"{format_frequency(high_hz)}; the points at its sides fill each."
            )
    rbw_hz = trace.rbw_3db_hz
    if trace.detector == "sample" and rbw_hz and np.median(spacing_hz) > rbw_hz * 1.001:
        warnings.append("The samples are further apart than the RBW, so a carrier can hide between them.")
    return warnings
