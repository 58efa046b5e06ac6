"""Fetching a long trace, and the analyser's time to a verdict. Run: python -m benchmarks.instrument"""

import contextlib
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pyvisa

import specmask
from specmask.acquisition import plan
from specmask.cli.demo import OPTIONS
from specmask.compliance import Result, judge
from specmask.drivers import SweepSettings, connect
from specmask.drivers.blocks import decode_levels
from specmask.drivers.link import Link
from specmask.drivers.transcript import Transcript
from specmask.simulator import Simulator

Row = tuple[str, str, str, bool]

_POINTS = 100_001
_SEEDS = range(5)


def measure() -> list[Row]:
    """The work, the measured figure with its baseline, the target, and whether it is reached."""
    return [_fetch("socket"), _fetch("vxi11"), _analyser_time()]


@contextlib.contextmanager
def _served(transport: str) -> Iterator[str]:
    """A simulator in a process of its own, as an analyser does not share the client's interpreter."""
    command = [
        sys.executable,
        "-m",
        "specmask",
        "simulate",
        "--fast",
        "--port",
        "0",
        "--transport",
        transport,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout is not None
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def _fetch(transport: str) -> Row:
    with _served(transport) as resource:
        with connect(resource, visa_library="@py") as analyser:
            analyser.sweep(SweepSettings(630e6, 670e6, 3e3, _POINTS, attenuation_db=10))
            transfer = analyser.instrument.trace
        link = Link(resource, "@py", 10.0, Transcript(None))
        link.open()
        # One frozen trace, so that both clients fetch the same bytes and the simulator computes nothing.
        link.query("INIT:CONT OFF;:INIT;*OPC?")
        ours_s, ours = _timed(lambda: decode_levels(link.query_trace(transfer.query), transfer.encoding))
        link.close()
        with pyvisa.ResourceManager("@py").open_resource(
            resource, read_termination="\n", write_termination="\n", timeout=10_000
        ) as plain:
            plain_s, theirs = _timed(lambda: plain.query_binary_values(transfer.query, container=np.array))
    is_same = len(ours) == _POINTS and np.array_equal(ours, theirs)
    figure = f"{ours_s * 1e3:.1f} ms against {plain_s * 1e3:.1f} ms: {plain_s / ours_s:.1f} × as fast"
    return f"Fetch of 100 001 points, {transport}", figure, "at least 3 ×", is_same and plain_s >= 3 * ours_s


def _timed(fetch: Callable[[], np.ndarray]) -> tuple[float, np.ndarray]:
    times_s = []
    for _ in range(21):
        began_s = time.perf_counter()
        levels = fetch()
        times_s.append(time.perf_counter() - began_s)
    return statistics.median(times_s), levels


def _analyser_time() -> Row:
    """The baseline is the quickest plan with one sweep time for the whole span that is as sure of the PASS.

    "As sure" is the margin that the result guarantees, the low end of its range. The baseline is given the
    RBW and the level for nothing; the measurement pays for finding the level.
    """
    runs = [_adaptive(seed) for seed in _SEEDS]
    adaptive_s = statistics.median(time_s for time_s, _ in runs)
    sure_db = statistics.median(_guaranteed_db(result) for _, result in runs)
    looks, bare_s = 10.0, None
    while True:
        fixed = [_fixed(runs[0][1], looks, seed) for seed in _SEEDS]
        fixed_s, margins_db = fixed[0][0], [_guaranteed_db(result) for _, result in fixed]
        if bare_s is None and all(result.verdict == "pass" for _, result in fixed):
            bare_s = fixed_s
        if statistics.median(margins_db) >= sure_db or looks > 1e5:
            break
        looks *= 1.25
    quick_s = statistics.median(_adaptive(seed, precision=10)[0] for seed in _SEEDS)
    figure = (
        f"{adaptive_s:.0f} s against {fixed_s:.0f} s, both sure of {sure_db:+.1f} dB: {adaptive_s / fixed_s:.2f} × "
        f"(to a bare PASS, {quick_s:.0f} s against {bare_s:.0f} s)"
    )
    is_reached = all(result.verdict == "pass" for _, result in runs) and adaptive_s <= 0.5 * fixed_s
    return "Analyser time to a verdict, DVB-T", figure, "at most 0.5 ×", is_reached


def _guaranteed_db(result: Result) -> float:
    low_db = result.mask.margin_range_db[0] if result.mask else None
    return -np.inf if low_db is None else low_db


def _adaptive(seed: int, **analyser: float) -> tuple[float, Result]:
    with Simulator("rs-fsw", "dvb-t", fast=True, seed=seed) as simulator:
        result = specmask.measure(simulator.resource, analyser={"visa_library": "@py", **analyser}, **OPTIONS)
        return simulator.analyser_time_s, result


def _fixed(like: Result, looks: float, seed: int) -> tuple[float, Result]:
    band = replace(plan.first_pass(like.setup)[0], looks=looks)
    with (
        Simulator("rs-fsw", "dvb-t", fast=True, seed=seed) as simulator,
        connect(simulator.resource, visa_library="@py") as analyser,
    ):
        traces = [
            analyser.sweep(replace(settings, attenuation_db=like.traces[0].attenuation_db))
            for settings in plan.Planner(like.setup, analyser.instrument).sweeps(band)
        ]
        return simulator.analyser_time_s, judge(traces, like.setup)


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")
