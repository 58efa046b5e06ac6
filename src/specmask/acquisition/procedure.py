"""The measurement from start to verdict. docs/measuring.md describes each stage."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

from specmask.acquisition import plan, refining
from specmask.acquisition.doubts import analyser_doubt
from specmask.acquisition.levels import Leveller, Levels
from specmask.acquisition.plan import Band, Planner
from specmask.acquisition.protection import refuse_too_much
from specmask.compliance import Result, Setup, judge
from specmask.compliance.measurement import at_transmitter
from specmask.compliance.result import Span
from specmask.drivers import Analyser, SweepSettings
from specmask.errors import InstrumentError
from specmask.processing.cells import from_trace
from specmask.trace import Trace

Progress: TypeAlias = Callable[[str, int, int], None]
"""Gets the stage, and how many of its sweeps are done and planned; 0 are planned where that is not known."""
Switch: TypeAlias = Callable[[bool], None]
"""Switches the transmitter off (False) or on (True), and returns once it is so."""

MAX_ROUNDS = 6
_MAX_RETRIES = 3
_POWER_CHANGE_DB = 3.0


class Procedure:
    """One measurement. `traces` and `floors` hold what is finished, whatever ends it."""

    def __init__(
        self, analyser: Analyser, setup: Setup, progress: Progress | None = None, switch: Switch | None = None
    ) -> None:
        refuse_too_much(setup, analyser.instrument, analyser.resource)
        self.floors: list[Trace] = []
        self._taken: list[refining.Taken] = []
        self._analyser, self._setup, self._progress, self._switch = analyser, setup, progress, switch
        self._planner = Planner(setup, analyser.instrument)
        self._leveller = Leveller(setup, analyser, self._planner, self._test_sweep)
        self._levels = Levels(0.0, 0.0, 0.0)
        self._stage, self._done, self._planned = "", 0, 0

    @property
    def traces(self) -> list[Trace]:
        """The traces of the emission so far."""
        return [item.trace for item in self._taken]

    def run(self) -> Result:
        """Set the level, measure the floor and the emission, and sweep again where that helps."""
        bands = plan.first_pass(self._setup)
        whole = bands[0]
        self._begin("Setting the level", [])
        self._levels = self._leveller.find()
        levels = self._levels
        first = None if self._analyser.reports_overload else self._leveller.look(levels)
        if self._switch:
            self._measure_floor(whole, self._switch)
        self._measure("Sweeping", bands, self._keep)
        result = self._judge()
        for band in bands:
            if again := refining.repeats(result, band, self._planner.narrowest_hz(band)):
                self._measure("Confirming the excess", again, self._keep)
        result = self._judge() if result.verdict == "fail" else result

        left_s = self._setup.profile.analyser.max_time
        notes = self._notes()
        for number in range(1, MAX_ROUNDS + 1):
            narrowest_hz = self._planner.narrowest_hz(whole)
            if not (again := refining.refinements(result, self._taken, whole, narrowest_hz)):
                break
            needed_s = plan.duration_s(self._sweeps(again))
            if needed_s > left_s:
                again = [replace(band, looks=band.looks * 0.95 * left_s / needed_s) for band in again]
            # A round cut to under a quarter would be little longer than the last.
            if needed_s > 4 * left_s or plan.duration_s(self._sweeps(again)) > left_s:
                notes.append("Longer sweeps would narrow the ranges, but take more than the time allowed.")
                break
            left_s -= plan.duration_s(self._sweeps(again))
            so_far = f" ({result.verdict} so far)" if result.verdict else ""
            self._measure(f"Longer sweeps, round {number}{so_far}", again, self._keep)
            result = self._judge()
        if first is not None and result.verdict != "pass":
            self._begin("Checking the level", [])
            self._leveller.refuse_if_driven(first, levels)
        return self._finished(result, notes)

    def _judge(self) -> Result:
        return judge(self.traces, self._setup, self.floors)

    def _notes(self) -> list[str]:
        section, notes = self._setup.profile.analyser, []
        if gate := section.gate:
            notes.append(
                f"The sweeps were gated: {gate.length_s * 1e3:g} ms, from {gate.delay_s * 1e3:g} ms after the "
                f"{gate.source} trigger."
            )
        if plan.is_pulsed(self._setup) and not section.pulse_period:
            notes.append(
                f"Pulses are taken to come at least every {plan.ASSUMED_PULSE_PERIOD_S * 1e3:g} ms; if they are "
                "rarer, set analyser.pulse_period."
            )
        return notes

    def _finished(self, result: Result, notes: list[str]) -> Result:
        """The result, with what the reader must know of the procedure written into its traces."""
        levels = self._levels
        if not levels.is_tested:
            notes.append("The analyser's own intermodulation could not be ruled out with more attenuation.")
        if doubt := analyser_doubt(result, self._analyser):
            notes.append(doubt.note)
            if doubt.bars_failure:
                levels = replace(levels, distorted_hz=(plan.span_hz(self._setup),))
        failing_hz = result.mask.failing_hz if result.mask else ()
        # A failure anywhere else stands, and the flag would forbid it.
        suspect = result.verdict != "pass" and all(_meet(span, levels.distorted_hz) for span in failing_hz)
        if not (notes or (suspect and levels.distorted_hz)):
            return result
        traces = []
        for trace in self.traces:
            has_it = suspect and _meet(_span(trace), levels.distorted_hz)
            flags = trace.flags | {"intermodulation"} if has_it else trace.flags
            traces.append(trace.replace(flags=flags, notes=(*trace.notes, *notes)))
        return judge(traces, self._setup, self.floors)

    def _measure_floor(self, whole: Band, switch: Switch) -> None:
        resource = self._analyser.resource
        on_dbm = self._leveller.power_dbm(self._levels)
        switch(False)
        if self._leveller.power_dbm(self._levels) > on_dbm - _POWER_CHANGE_DB:
            raise InstrumentError(f"{resource}: the input power did not fall, so this is not the noise floor")
        floor = replace(whole, detector="rms", is_gated=False)
        self._measure("Noise floor", [floor], lambda trace, _: self.floors.append(trace))
        switch(True)
        self._begin("Checking the level", [])
        now_dbm = self._leveller.power_dbm(self._levels)
        if abs(now_dbm - on_dbm) > _POWER_CHANGE_DB:
            raise InstrumentError(
                f"{resource}: the input was at {on_dbm:.1f} dBm and is now at {now_dbm:.1f} dBm; "
                "switch the transmitter back on as it was, and measure again"
            )

    def _keep(self, trace: Trace, settings: SweepSettings) -> None:
        looks = plan.looks_of(settings, self._analyser.instrument)
        named = trace.replace(name=f"sweep {len(self._taken) + 1}")
        self._taken.append(refining.Taken(named, looks, from_trace(trace).parts[0].scatter_db))

    def _parts(self, bands: Sequence[Band]) -> list[Band]:
        return [part for band in bands for part in self._levels.split(band)]

    def _sweeps(self, bands: Sequence[Band]) -> list[SweepSettings]:
        return [settings for part in self._parts(bands) for settings in self._planner.sweeps(part)]

    def _measure(
        self, stage: str, bands: Sequence[Band], keep: Callable[[Trace, SweepSettings], None]
    ) -> None:
        self._begin(stage, self._sweeps(bands))
        for band in self._parts(bands):
            queue, replans = self._planner.sweeps(band), 0
            while queue:
                settings = queue.pop(0)
                trace = self._sound_sweep(settings, band)
                if replans < _MAX_RETRIES and self._planner.learn(band, settings, trace):
                    rest = replace(band, start_hz=max(band.start_hz, settings.start_hz))
                    self._planned -= sum(each.sweeps for each in queue)
                    queue, replans = self._planner.sweeps(rest), replans + 1
                    self._planned += sum(each.sweeps for each in queue)
                else:
                    keep(trace, settings)

    def _sound_sweep(self, settings: SweepSettings, band: Band) -> Trace:
        """A trace without overload; one that stays uncalibrated is left to the checker."""
        for _ in range(_MAX_RETRIES):
            trace = self._sweep(self._levels.applied(settings, band))
            if "overload" in trace.flags:
                self._levels = self._leveller.raised(self._levels)
            elif "uncalibrated" in trace.flags:
                settings = replace(settings, sweep_time_s=2 * (trace.sweep_time_s or settings.sweep_time_s))
            else:
                return trace
            self._planned += trace.averages or 0
        trace = self._sweep(self._levels.applied(settings, band))
        if "overload" in trace.flags:
            raise InstrumentError(
                f"{trace.source}: the analyser stays overloaded as attenuation is added; "
                "filter out what else reaches the input"
            )
        return trace

    def _test_sweep(self, settings: SweepSettings) -> Trace:
        trace = self._sweep(settings)
        # An offset that does not fit the path is better refused now than after the long sweeps.
        at_transmitter(trace, self._setup)
        return trace

    def _sweep(self, settings: SweepSettings) -> Trace:
        return self._analyser.sweep(settings, self._count)

    def _begin(self, stage: str, sweeps: list[SweepSettings]) -> None:
        if sweeps:
            stage += f": about {plan.format_duration(plan.duration_s(sweeps))}"
        self._stage, self._done, self._planned = stage, -1, sum(each.sweeps for each in sweeps)
        self._count()

    def _count(self) -> None:
        self._done += 1
        if self._progress:
            self._progress(self._stage, self._done, self._planned)


def _span(trace: Trace) -> Span:
    return float(trace.frequency_hz[0]), float(trace.frequency_hz[-1])


def _meet(span: Span, others: Sequence[Span]) -> bool:
    return any(span[0] < stop_hz and start_hz < span[1] for start_hz, stop_hz in others)
