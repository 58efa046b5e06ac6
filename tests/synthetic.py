"""An emission on a fine grid, its true figures by brute force, and the traces that an analyser makes of it.

It shares no code with the product. The emission suits sm1541/land-mobile-12.5khz (Table 24).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from specmask import Trace

CENTER = 446.1e6
OPTIONS = {"mask": "sm1541/land-mobile-12.5khz", "center": CENTER}
STEP = 5.0
GRID = np.arange(-8000, 8001) * STEP
WINDOW = 125.0


def db(power):
    return 10 * np.log10(power)


def limit_db(offset):
    return np.interp(np.abs(offset), [6250, 9750, 31250], [-3.5, -29, -29])


@dataclass(frozen=True)
class Emission:
    """mW in each step of the grid. In band, it is 1 mW in 125 Hz: 0 dBsd is 0 dBm."""

    noise: np.ndarray
    lines: np.ndarray

    @classmethod
    def clean(cls, skirt_db=-50.0):
        shape = 1 / (1 + (GRID / 3800) ** 24) + 10 ** (skirt_db / 10) / (1 + (GRID / 12e3) ** 4)
        return cls(shape * STEP / WINDOW, np.zeros(len(GRID)))

    def with_line(self, offset, level_db):
        lines = self.lines.copy()
        lines[np.abs(GRID - offset).argmin()] += 10 ** (level_db / 10)
        return replace(self, lines=lines)

    def with_hump(self, offset, level_db, sigma=800.0):
        hump = 10 ** (level_db / 10) * np.exp(-0.5 * ((GRID - offset) / sigma) ** 2)
        return replace(self, noise=self.noise + hump * STEP / WINDOW)

    def power(self, low, high):
        return (self.noise + self.lines)[(low <= GRID) & (high > GRID)].sum()

    @property
    def margin_db(self):
        level = db(np.convolve(self.noise + self.lines, np.ones(round(WINDOW / STEP)), "same"))
        judged = (np.abs(GRID) >= 6250 + WINDOW / 2) & (np.abs(GRID) <= 31250 - WINDOW / 2)
        return (limit_db(GRID) - level + level[np.abs(GRID) <= 6250].max())[judged].min()

    def trace(
        self,
        rbw=60.0,
        step=20.0,
        detector="rms",
        averaging="power",
        samples=None,
        floor=None,
        span=None,
        seed=0,
    ):
        """`samples` independent readings go into a point; None is endless averaging. `floor` is in dBm/Hz."""
        low, high = span or (-33e3, 33e3)
        every = round(step / STEP)
        at = np.flatnonzero((low <= GRID) & (high >= GRID))[::every]
        noise, line = (
            gaussian_filter1d(part, rbw / 2.35482 / STEP, truncate=12) * 1.06447 * rbw / STEP
            for part in (self.noise + (0 if floor is None else 10 ** (floor / 10) * STEP), self.lines)
        )
        bucket = at[:, None] + np.arange(every) - every // 2
        pick = {
            "rms": lambda x: x[bucket].mean(1),
            "peak": lambda x: x[bucket].max(1),
            "sample": lambda x: x[at],
        }
        noise, line = pick[detector](noise), pick[detector](line)
        rng = np.random.default_rng(seed)
        if samples is None:
            reading = noise + line
        elif detector != "peak" and averaging == "power":
            reading = (
                noise * rng.noncentral_chisquare(2 * samples, 2 * samples * line / noise) / (2 * samples)
            )
        else:
            draws = rng.normal(size=(2, samples, len(at))) * np.sqrt(noise / 2)
            power = (draws[0] + np.sqrt(line)) ** 2 + draws[1] ** 2
            if detector == "peak":
                reading = power.max(0)
            else:
                reading = np.exp(np.log(power).mean(0)) if averaging == "log" else np.sqrt(power).mean(0) ** 2
        middle = GRID[at] if detector == "sample" else GRID[bucket].mean(1)
        return Trace(CENTER + middle, db(reading), rbw_hz=rbw, detector=detector, averaging=averaging)


def codes(result):
    return {finding.code for finding in result.findings}


def random_case(seed):
    """An emission with a defect within 12 dB of the limit, and a trace of it with arbitrary settings."""
    rng = np.random.default_rng(seed)
    emission = Emission.clean(rng.uniform(-60, -33))
    for _ in range(rng.integers(1, 4)):
        offset = rng.choice([-1, 1]) * rng.uniform(6500, 31000)
        level = limit_db(offset) + rng.uniform(-12, 6)
        width = rng.choice([0, 0, 30, 100, 300, 1000])
        emission = emission.with_hump(offset, level, width) if width else emission.with_line(offset, level)
    rbw = float(rng.choice([30, 60, 100, 125, 300, 1000]))
    detector, averaging = [
        *[("rms", "power")] * 4,
        *[("sample", scale) for scale in ("power", "log", "voltage")],
        ("peak", "power"),
    ][rng.integers(8)]
    cheap = averaging == "power" and detector != "peak"
    settings = {
        "rbw": rbw,
        "step": max(10.0, min(rbw * rng.choice([1 / 6, 1 / 3, 1 / 2, 1, 3]), 600.0)),
        "detector": detector,
        "averaging": averaging,
        "samples": int(rng.choice([1, 10, 100, 1000, 10000] if cheap else [3, 10, 100])),
        "floor": rng.choice([None, None, -60.0, -48.0]),
    }
    return emission, settings, emission.trace(**settings, seed=seed)
