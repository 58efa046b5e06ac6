"""Drivers that were written elsewhere fetch a right trace. Each gets the resource string and lists none."""

from contextlib import closing

import numpy as np
import pytest

from specmask.simulator import Simulator
from tests.simulator.wire import error_code, power_dbm, served

PYMEASURE = {"visa_library": "@py", "read_termination": "\n", "write_termination": "\n", "timeout": 10_000}


def client_module(name):
    return pytest.importorskip(name, reason=f"{name} is missing: pip install -e '.[clients]'")


def assert_shows_the_spur(frequency_hz, level_dbm, rbw_hz):
    """The trace is of `dvb-t-spur` over 20 MHz: −5 dBm, with a line at +6.5 MHz."""
    frequency_hz, level_dbm = np.asarray(frequency_hz), np.asarray(level_dbm)
    assert (frequency_hz[0], frequency_hz[-1]) == (640e6, 660e6)
    assert power_dbm(level_dbm, 20e6, rbw_hz) == pytest.approx(-5, abs=0.1)
    outside = frequency_hz > 655e6
    assert frequency_hz[outside][level_dbm[outside].argmax()] == pytest.approx(656.5e6, abs=rbw_hz)


def test_rsfsw():
    rsfsw = client_module("RsFsw")
    with (
        Simulator("rs-fsw", "dvb-t-spur", fast=True) as simulator,
        closing(rsfsw.RsFsw(simulator.resource, True, False, "SelectVisa='socketio'")) as fsw,
    ):
        # It checks the status byte after each command, and raises on any error.
        fsw.sense.frequency.center.set(650e6)
        fsw.sense.frequency.span.set(20e6)
        fsw.sense.bandwidth.resolution.set(30e3)
        fsw.sense.sweep.time.set(10)
        fsw.sense.window.detector.function.set(rsfsw.enums.DetectorB.RMS)
        fsw.initiate.immediate_with_opc()
        level_dbm = fsw.trace.data.get(rsfsw.enums.TraceNumber.TRACe1)
        assert_shows_the_spur(fsw.trace.data.x.get(rsfsw.enums.TraceNumber.TRACe1), level_dbm, 30e3)


def test_qcodes_n9030b():
    if client_module("qcodes").config.telemetry.enabled:
        pytest.skip("this user's QCoDeS is set to send telemetry")
    from qcodes.instrument_drivers.Keysight import KeysightN9030B

    with (
        served("keysight-x", "dvb-t-spur") as (simulator, other),
        closing(KeysightN9030B("analyser", simulator.resource, visalib="@py")) as analyser,
    ):
        mode = analyser.sa
        mode.setup_swept_sa_sweep(640e6, 660e6, 1001)
        mode.res_bw(30e3)
        mode.detector("AVER")
        mode.average_type("RMS")
        mode.sweep_time(10)
        assert_shows_the_spur(mode.freq_axis(), mode.trace(), 30e3)
        assert error_code(other) == 0


def test_pymeasure_fsw():
    fsseries = client_module("pymeasure.instruments.rohdeschwarz.fsseries")
    with Simulator("rs-fsw", "dvb-t-spur", fast=True) as simulator:
        fsw = fsseries.FSW(simulator.resource, **PYMEASURE)
        with closing(fsw.adapter):
            fsw.continuous_sweep_enabled = False
            fsw.freq_center, fsw.freq_span, fsw.res_bandwidth, fsw.sweep_time = "650 MHz", 20e6, 30e3, 10
            fsw.write("DET RMS")
            fsw.single_sweep()
            assert_shows_the_spur(*fsw.read_trace(), 30e3)
            assert fsw.check_errors() == []


def test_pymeasure_e4408b():
    agilent = client_module("pymeasure.instruments.agilent")
    with Simulator("keysight-psa", "dvb-t-spur", fast=True) as simulator:
        analyser = agilent.AgilentE4408B(simulator.resource, **PYMEASURE)
        with closing(analyser.adapter):
            analyser.start_frequency, analyser.stop_frequency = 640e6, 660e6
            analyser.frequency_points, analyser.sweep_time = 1001, 10
            analyser.write("BAND 30 kHz;:DET AVER;:AVER:TYPE RMS")
            assert_shows_the_spur(analyser.frequencies, analyser.trace(), 30e3)
            assert analyser.check_errors() == []
