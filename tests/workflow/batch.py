"""A folder of traces whose margins are known."""

import numpy as np

from specmask.formats.saved import trace_text
from tests.synthetic import Emission

EMISSIONS = {"pass": Emission.clean().with_hump(15e3, -37), "fail": Emission.clean().with_hump(-20e3, -23)}
BROKEN = [
    b"",
    b"no trace here\n",
    bytes(range(256)) * 4,
    b"frequency_hz,level\n446e6,-3\n",
    b"\x1f\x8b\x08cut off",
]


def write_batch(folder, count, broken=()):
    """tx1.csv onwards: every seventh fails, and those numbered in `broken` are spoilt. Gives the verdicts."""
    folder.mkdir(parents=True, exist_ok=True)
    texts = {}
    for verdict, emission in EMISSIONS.items():
        trace = emission.trace(rbw=100.0, step=50.0)
        texts[verdict] = trace_text(trace.replace(level=np.round(trace.level, 2))).encode()
    spoilt, verdicts = dict(zip(broken, BROKEN, strict=False)), []
    for number in range(1, count + 1):
        verdicts.append("error" if number in spoilt else "pass" if number % 7 else "fail")
        (folder / f"tx{number}.csv").write_bytes(spoilt.get(number, texts.get(verdicts[-1])))
    return verdicts
