"""The driver: sets an analyser up, sweeps, and returns what it really measured."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from types import TracebackType
from typing import Any, TypeVar

import numpy as np

from specmask.drivers.dialogue import Dialogue
from specmask.drivers.instrument import Instrument, load_instrument
from specmask.drivers.link import Link, LinkError
from specmask.drivers.readback import State, read_offset_db, read_state, read_status
from specmask.drivers.settings import SweepSettings
from specmask.drivers.sweeping import Sweeper
from specmask.drivers.transcript import Transcript
from specmask.errors import InputError, InstrumentError
from specmask.files import PathLike
from specmask.trace import Trace
from specmask.units import Floats, format_frequency, from_db, to_db

T = TypeVar("T")

DEFAULT_TIMEOUT_S = 10.0
# Synchronously tuned filters need a quarter more time than Annex 13 reckons with.
_SETTLING_ALLOWANCE = 1.25
_SHORTEST_SWEEP_S = 0.01
_HEADROOM_DB = 1.0
_MOST_ACQUISITIONS = 5000
_FIXED_SETTINGS = {
    "unit": "dBm",
    "trace_mode": "write",
    "averaging": "power",
    "rbw_definition": "3dB",
    "rbw_filter": "gaussian",
    "noise_correction": "off",
}
# Where a family has no status bit for them, these may still arrive as queued messages.
_ERROR_FLAGS = {"overload": "overload", "over range": "overload", "uncal": "uncalibrated"}


def connect(
    resource: str,
    *,
    instrument: PathLike | None = None,
    visa_library: str | None = None,
    log_scpi: PathLike | None = None,
    timeout_s: float = DEFAULT_TIMEOUT_S,
) -> "Analyser":
    """Open the analyser at a VISA resource. Use it in a ``with`` block, which returns it to local.

    `instrument` is a family's name or an instrument file; by default ``*IDN?`` chooses. `timeout_s` is
    the wait for a reply, to which a sweep adds twice its own time.
    """
    if not 0 < timeout_s <= 86400:
        raise InputError(f"the time-out must be above 0 s and at most a day, not {timeout_s:g} s")
    family = load_instrument(instrument) if instrument else None
    log = Transcript(log_scpi)
    link = None
    try:
        link = Link(resource.strip(), visa_library, timeout_s, log)
        return Analyser(Dialogue(link, family), log)
    except BaseException:
        if link:
            link.close()
        log.close()
        raise


class Analyser:
    """A connected analyser; `connect` makes one."""

    def __init__(self, dialogue: Dialogue, log: Transcript) -> None:
        self.resource: str = dialogue.link.resource
        self.identity: str = dialogue.identity
        """The reply to ``*IDN?``."""
        self.instrument: Instrument = dialogue.instrument
        self._dialogue = dialogue
        self._sweeper = Sweeper(dialogue)
        self._log = log
        self._was_swept = self._is_closed = False

    def __enter__(self) -> "Analyser":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close()

    def close(self) -> None:
        """Let the analyser sweep freely again, return it to local, and disconnect."""
        if self._is_closed:
            return
        self._is_closed = True
        try:
            self._dialogue.release(self._was_swept)
        finally:
            self._dialogue.link.close()
            self._log.close()

    @property
    def reports_overload(self) -> bool:
        """Whether the analyser has a status bit for an overload."""
        refused = self._dialogue.refused
        return any(register.overload and register.query not in refused for register in self.instrument.status)

    def read_current(self) -> Trace:
        """The trace on the screen, with its settings. Only the transfer format is changed."""

        def read() -> Trace:
            self._dialogue.run(self.instrument.trace.format)
            state = read_state(self._dialogue)
            level = self._sweeper.fetch(state)
            if not len(level):
                raise InstrumentError(
                    f"{self.resource}: the analyser has no valid trace; let it finish a sweep"
                )
            status = read_status(self._dialogue)
            stale = ["The analyser says that the trace is older than its settings."] * ("stale" in status)
            return self._trace(state, level, status - {"stale"}, stale)

        return self._persist(read)

    def sweep(self, settings: SweepSettings, on_sweep: Callable[[], None] | None = None) -> Trace:
        """Set the analyser up and measure; `on_sweep` is called after each sweep. An overload ends it early.

        The sweeps are combined here, not in the analyser: so the average is of power on every make, each
        sweep is seen to be new, and a fault on the link costs one sweep only.
        """
        state: State | None = None
        flags: set[str] = set()
        errors: dict[str, None] = {}

        def one_sweep() -> Floats:
            nonlocal state
            if state is None or not self._dialogue.is_prepared:
                before, state = state, self._configure(settings)
                if before and (before.start_hz, before.stop_hz, before.fields["rbw_hz"]) != (
                    state.start_hz,
                    state.stop_hz,
                    state.fields["rbw_hz"],
                ):
                    raise InstrumentError(f"{self.resource}: the settings changed during a measurement")
            expected_s = state.duration_s or max(settings.shortest_time_s, settings.sweep_time_s)
            level = self._sweeper.sweep(state, expected_s * settings.gate_stretch)
            status = read_status(self._dialogue)
            if "stale" in status:
                raise LinkError("the analyser says that its trace is stale")
            errors.update(dict.fromkeys(self._dialogue.errors()))
            flags.update(status)
            level_dbm = state.trace(level).level_db()
            # Without a status bit, a reading over the top of the screen is the one sign of clipping.
            if not self.reports_overload and np.any(level_dbm > state.reference_dbm + _HEADROOM_DB):
                flags.add("overload")
            return level_dbm

        combined = from_db(self._persist(one_sweep))
        count = 1
        while True:
            if on_sweep:
                on_sweep()
            if count == settings.sweeps or "overload" in flags:
                break
            power = from_db(self._persist(one_sweep))
            if len(power) != len(combined):
                raise InstrumentError(f"{self.resource}: the number of points changed during a measurement")
            combined = np.maximum(combined, power) if settings.detector == "peak" else combined + power
            count += 1

        assert state is not None
        fields: dict[str, Any] = {"unit": "dBm", "averages": count, "trace_mode": "write"}
        if count > 1:
            fields["trace_mode"] = "max-hold" if settings.detector == "peak" else "average"
        if state.fields.get("detector") == "rms":
            fields["averaging"] = "power"
        for error in errors:
            flags.update(flag for word, flag in _ERROR_FLAGS.items() if word in error.lower())
        notes = [*_departures(settings, state), *(f"The analyser reported {error}." for error in errors)]
        level = to_db(combined if settings.detector == "peak" else combined / count)
        return self._trace(state, level, flags, notes, **fields)

    def _persist(self, action: Callable[[], T]) -> T:
        if self._is_closed:
            raise InstrumentError(f"{self.resource}: the connection is closed; connect again")
        return self._dialogue.persist(action)

    def _configure(self, settings: SweepSettings) -> State:
        dialogue, instrument, limits = self._dialogue, self.instrument, self.instrument.limits
        if settings.gate and not instrument.can_set("gate_source", settings.gate.source):
            raise InstrumentError(
                f"{self.resource}: no command for a gate from the {settings.gate.source} source is known "
                f"for the {instrument.title}; add it to an instrument file, or measure without a gate"
            )
        self._was_swept = True
        attenuation_db = (
            limits.max_attenuation_db if settings.attenuation_db is None else settings.attenuation_db
        )
        if not dialogue.is_prepared:
            dialogue.run(instrument.commands.mode)
            # Nothing that follows may find the input unprotected.
            dialogue.set("attenuation", attenuation_db)
            dialogue.run(instrument.commands.prepare)
            dialogue.run(instrument.trace.format)
        for name, word in _FIXED_SETTINGS.items():
            dialogue.set(name, word)
        # Attenuation and reference level pull each other along, so the attenuation has the last word.
        dialogue.set("attenuation", attenuation_db, again=True)
        dialogue.set("reference_level", settings.reference_level_dbm + read_offset_db(dialogue), again=True)
        if dialogue.number("attenuation") != attenuation_db:
            dialogue.set("attenuation", attenuation_db, again=True)

        edges = [("start", settings.start_hz), ("stop", settings.stop_hz)]
        moves_up = settings.start_hz >= (dialogue.number("stop") or math.inf)
        for name, frequency_hz in reversed(edges) if moves_up else edges:
            dialogue.set(name, frequency_hz, again=True)
        dialogue.set("rbw", settings.rbw_hz)
        if dialogue.number("rbw") != settings.rbw_hz:
            dialogue.set("rbw", settings.rbw_hz, again=True)
        dialogue.set("vbw", min(settings.vbw_hz or 10.0 * settings.rbw_hz, limits.max_vbw_hz or math.inf))
        dialogue.set("points", settings.points)
        has_own_token = instrument.can_set("detector", settings.detector)
        dialogue.set(
            "detector", settings.detector if has_own_token or settings.detector == "peak" else "average"
        )
        self._set_gate(settings)
        self._set_sweep_time(settings)

        state = read_state(dialogue)
        if state.is_frozen or state.fields.get("trace_mode", "write") != "write":
            raise InstrumentError(f"{self.resource}: trace 1 does not go to clear/write; set it by hand")
        dialogue.is_prepared = True
        return state

    def _set_gate(self, settings: SweepSettings) -> None:
        dialogue, gate = self._dialogue, settings.gate
        if gate:
            dialogue.set("gate_source", gate.source)
            dialogue.set("gate_delay", gate.delay_s)
            dialogue.set("gate_length", gate.length_s)
        dialogue.set("gate", "on" if gate else "off")
        dialogue.set("trigger", gate.source if gate else "free")
        if gate and not (
            dialogue.word("gate") == "on"
            and dialogue.word("gate_source") == gate.source
            and math.isclose(dialogue.number("gate_length") or 0.0, gate.length_s, rel_tol=0.05)
            and abs((dialogue.number("gate_delay") or 0.0) - gate.delay_s) <= 0.05 * gate.length_s
        ):
            raise InstrumentError(
                f"{self.resource}: the analyser does not take the gate; has it that option?"
            )

    def _set_sweep_time(self, settings: SweepSettings) -> None:
        dialogue = self._dialogue
        auto = self.instrument.commands.auto_sweep_time
        wanted_s = min(settings.sweep_time_s, self.instrument.limits.max_sweep_time_s)
        looks = wanted_s * settings.rbw_hz / settings.points
        dialogue.set("acquisitions", min(max(round(looks), 1), _MOST_ACQUISITIONS))
        if auto and auto not in dialogue.refused and dialogue.command(auto, optional=True):
            if (dialogue.number("sweep_time") or 0.0) >= wanted_s:
                return
        else:
            used = replace(settings, rbw_hz=dialogue.number("rbw") or settings.rbw_hz)
            wanted_s = max(wanted_s, _SETTLING_ALLOWANCE * used.shortest_time_s, _SHORTEST_SWEEP_S)
        dialogue.set("sweep_time", float(f"{wanted_s:.4g}"), again=True)

    def _trace(self, state: State, level: Floats, flags: set[str], notes: list[str], **fields: Any) -> Trace:
        dialogue = self._dialogue
        notes = [*state.notes, *notes, *self.instrument.assumptions]
        if dialogue.doubts:
            notes.append(f"Commands not confirmed for this family were used: {', '.join(dialogue.doubts)}.")
        if dialogue.refused:
            notes.append(f"The analyser does not know: {', '.join(dialogue.refused)}.")
        return state.trace(
            level,
            flags=frozenset(flags | ({"simulated"} if "SIMULATED" in self.identity.upper() else set())),
            source=self.resource,
            instrument=self.identity,
            measured_at=datetime.now().astimezone().isoformat(timespec="seconds"),
            notes=tuple(notes),
            **fields,
        )


def _departures(settings: SweepSettings, state: State) -> list[str]:
    """Where the analyser did other than it was asked."""
    notes = []
    rbw_hz, detector = state.fields["rbw_hz"], state.fields.get("detector")
    if rbw_hz and not math.isclose(rbw_hz, settings.rbw_hz, rel_tol=1e-3):
        used, asked = format_frequency(rbw_hz), format_frequency(settings.rbw_hz)
        notes.append(f"The analyser used an RBW of {used}, not {asked}.")
    if detector != settings.detector:
        notes.append(f"The analyser used the {detector or 'unknown'} detector, not {settings.detector}.")
    if max(abs(state.start_hz - settings.start_hz), abs(state.stop_hz - settings.stop_hz)) > settings.rbw_hz:
        notes.append(
            f"The analyser swept {format_frequency(state.start_hz)} to {format_frequency(state.stop_hz)}, "
            f"not {format_frequency(settings.start_hz)} to {format_frequency(settings.stop_hz)}."
        )
    return notes
