"""Make the sample traces with the simulator: ``python sample_traces/make.py``.

Each is for the profile of the same name; the two with ``-spur`` fail theirs.
"""

from pathlib import Path

from specmask import write_trace
from specmask.drivers import SweepSettings, connect
from specmask.simulator import SIGNALS, Simulator

# The file: its signal, span, RBW, points, sweep time and detector.
SAMPLES = {
    "dvb-t": ("dvb-t", 40e6, 3e3, 16001, 100.0, "rms"),
    "dvb-t-spur": ("dvb-t-spur", 40e6, 3e3, 16001, 100.0, "rms"),
    "fixed-link": ("qam", 140e6, 100e3, 2801, 1.0, "rms"),
    "fm-broadcast": ("fm-broadcast", 1e6, 500.0, 4001, 50.0, "rms"),
    "land-mobile": ("land-mobile", 64e3, 50.0, 2001, 400.0, "rms"),
    "land-mobile-spur": ("land-mobile-spur", 64e3, 50.0, 2001, 400.0, "rms"),
    "marine": ("marine", 130e3, 300.0, 1001, 10.0, "rms"),
    "radar": ("radar", 140e6, 1e6, 1001, 2.0, "peak"),
    "satellite": ("satellite", 10e6, 3e3, 5001, 20.0, "rms"),
}

if __name__ == "__main__":
    for name, (signal, span_hz, rbw_hz, points, time_s, detector) in SAMPLES.items():
        center_hz = SIGNALS[signal].center_hz
        settings = SweepSettings(
            *(center_hz - span_hz / 2, center_hz + span_hz / 2, rbw_hz, points, detector),
            sweeps=10,
            sweep_time_s=time_s,
            attenuation_db=10,
        )
        with Simulator("rs-fsw", signal, fast=True) as simulator, connect(simulator.resource) as analyser:
            trace = analyser.sweep(settings)
        trace = trace.replace(level=trace.level.round(2), source="", measured_at="", notes=())
        write_trace(trace, Path(__file__).with_name(f"{name}.csv"))
