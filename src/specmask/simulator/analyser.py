"""The running analyser: its sweeps, its trace memory, its status and its error queue."""

import math
import threading
import time
from collections import deque
from dataclasses import replace

import numpy as np

from specmask.simulator.faults import Schedule
from specmask.simulator.receiver import Reading, measure, mixer_level_dbm
from specmask.simulator.scpi import ScpiError
from specmask.simulator.settings import Hardware, Settings
from specmask.simulator.signals import Signal
from specmask.simulator.sweep import Gate, Sweep

_QUEUE_LENGTH = 30
_FLOOR_EXTENSION_DB = 8.0


class Analyser:
    """Used only with `lock` held, which waiting for a sweep gives up."""

    def __init__(
        self,
        hardware: Hardware,
        signal: Signal,
        *,
        fast: bool,
        seed: int,
        faults: Schedule,
        quirks: frozenset[str],
    ) -> None:
        self.hardware = hardware
        self.signal = signal
        self.faults = faults
        self.quirks = quirks
        self.lock = threading.Condition()
        self.settings = Settings(hardware, quirks)
        self.errors: deque[str] = deque()
        self.event_status = 0
        self.latched: set[str] = set()
        self.reports_completion = False
        self.is_remote = False
        self.switched_off = False
        self.time_s = 0.0
        self._fast = fast
        self._rng = np.random.default_rng(seed)
        self._shown: tuple[Sweep, Reading] | None = None
        self._running: tuple[Sweep, Reading] | None = None
        self._ends_at_s = 0.0
        self._changed_at_s = -math.inf
        self._completed = False

        values = self.settings.values
        if "other-mode" in quirks:
            values["mode"] = "other"
        if "left-over-settings" in quirks:
            self._shown = self._measure(self._sweep(1))
            values |= {"trace_mode": "view", "unit": "dBuV", "offset_db": 20.0, "offset_on": True}

    def report(self, error: ScpiError) -> None:
        """Queue an error, and set its class's bit in the event status register."""
        self.event_status |= {1: 32, 2: 16, 3: 8, 4: 4}[-error.code // 100]
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append(str(error))
        else:
            self.errors[-1] = str(ScpiError(-350))

    def clear_status(self) -> None:
        self.errors.clear()
        self.latched.clear()
        self.event_status, self.reports_completion = 0, False

    def status_byte(self) -> int:
        summary = 4 * bool(self.errors) | 32 * bool(self.event_status & int(self.settings["event_enable"]))
        return summary | 64 * bool(summary & int(self.settings["service_enable"]))

    def preset(self) -> None:
        self.abort()
        kept = {name: self.settings[name] for name in ("event_enable", "service_enable", "language")}
        self.settings = Settings(self.hardware, self.quirks)
        self.settings.values |= kept
        self._shown = None

    def change(self, name: str, value: object) -> None:
        """Write a setting. One that bears on a running measurement starts it again."""
        if name == "rbw_hz" and isinstance(value, float) and self.faults.strikes("coerced-setting"):
            value *= 3.2
        if name == "continuous":
            self.abort()
            self._run_freely()
        before = self._sweep(1)
        self.settings[name] = value
        if self._sweep(1) != before:
            self._completed, self._changed_at_s = False, time.monotonic()
            if self._running:
                self.start()

    def start(self) -> None:
        """Begin a single measurement. The trace memory keeps the old one until it ends."""
        if self.settings["continuous"]:
            return
        sweeps = self.settings.sweeps_per_start
        surge = self.faults.strikes("overload") is not None
        self._running = self._measure(self._sweep(sweeps), surge)
        self._completed = False
        duration_s = self.duration_s()
        self.time_s += duration_s
        self._ends_at_s = time.monotonic() + (0.0 if self._fast else duration_s)
        self.lock.notify_all()

    def abort(self) -> None:
        if self._running and not self._fast:
            self.time_s -= max(self._ends_at_s - time.monotonic(), 0.0)
        self._running = None
        self.lock.notify_all()

    def duration_s(self) -> float:
        """How long a single measurement takes: a gate lets the sweep run only while it is open."""
        gate, bursts = self._sweep(1).gate, self.signal.bursts
        open_share = min(gate.length_s / bursts.period_s, 1.0) if gate and bursts else 1.0
        return (
            self.settings.sweep_time_s / open_share + self.hardware.overhead_s
        ) * self.settings.sweeps_per_start

    def catch_up(self) -> None:
        """Let what has happened since the last command take effect."""
        if self._running and time.monotonic() >= self._ends_at_s:
            self._show(self._running)
            self._running, self._completed = None, True
        if self.reports_completion and not self._running:
            self.event_status |= 1
            self.reports_completion = False

    def wait(self) -> None:
        """Until the measurement ends."""
        while self._running and not self.switched_off:
            self.lock.wait(min(self._ends_at_s - time.monotonic(), 3600.0))
            self.catch_up()

    def trace(self) -> Reading | None:
        """What the trace memory holds, unless a change in the number of points has erased it."""
        self._run_freely()
        if self._shown is None or self._shown[0].points != self.settings["points"]:
            return None
        return self._shown[1]

    def conditions(self) -> set[str]:
        """The states that the status registers report."""
        sweep, front_end = self._sweep(1), self.hardware.front_end
        shown = self._shown[1] if self._shown and replace(self._shown[0], count=1) == sweep else None
        overdriven = mixer_level_dbm(self.signal, sweep, front_end) > front_end.overload_dbm
        states = {
            "mixer-overload": overdriven or (shown and shown.mixer_overload),
            "if-overload": shown and shown.if_overload,
            "too-fast": self.settings.too_fast,
            "stale": not shown and not self.settings["continuous"],
            "sweeping": self._running or self.settings["continuous"],
            "complete": self._completed,
        }
        return {name for name, holds in states.items() if holds}

    def _run_freely(self) -> None:
        """In continuous mode, show as many sweeps as there has been time for since the last change."""
        if self.settings["continuous"]:
            wanted = self.settings.sweeps_per_start
            share = min((time.monotonic() - self._changed_at_s) / self.duration_s(), 1.0)
            if sweeps := 1 if self._fast else int(share * wanted):
                self._show(self._measure(self._sweep(sweeps)))

    def _sweep(self, sweeps: int) -> Sweep:
        sweep, bursts = self.settings.sweep(sweeps), self.signal.bursts
        if bursts and self.settings["gate"] and self.settings["gate_type"] == "level":
            return replace(sweep, gate=Gate(0.0, bursts.width_s))
        return sweep

    def _measure(self, sweep: Sweep, surge: bool = False) -> tuple[Sweep, Reading]:
        front_end = self.hardware.front_end
        if self.settings["floor_extension"] and "noise-floor-extension" in self.quirks:
            front_end = replace(front_end, noise_dbm_hz=front_end.noise_dbm_hz - _FLOOR_EXTENSION_DB)
        return sweep, measure(self.signal, replace(sweep, surge=surge), front_end, self._rng)

    def _show(self, measured: tuple[Sweep, Reading]) -> None:
        if self.settings["trace_mode"] not in ("view", "blank"):
            self._shown = measured
        self.latched |= self.conditions() - {"sweeping"}
