"""From a mask and an analyser's limits to sweeps (SM.1541-4 Annex 13 §1.1 and §2)."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from specmask.compliance import Setup
from specmask.compliance.figures import adjacent_offset_hz, bandwidth_span_hz
from specmask.compliance.result import Span
from specmask.drivers import SweepSettings
from specmask.drivers.instrument import Instrument
from specmask.errors import InputError
from specmask.trace import Trace
from specmask.units import format_frequency

ASSUMED_PULSE_PERIOD_S = 5e-3
_POINTS_PER_RBW = 2
# Ten sweeps at the shortest time give ten readings a point, the least that Annex 13 §2.1 allows.
_LOOKS = 15.0
# A line at a segment's end needs its whole bell in one trace.
_OVERLAP_RBWS = 4
# Occupied bandwidth wants an RBW of a few per cent of the emission's width (Annex 13 §3.2.3.1).
_RBWS_PER_BANDWIDTH = 30
# A filter this wide follows a television sync pulse.
_ENVELOPE_RBW_HZ = 300e3
_MAX_SEGMENTS = 1000
_MAX_SWEEPS = 1000
# Beyond this, more sweeps serve better than longer ones: a fault or Ctrl-C loses less.
_LONG_SWEEP_S = 60.0


@dataclass(frozen=True)
class Band:
    """A range to measure, in as many segments as it takes."""

    start_hz: float
    stop_hz: float
    rbw_hz: float
    """The widest that serves; for the peak detector, the one to come nearest to."""
    detector: Literal["rms", "peak"] = "rms"
    looks: float = 0.0
    """The independent readings wanted at each point, over all sweeps."""
    sweeps: int | None = None
    """In place of the profile's averages."""
    is_gated: bool = True
    """Whether it gets the profile's gate."""


def channel_hz(setup: Setup) -> Span:
    """The transmitter's own band."""
    center_hz, offset_hz = setup.profile.transmitter.center, adjacent_offset_hz(setup)
    if setup.channel_hz:
        return setup.channel_hz
    if center_hz and offset_hz:
        return center_hz - offset_hz / 2, center_hz + offset_hz / 2
    raise InputError(
        "nothing says what to sweep: give --profile, or --center with --mask or --set bandwidth=..."
    )


def span_hz(setup: Setup) -> Span:
    """All that the checks look at: the mask's domain, the adjacent bands and the occupied bandwidth's range."""
    low_hz, high_hz = channel_hz(setup)
    center_hz, abpr = setup.profile.transmitter.center or 0.0, setup.profile.abpr
    reach_hz = max(abpr.orders, len(abpr.limits)) * (adjacent_offset_hz(setup) or 0.0)
    reach_hz += (abpr.width or high_hz - low_hz) / 2
    edges_hz = [
        low_hz,
        high_hz,
        center_hz - reach_hz,
        center_hz + reach_hz,
        *(bandwidth_span_hz(setup) or ()),
    ]
    for segment in setup.mask.segments if setup.mask else ():
        edges_hz += [center_hz + segment.start_hz, center_hz + segment.stop_hz]
    return max(min(edges_hz), 0.0), max(edges_hz)


def is_pulsed(setup: Setup) -> bool:
    """Whether each point must wait for a pulse."""
    return bool(setup.profile.analyser.pulse_period or (setup.mask and setup.mask.reference == "peak-power"))


def first_pass(setup: Setup) -> list[Band]:
    """The whole span for mean power, and then whatever the mask wants with the peak detector."""
    section, mask = setup.profile.analyser, setup.mask
    (low_hz, high_hz), whole_hz = channel_hz(setup), span_hz(setup)
    widths_hz = [(mask.necessary_bandwidth_hz if mask else high_hz - low_hz) / _RBWS_PER_BANDWIDTH]
    peak_bands: dict[float, list[float]] = {}
    if mask:
        widths_hz.append(mask.reference_bandwidth_hz)
        if mask.reference == "peak-power":
            peak_bands[mask.reference_bandwidth_hz] = [low_hz, high_hz]
        for segment in mask.segments:
            widths_hz.append(segment.reference_bandwidth_hz)
            if segment.detector == "peak":
                edges_hz = [mask.center_hz + segment.start_hz, mask.center_hz + segment.stop_hz]
                peak_bands.setdefault(segment.reference_bandwidth_hz, []).extend(edges_hz)
    rbw_hz = section.rbw or min(widths_hz)
    bands = [Band(*whole_hz, rbw_hz, "peak") if section.peak_hold else Band(*whole_hz, rbw_hz, "rms", _LOOKS)]
    bands += [Band(min(ends), max(ends), section.rbw or width, "peak") for width, ends in peak_bands.items()]
    if mask and mask.reference == "peak-envelope":
        bands.append(Band(low_hz, high_hz, min(3 * (high_hz - low_hz), _ENVELOPE_RBW_HZ), "peak"))
    return bands


def duration_s(sweeps: list[SweepSettings]) -> float:
    """The time that the sweeps take, without the analyser's own processing."""
    return sum(each.sweeps * each.sweep_time_s * each.gate_stretch for each in sweeps)


def format_duration(time_s: float) -> str:
    """Like ``18.9 s``, ``3.15 min`` or ``4 h``."""
    scale, unit = (3600, "h") if time_s >= 7200 else (60, "min") if time_s >= 120 else (1, "s")
    return f"{time_s / scale:.3g} {unit}"


