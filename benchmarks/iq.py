"""The spectrum of an I/Q recording: its speed and accuracy beside scipy's Welch, and its memory."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.signal import welch

from specmask.formats import read_trace
from specmask.processing.iq import Framing

SAMPLES = 2**25
RATE_HZ = 10e6
RBW_HZ = 30e3
PIECE_SAMPLES = 2**20
LARGE_FILE_BYTES = 2**31

_PEAK_MEMORY = """
import re, sys
from specmask.formats import read_trace
read_trace(sys.argv[1], sample_rate_hz=10e6, iq_rbw_hz=30e3)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def _write_recording(path: Path) -> None:
    """A tone, and noise 120 dB below it in the RBW."""
    random = np.random.default_rng(1)
    deviation = np.sqrt(1e-12 * RATE_HZ / RBW_HZ / 2)
    with path.open("wb") as file:
        for start in range(0, SAMPLES, PIECE_SAMPLES):
            tone = np.exp(2j * np.pi * 0.1234 * np.arange(start, start + PIECE_SAMPLES))
            noise = random.normal(0, deviation, 2 * PIECE_SAMPLES).view(np.complex128)
            file.write((tone + noise).astype("<c8").tobytes())


def _welch_db(path: Path, framing: Framing) -> np.ndarray:
    """Welch over the same frames, in pieces: in one call it would hold all of them, about 4 GB."""
    length, hop = framing.length, framing.hop
    frames = (SAMPLES - length) // hop + 1
    step = PIECE_SAMPLES // hop
    total = np.zeros(length)
    for first in range(0, frames, step):
        count = min(step, frames - first)
        piece = np.fromfile(path, "<c8", (count - 1) * hop + length, offset=first * hop * 8)
        _, power = welch(
            piece.astype(np.complex128),
            window=framing.window(),
            noverlap=length - hop,
            detrend=False,
            return_onesided=False,
            scaling="spectrum",
        )
        total += count * power
    return 10 * np.log10(np.fft.fftshift(total) / frames)


def _memory_row(path: Path) -> tuple[str, str, str, bool]:
    work, target = "Memory for a 2 GB recording", "under 200 MB"
    if sys.platform != "linux":
        return work, "measured on Linux only", target, False
    with path.open("r+b") as file:
        # The zeros that lengthen it take no disk, and are analysed like any other samples.
        file.truncate(LARGE_FILE_BYTES)
    child = subprocess.run([sys.executable, "-c", _PEAK_MEMORY, path], capture_output=True, check=True)
    megabytes = int(child.stdout) * 1024 / 1e6
    return work, f"{megabytes:.0f} MB", target, megabytes < 200


def measure() -> list[tuple[str, str, str, bool]]:
    """Rows of work, measured figure, target, and whether it is reached."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording.cf32")
        _write_recording(path)
        started = time.perf_counter()
        trace = read_trace(path, sample_rate_hz=RATE_HZ, iq_rbw_hz=RBW_HZ)
        ours_s = time.perf_counter() - started
        started = time.perf_counter()
        expected_db = _welch_db(path, Framing(RATE_HZ, RBW_HZ))
        welch_s = time.perf_counter() - started
        error_db = float(np.abs(trace.level[:-1] - expected_db).max())
        depth_db = float(expected_db.min() - expected_db.max())
        return [
            (
                "Spectrum of 2^25 I/Q samples",
                f"{ours_s:.2f} s on {os.cpu_count()} cores; scipy.signal.welch {welch_s:.2f} s; "
                f"{welch_s / ours_s:.1f} × as fast",
                "at least 5 × as fast",
                welch_s >= 5 * ours_s,
            ),
            (
                "Its difference from scipy.signal.welch",
                f"{error_db:.1g} dB, down to {depth_db:.0f} dB",
                "within 0.01 dB down to −120 dB",
                error_db <= 0.01 and depth_db < -119.5,
            ),
            _memory_row(path),
        ]


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")
