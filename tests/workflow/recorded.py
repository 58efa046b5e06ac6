"""A measurement with every part that a record keeps, and ways to tamper with a record."""

import hashlib
import io
import zipfile
from pathlib import Path

from PIL import Image

import specmask
from tests.synthetic import Emission

PROFILE = """
title = "Handheld, 12.5 kHz"
[transmitter]
center = "446.1 MHz"
[mask]
id = "sm1541/land-mobile-12.5khz"
[noise_floor]
traces = "off.csv"
[[path]]
name = "Attenuator"
loss = "20 dB"
[[path]]
name = "Cable"
loss = "cable.csv"
[uncertainty]
rule = "guard-band"
[[uncertainty.components]]
name = "Linearity"
value = "0.3 dB"
distribution = "rectangular"
[report]
laboratory = "Лаборатория 50 Ω"
number = "R-1"
calibrated = 2026-03-01
logo = "logo.png"
"""
EMISSION = Emission.clean().with_hump(15e3, -37)
SWEEP = {"rbw": 100.0, "step": 50.0, "floor": -75.0, "samples": 2000}


def measure_in_working_folder():
    """Write the profile and its files, with a path of 21.5 dB, and check the trace."""
    silence = Emission(EMISSION.noise * 0, EMISSION.lines)
    for name, emission, seed in (("tx.csv", EMISSION, 1), ("off.csv", silence, 2)):
        trace = emission.trace(**SWEEP, seed=seed)
        specmask.write_trace(trace.replace(level=trace.level.round(2), flags={"simulated"}), name)
    Path("cable.csv").write_text("Frequency (MHz),Loss (dB)\n400,1.04\n500,2.04\n")
    Path("handheld.toml").write_text(PROFILE, encoding="utf-8")
    Image.new("RGB", (12, 4), "navy").save("logo.png")
    return specmask.check("tx.csv", "handheld.toml")


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repack(path, changes, mend_sums=False):
    """Replace members: with bytes, by an (old, new) pair, or with None to remove one."""
    members = members_of(path)
    for name, change in changes.items():
        if isinstance(change, tuple):
            assert change[0] in members[name]
            change = members[name].replace(*change)
        members[name] = change
    members = {name: data for name, data in members.items() if data is not None}
    if mend_sums:
        del members["SHA256SUMS"]
        lines = [f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in members.items()]
        members["SHA256SUMS"] = "".join(lines).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    Path(path).write_bytes(buffer.getvalue())
