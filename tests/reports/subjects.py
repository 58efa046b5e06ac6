"""Results to report on, from traces whose margin is known in closed form."""

import functools
import io
from dataclasses import replace

import numpy as np
from PIL import Image

import specmask
from specmask.compliance.report_section import ReportSection
from specmask.reports import Row, Summary

CENTER_HZ = 446.1e6
OPTIONS = {"mask": "sm1541/land-mobile-12.5khz", "center": CENTER_HZ}
LIMIT_DB = -29.0
"""From 9.75 kHz outwards: SM.1541 Table 24."""
HUMP_HZ = 20e3
AWKWARD = "=1+1 <b>Лаборатория</b> & 50 Ω 5 µs $x_$ </script></style>"


def trace(hump_db=-45.0, reach_hz=33e3, points=2201, **settings):
    """Flat to ±4 kHz and 50 dB lower outside, with a hump whose top is `hump_db` in dBsd."""
    offset_hz = np.linspace(-reach_hz, reach_hz, points)
    hump = (10 ** (hump_db / 10) - 1e-5) * np.exp(-0.5 * ((offset_hz - HUMP_HZ) / 900) ** 2)
    level_db = 10 * np.log10(1 / (1 + (offset_hz / 4e3) ** 40) + 1e-5 + hump)
    settings = {"rbw_hz": 60.0, "detector": "rms", "source": "unit.csv"} | settings
    return specmask.Trace(CENTER_HZ + offset_hz, level_db, **settings)


@functools.cache
def result(kind):
    traces = {
        "pass": lambda: trace(LIMIT_DB - 6),
        "fail": lambda: trace(LIMIT_DB + 4),
        "inconclusive": lambda: trace(reach_hz=24e3),
        "simulated": lambda: trace(
            flags=frozenset({"simulated"}), source=AWKWARD, instrument=AWKWARD + "\x07"
        ),
    }
    if kind == "no-mask":
        return specmask.check(trace())
    if kind == "no-reference":
        return specmask.check(trace(), **OPTIONS | {"center": CENTER_HZ + 60e3})
    return specmask.check(traces[kind](), **OPTIONS)


def signed(judged, logo=None, **details):
    """With a [report] table."""
    profile = judged.setup.profile.model_copy(update={"report": ReportSection(**details)})
    return replace(judged, setup=replace(judged.setup, profile=profile, logo=logo))


def folder(*kinds):
    rows = [
        Row.from_error(f"lot/{n}.csv", f"lot/{n}.csv: the file is empty")
        if kind == "error"
        else Row.from_result(replace(result(kind), source=f"lot/{n}.csv"), keep_document=True)
        for n, kind in enumerate(kinds, 1)
    ]
    return Summary(tuple(rows), result("pass").setup)


def noisy_logo():
    """The picture that compresses worst."""
    buffer = io.BytesIO()
    Image.fromarray(np.random.default_rng(1).integers(0, 256, (300, 900, 3), dtype=np.uint8)).save(
        buffer, "PNG"
    )
    return buffer.getvalue()
