"""The front panel: each setting, the values it can take, and the couplings between them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from specmask.simulator.scatter import Scale
from specmask.simulator.sweep import Detector, FrontEnd, Gate, Sweep

ONE_THREE = (1.0, 3.0)
ONE_TWO_THREE_FIVE = (1.0, 2.0, 3.0, 5.0)
TEN_PER_CENT = tuple(
    tenths / 10
    for tenths in (
        10,
        11,
        12,
        13,
        15,
        16,
        18,
        20,
        22,
        24,
        27,
        30,
        33,
        36,
        39,
        43,
        47,
        51,
        56,
        62,
        68,
        75,
        82,
        91,
    )
)


@dataclass(frozen=True)
class Range:
    """The values of a number: within limits, and on even steps, on steps within a decade, or from a list."""

    low: float
    high: float
    step: float = 0.0
    decade: tuple[float, ...] = ()
    only: tuple[float, ...] = ()
    rounds_down: bool = False

    def coerce(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.step:
            return min(math.floor(value / self.step + 0.5) * self.step, self.high)
        steps = self.only or tuple(round(each * 10.0**power, 6) for power in range(9) for each in self.decade)
        if not steps:
            return value
        steps = (*(step for step in steps if self.low <= step <= self.high), self.high)
        if self.rounds_down:
            return max(step for step in steps if step <= value * (1 + 1e-9))
        return min(steps, key=lambda step: abs(math.log(step / value)))


@dataclass(frozen=True)
class Hardware:
    """What an analyser can do, whatever its language."""

    front_end: FrontEnd
    top_hz: float
    ranges: Mapping[str, Range]
    presets: Mapping[str, Any]
    overhead_s: float
    """Retrace and processing, for each sweep."""
    fft_bins: int = 0
    """How many RBWs it analyses at once; 0 if it can only sweep."""
    timing: Literal["sweep-time", "at-least", "acquisitions", "record"] = "sweep-time"
    separate_counts: bool = False
    """The number of sweeps that INIT runs is not the number of averages."""
    attenuator_pulls_reference: bool = False


_RANGES = {
    "vbw_hz": Range(1, 3e6, decade=ONE_THREE),
    "sweep_time_s": Range(1e-3, 4000),
    "reference_dbm": Range(-130, 30),
    "offset_db": Range(-200, 200),
    "average_count": Range(1, 10000, step=1),
    "sweep_count": Range(1, 9999, step=1),
    "acquisitions": Range(1, 5000, step=1),
    "gate_delay_s": Range(0, 100),
    "gate_length_s": Range(1e-7, 100),
    "trigger_level": Range(-170, 30),
    "event_enable": Range(0, 255, step=1),
    "service_enable": Range(0, 255, step=1),
}
_PRESETS: Mapping[str, Any] = {
    "mode": "spectrum",
    "language": "scpi",
    "continuous": True,
    "filter": 1.0,
    "filter_shape": "gaussian",
    "sweep_type": "auto",
    "detector": "normal",
    "detector_auto": False,
    "trace_mode": "write",
    "averaging": "log",
    "average_count": 100,
    "sweep_count": 1,
    "acquisitions": 1,
    "reference_dbm": 0.0,
    "offset_db": 0.0,
    "offset_on": True,
    "external_gain_db": 0.0,
    "preamplifier": False,
    "floor_extension": False,
    "unit": "dBm",
    "format": "ascii",
    "big_endian": True,
    "gate": False,
    "gate_type": "edge",
    "gate_delay_s": 0.0,
    "gate_length_s": 400e-6,
    "trigger_level": -20.0,
    "event_enable": 0,
    "service_enable": 0,
}
_COUPLED = ("rbw_hz", "vbw_hz", "sweep_time_s", "attenuation_db")
_AUTO_DETECTOR = {"average": "sample", "max-hold": "peak", "min-hold": "negative"}
_OWN_SCALES: Mapping[str, Scale] = {"rms": "power", "voltage": "voltage"}
_DETECTORS: Mapping[str, Detector] = {
    "normal": "peak",
    "quasi-peak": "peak",
    "peak": "peak",
    "negative": "negative",
    "sample": "sample",
}


class Settings:
    """Read and written by name. A coupled setting follows the others until it is written."""

    def __init__(self, hardware: Hardware, quirks: frozenset[str]) -> None:
        self._hardware = hardware
        self._quirks = quirks
        self.ranges = {**_RANGES, **hardware.ranges}
        if "coarse-rbw" in quirks:
            self.ranges["rbw_hz"] = Range(self.ranges["rbw_hz"].low, 1e6, decade=ONE_THREE)
        self.values: dict[str, Any] = {**_PRESETS, "start_hz": 0.0, "stop_hz": hardware.top_hz}
        self.values |= {f"{name}_auto": True for name in _COUPLED} | dict(hardware.presets)

    def __getitem__(self, name: str) -> Any:
        if name == "center_hz":
            return (self["start_hz"] + self["stop_hz"]) / 2
        if name == "span_hz":
            return self["stop_hz"] - self["start_hz"]
        if name == "shown_reference_dbm":
            return self["reference_dbm"] + self.offset_db
        if name == "detector" and self["detector_auto"]:
            return _AUTO_DETECTOR.get(self["trace_mode"], "normal")
        if name in _COUPLED and self[f"{name}_auto"]:
            return self.ranges[name].coerce(self._coupled(name))
        return self.values[name]

    def __setitem__(self, name: str, value: Any) -> None:
        if name in ("center_hz", "span_hz", "start_hz", "stop_hz"):
            self._tune(name, round(min(max(value, 0.0), self._hardware.top_hz), 3))
            return
        if name == "shown_reference_dbm":
            name, value = "reference_dbm", value - self.offset_db
        coupled = name.removesuffix("_auto")
        if coupled in (*_COUPLED, "detector"):
            self.values |= {coupled: self[coupled], f"{coupled}_auto": False}
        self.values[name] = self.ranges[name].coerce(value) if name in self.ranges else value
        if name == "attenuation_db" and self._hardware.attenuator_pulls_reference:
            self.values["reference_dbm"] = min(self["reference_dbm"], self["attenuation_db"])

    def _tune(self, name: str, value_hz: float) -> None:
        if name == "start_hz":
            edges_hz = value_hz, max(self["stop_hz"], value_hz)
        elif name == "stop_hz":
            edges_hz = min(self["start_hz"], value_hz), value_hz
        else:
            center_hz = value_hz if name == "center_hz" else self["center_hz"]
            half_hz = (value_hz if name == "span_hz" else self["span_hz"]) / 2
            if name == "span_hz":
                center_hz = min(max(center_hz, half_hz), self._hardware.top_hz - half_hz)
            half_hz = min(half_hz, center_hz, self._hardware.top_hz - center_hz)
            edges_hz = center_hz - half_hz, center_hz + half_hz
        self.values["start_hz"], self.values["stop_hz"] = edges_hz

    def _coupled(self, name: str) -> float:
        if name == "rbw_hz":
            return float(min(self["span_hz"] / 100, 3e6) or 3e6)
        if name == "vbw_hz":
            return float(self["rbw_hz"])
        if name == "attenuation_db":
            return float(max(self["reference_dbm"] + 10, 10))
        return self.settling_time_s

    @property
    def offset_db(self) -> float:
        """The level offset that is in force."""
        return float(self["offset_db"] * self["offset_on"] - self["external_gain_db"])

    @property
    def settling_time_s(self) -> float:
        """The shortest sweep in which the filter settles."""
        span_hz, rbw_hz, bins = self["span_hz"], self["rbw_hz"], self._hardware.fft_bins
        if self._hardware.timing == "record":
            return float(2 / rbw_hz)
        swept_s = span_hz / rbw_hz**2
        if not bins or self["sweep_type"] == "swept":
            return float(swept_s)
        return float(min(swept_s, 2 / rbw_hz * math.ceil(span_hz / (bins * rbw_hz))))

    @property
    def sweep_time_s(self) -> float:
        """How long one sweep really listens."""
        timing = self._hardware.timing
        if timing == "acquisitions" and self["span_hz"]:
            return float(max(self.settling_time_s, 1e-3) * self["acquisitions"])
        return float(max(self["sweep_time_s"], 0.0 if timing == "sweep-time" else self.settling_time_s))

    @property
    def too_fast(self) -> bool:
        return self.sweep_time_s < 0.999 * self.settling_time_s

    @property
    def sweeps_per_start(self) -> int:
        if "one-sweep-per-start" in self._quirks:
            return 1
        counted = self["trace_mode"] in _AUTO_DETECTOR and not self._hardware.separate_counts
        return int(max(self["sweep_count"], self["average_count"] if counted else 1, 1))

    def sweep(self, sweeps: int) -> Sweep:
        """What `sweeps` sweeps with these settings come to."""
        points, mode, detector = int(self["points"]), self["trace_mode"], self["detector"]
        rbw_hz = self["rbw_hz"] * self["filter"] * (1.06 if "wide-rbw" in self._quirks else 1.0)
        dwell_s = self.sweep_time_s / (1 if self._hardware.timing == "record" else points)
        if self._hardware.timing == "acquisitions" and self["span_hz"]:
            dwell_s = self["acquisitions"] * max(1.0, self["span_hz"] / points / rbw_hz) / rbw_hz
        scale = _OWN_SCALES.get(detector, self["averaging"])
        if detector == "average" and scale == "power" and "voltage-average" in self._quirks:
            scale = "voltage"
        # A Gaussian filter under a linear chirp stays Gaussian, but wider and lower.
        chirp = 2 * math.log(2) / math.pi * self.settling_time_s / self.sweep_time_s
        gated = self["gate"] and self["gate_type"] == "edge"
        return Sweep(
            self["start_hz"],
            self["stop_hz"],
            points,
            rbw_hz,
            self["vbw_hz"],
            dwell_s,
            detector=_DETECTORS.get(detector, "average"),
            detector_scale=scale,
            trace_mode=mode if mode in _AUTO_DETECTOR else "write",
            trace_scale=self["averaging"],
            count={"average": min(sweeps, int(self["average_count"])), "write": 1}.get(mode, sweeps),
            attenuation_db=self["attenuation_db"],
            preamplifier=self["preamplifier"],
            reference_dbm=self["reference_dbm"],
            gate=Gate(self["gate_delay_s"], self["gate_length_s"]) if gated else None,
            widening=math.hypot(1, chirp) if self.too_fast else 1.0,
        )
