"""A folder of traces through `specmask check`: two processes beside one, and memory against the count."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from specmask import Trace
from specmask.formats.saved import trace_text

TRACES = 2000
POINTS = 10_001
FEW = 200
ALLOWED_GROWTH_MB = 10

_MASK = ("--mask", "sm1541/dvb-t-8mhz", "--center", "650MHz", "--set", "power=100W")
# The last line is the peak memory of the largest process, in kB.
_CHECK = """
import re, sys
from specmask.cli.main import cli
status = cli(standalone_mode=False)
if sys.platform == "linux":
    import resource
    own = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
    print(max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
else:
    print(0)
sys.exit(status)
"""


def _write_traces(folder: Path) -> None:
    """Twenty different DVB-T traces that pass, over and over."""
    random, offset_hz = np.random.default_rng(1), np.linspace(-20e6, 20e6, POINTS)
    shape_dbm = np.interp(np.abs(offset_hz), [3.8e6, 3.9e6, 12e6], [-20, -70, -100])
    texts = []
    for _ in range(20):
        level_dbm = (shape_dbm + random.normal(0, 0.2, POINTS)).round(2)
        texts.append(trace_text(Trace(650e6 + offset_hz, level_dbm, rbw_hz=4e3, detector="rms")))
    for number in range(TRACES):
        group = "few" if number < FEW else "rest"
        (folder / f"{group}-{number}.csv").write_text(texts[number % len(texts)], encoding="utf-8")


def _run(source: Path, jobs: int) -> tuple[float, float, list[bytes]]:
    """The seconds, the megabytes and the output of a whole process."""
    command = [sys.executable, "-c", _CHECK, "check", str(source), *_MASK, "--jobs", str(jobs)]
    started = time.perf_counter()
    *lines, peak_kb = subprocess.run(command, capture_output=True, check=True).stdout.splitlines()
    return time.perf_counter() - started, int(peak_kb) * 1024 / 1e6, lines


def measure() -> list[tuple[str, str, str, bool]]:
    """Rows of work, measured figure, target, and whether it is reached."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_traces(folder)
        _, few_mb, _ = _run(folder / "few-*", 2)
        runs = [_run(folder, jobs) for jobs in (1, 2) * 3]
    if any(output != runs[0][2] for *_, output in runs):
        raise RuntimeError("one process and two give different summaries")
    one_s, two_s = (float(np.median([run[0] for run in runs[first::2]])) for first in (0, 1))
    all_mb = max(run[1] for run in runs[1::2])
    return [
        (
            f"A folder of {TRACES} traces of {POINTS} points, two of {os.cpu_count()} cores",
            f"{two_s:.1f} s; one process {one_s:.1f} s; {one_s / two_s:.2f} × as fast",
            "at least 1.6 × as fast",
            one_s >= 1.6 * two_s,
        ),
        (
            "Memory of its largest process",
            f"{all_mb:.0f} MB; for {FEW} traces {few_mb:.0f} MB" if all_mb else "measured on Linux only",
            f"flat: within {ALLOWED_GROWTH_MB} MB",
            0 < all_mb < few_mb + ALLOWED_GROWTH_MB,
        ),
    ]


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")