def looks_of(settings: SweepSettings, instrument: Instrument) -> float:
    """The independent readings that these settings give at each point."""
    each = settings.sweep_time_s * settings.rbw_hz / settings.points if instrument.can_sweep_longer else 1
    return settings.sweeps * max(each, 1.0)


class Planner:
    """Turns bands into sweeps, and learns where the analyser differs from its family's file."""

    def __init__(self, setup: Setup, instrument: Instrument) -> None:
        self._setup, self._instrument = setup, instrument
        self._rbws_hz = instrument.limits.rbws_hz
        self._points = instrument.limits.point_counts
        if is_pulsed(setup) and not instrument.can_set("sweep_time"):
            raise InputError(
                f"the {instrument.title} has no known command for the sweep time, so it may miss pulses; "
                "use another analyser, or take the trace by hand for `specmask check`"
            )
        if (gate := setup.profile.analyser.gate) and not instrument.can_set("gate_source", gate.source):
            raise InputError(
                f"the {instrument.title} has no known command for a gate from the {gate.source} source; "
                "add it to an instrument file, or measure without a gate"
            )

    def rbw_hz(self, band: Band) -> float:
        """The RBW that a band gets."""
        if band.detector == "peak":
            return min(self._rbws_hz, key=lambda rbw_hz: abs(math.log(rbw_hz / band.rbw_hz)))
        return max((rbw for rbw in self._rbws_hz if rbw <= 1.001 * band.rbw_hz), default=self._rbws_hz[0])

    def narrowest_hz(self, band: Band) -> float:
        """The width that the fewest points fill; a narrower band takes just as long."""
        return (self._points[0] - 1) * self.rbw_hz(band) / _POINTS_PER_RBW - _OVERLAP_RBWS * self.rbw_hz(band)

    def sweeps(self, band: Band) -> list[SweepSettings]:
        """Equal segments that overlap a little, with points at most half an RBW apart."""
        rbw_hz = self.rbw_hz(band)
        step_hz, overlap_hz = rbw_hz / _POINTS_PER_RBW, _OVERLAP_RBWS * rbw_hz
        start_hz = max(band.start_hz - overlap_hz / 2, 0.0)
        unshared_hz = band.stop_hz - overlap_hz / 2 - start_hz
        # Edges are rounded outward to whole hertz, which is all that some analysers take.
        count = max(math.ceil(unshared_hz / ((self._points[-1] - 1) * step_hz - overlap_hz - 2)), 1)
        if count > _MAX_SEGMENTS:
            raise InputError(
                f"{format_frequency(band.stop_hz - band.start_hz, 3)} at an RBW of {format_frequency(rbw_hz)} "
                f"takes {count} segments on the {self._instrument.title}; check the bandwidth, or set --rbw"
            )
        width_hz = unshared_hz / count + overlap_hz
        points = next((n for n in self._points if (n - 1) * step_hz >= width_hz), self._points[-1])
        lows_hz = [start_hz + index * unshared_hz / count for index in range(count)]
        return [
            self._timed(SweepSettings(math.floor(low), math.ceil(low + width_hz), rbw_hz, points), band)
            for low in lows_hz
        ]

    def _timed(self, settings: SweepSettings, band: Band) -> SweepSettings:
        section, mask = self._setup.profile.analyser, self._setup.mask
        sweeps, least_s = band.sweeps or section.averages, settings.shortest_time_s
        if is_pulsed(self._setup):
            # Annex 13 §1.1.4: two periods at each point, as the sweep is not in step with the pulses.
            least_s = max(least_s, 2 * settings.points * (section.pulse_period or ASSUMED_PULSE_PERIOD_S))
        total_s = band.looks * settings.points / settings.rbw_hz
        if self._instrument.can_sweep_longer:
            longest_s = min(max(least_s, _LONG_SWEEP_S), self._instrument.limits.max_sweep_time_s)
            needed = total_s / longest_s
        else:
            needed = band.looks
        sweeps = max(sweeps, min(math.ceil(needed), _MAX_SWEEPS))
        return replace(
            settings,
            detector=band.detector,
            sweeps=sweeps,
            sweep_time_s=float(f"{max(least_s, total_s / sweeps):.3g}"),
            vbw_hz=mask.video_bandwidth_hz if mask and band.detector == "peak" else None,
            gate=section.gate if band.is_gated else None,
        )

    def learn(self, band: Band, asked: SweepSettings, trace: Trace) -> bool:
        """Whether the analyser spoilt a trace by rounding, and another plan can do better."""
        rbw_hz = trace.rbw_hz or asked.rbw_hz
        step_hz = float(trace.frequency_hz[1] - trace.frequency_hz[0])
        is_sparse = step_hz > 1.1 * rbw_hz / _POINTS_PER_RBW
        if is_sparse and len(trace) < asked.points:
            self._points = [n for n in self._points if n < len(trace) and n != asked.points] + [len(trace)]
            return True
        is_other = not math.isclose(rbw_hz, asked.rbw_hz, rel_tol=0.01)
        is_wide = rbw_hz > 1.01 * max(band.rbw_hz, asked.rbw_hz)
        if is_other and (is_sparse or is_wide) and asked.rbw_hz > self._rbws_hz[0]:
            # What comes out wider than asked will do so again, by as much.
            lowest_hz = band.rbw_hz * asked.rbw_hz / rbw_hz if is_wide else asked.rbw_hz
            spoilt = {other for other in self._rbws_hz[1:] if lowest_hz < other < asked.rbw_hz}
            self._rbws_hz = [other for other in self._rbws_hz if other not in spoilt | {asked.rbw_hz}]
            return True
        return False
