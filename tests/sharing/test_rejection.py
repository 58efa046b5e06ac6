"""FDR against closed forms (SM.337-6 equations 2 to 7)."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from specmask.errors import InputError
from specmask.sharing import (
    OffsetCurve,
    Selectivity,
    emission_from_shape,
    emission_from_trace,
    frequency_dependent_rejection,
    on_tune_estimate,
    tabulated_rejection,
)
from specmask.trace import Trace

CENTER_HZ = 650e6
OFFSETS_HZ = np.arange(-20e6, 20e6 + 1, 2e3)


def trace_of(level_dbm, **settings):
    return Trace(CENTER_HZ + OFFSETS_HZ, level_dbm, **({"rbw_hz": 3e3, "detector": "rms"} | settings))


def block(floor_dbm=-150.0):
    """8 MHz at 0 dBm a point."""
    return np.where((OFFSETS_HZ >= -4e6) & (OFFSETS_HZ < 4e6), 0.0, floor_dbm)


def reject(trace, offsets_hz, receiver="rectangular:200kHz", **options):
    emission = emission_from_trace(trace, CENTER_HZ, **options)
    return frequency_dependent_rejection(emission, Selectivity.parse(receiver), offsets_hz)


def test_flat_8_mhz_into_200_khz():
    emission = emission_from_shape(Selectivity.rectangular(8e6))
    result = frequency_dependent_rejection(emission, Selectivity.rectangular(200e3), [0, 4e6, 5e6])
    assert result.otr_db == pytest.approx(16.02, abs=0.005)
    assert result.fdr_db == pytest.approx([16.02, 19.03, math.inf], abs=0.005)
    assert result.ofr_db[1] == pytest.approx(3.01, abs=0.005)
    assert reject(trace_of(block()), [0]).otr_db == pytest.approx(16.02, abs=0.005)


@pytest.mark.parametrize(("emission_hz", "receiver_hz"), [(1e6, 200e3), (200e3, 1e6), (500e3, 500e3)])
def test_gaussian_into_gaussian(emission_hz, receiver_hz):
    both_hz = math.hypot(emission_hz, receiver_hz)
    offsets_hz = np.array([0, 0.5, -1, 2, 3.5]) * both_hz
    expected_db = 10 * np.log10(both_hz / receiver_hz * 2 ** ((2 * offsets_hz / both_hz) ** 2))
    assert expected_db[-1] > 147
    shape = emission_from_shape(Selectivity.gaussian(emission_hz))
    trace = trace_of(np.maximum(-10 * math.log10(2) * (2 * OFFSETS_HZ / emission_hz) ** 2, -400))
    for emission in (shape, emission_from_trace(trace, CENTER_HZ)):
        result = frequency_dependent_rejection(emission, Selectivity.gaussian(receiver_hz), offsets_hz)
        assert result.fdr_db == pytest.approx(expected_db, abs=0.01)


def test_150_db_down_keeps_its_precision():
    assert reject(trace_of(block(-150)), [10e6]).fdr_db[0] == pytest.approx(166.02, abs=0.005)


def test_an_offset_is_the_receiver_less_the_emission():
    level_dbm = np.where(OFFSETS_HZ >= 4e6, -40, block(-60))
    assert reject(trace_of(level_dbm), [6e6, -6e6]).fdr_db == pytest.approx([56.02, 76.02], abs=0.01)


def test_a_lopsided_receiver_is_not_mirrored():
    # It rejects 20 dB above its frequency and 60 dB below, so it suffers from an emission above it.
    receiver = Selectivity.from_table(OffsetCurve([-20e3, -5e3, 5e3, 20e3], [60, 0, 0, 20]))
    carrier = emission_from_shape(Selectivity.rectangular(10))
    result = frequency_dependent_rejection(carrier, receiver, [-50e3, 50e3, -12.5e3])
    assert result.fdr_db == pytest.approx([20, 60, 10], abs=0.001)


@pytest.mark.parametrize("order", [1, 2, 6, 20])
def test_butterworth(order):
    receiver = Selectivity.parse(f"butterworth:200kHz:{order}")
    angle = math.pi / (2 * order)
    assert receiver.noise_bandwidth_hz == pytest.approx(200e3 * angle / math.sin(angle), rel=1e-4)
    passed, _ = quad(lambda x: 1 / (1 + x ** (2 * order)), 2, 12, epsabs=0)
    result = frequency_dependent_rejection(
        emission_from_shape(Selectivity.rectangular(1e6)), receiver, [700e3]
    )
    assert result.fdr_db[0] == pytest.approx(-10 * math.log10(passed / 10), abs=0.01)


def test_two_bandwidths_pass_through_their_points():
    gain = Selectivity.parse("6-40:12kHz:25kHz").gain(np.array([0, 6e3, -6e3, 12.5e3, 1e6]))
    assert -10 * np.log10(gain) == pytest.approx([0, 6, 6, 40, 100])
    wide = Selectivity.from_bandwidths(1e3, 100e3).gain(np.array([0, 500, 50e3]))
    assert -10 * np.log10(wide) == pytest.approx([0, 6, 40])


@pytest.mark.parametrize("values_db", [[0, 0, 60], [0, 0, -60], [2, 2, 62], [3, 3, -57]])
def test_a_table_may_hold_attenuation_or_response(values_db):
    receiver = Selectivity.from_table(OffsetCurve([0, 5e3, 11e3], values_db))
    assert -10 * np.log10(receiver.gain(np.array([0, -8e3, 1e6]))) == pytest.approx([0, 30, 60])


@pytest.mark.parametrize(
    ("offsets_hz", "values_db"), [([649.9e6, 650e6, 650.1e6], [60, 0, 60]), ([12.5e3, 25e3], [60, 80])]
)
def test_a_table_without_a_passband_is_refused(offsets_hz, values_db):
    with pytest.raises(InputError, match="passband"):
        Selectivity.from_table(OffsetCurve(offsets_hz, values_db))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gausian:1MHz", "did you mean 'gaussian'"),
        ("gaussian", "gaussian:200kHz"),
        ("butterworth:1MHz:2.5", "butterworth:200kHz:4"),
        ("butterworth:1MHz:0", "1 to 20"),
        ("6-40:25kHz:12kHz", "wider"),
        ("rectangular:0", "above 0"),
    ],
)
def test_bad_shapes(text, message):
    with pytest.raises(InputError, match=message):
        Selectivity.parse(text)


def test_past_the_end_the_level_is_held_and_flagged():
    result = reject(trace_of(block(-60)), [10e6, 30e6, -20e6])
    assert result.fdr_db == pytest.approx([76.02] * 3, abs=0.01)
    assert result.assumed == (False, True, True)


def test_a_figure_on_the_noise_is_flagged():
    trace = trace_of(np.where(np.abs(OFFSETS_HZ) < 6e6, block(-40), -80))
    assert reject(trace, [0, 5e6, 10e6]).noise_limited == (False, False, True)
    floor_dbm_hz = -80 - 10 * math.log10(3e3 * 1.0645)
    assert reject(trace, [5e6, 10e6], noise_floor_dbm_hz=floor_dbm_hz - 3).noise_limited == (False, True)
    clear = reject(trace, [10e6], noise_floor_dbm_hz=floor_dbm_hz - 10)
    assert (clear.noise_limited, clear.warnings) == ((False,), ())


def test_the_path_reshapes_the_spectrum_and_its_floor():
    notch_db = block(-30) + 30
    result = reject(trace_of(block(-50)), [10e6], path_db=notch_db)
    assert result.fdr_db[0] == pytest.approx(96.02, abs=0.01)
    assert result.noise_limited == (True,)


@pytest.mark.parametrize(
    ("settings", "word"),
    [
        ({"rbw_hz": None}, "RBW is not stated"),
        ({"detector": None}, "detector is not stated"),
        ({"detector": "peak"}, "peak detector"),
        ({"trace_mode": "max-hold"}, "Max hold"),
        ({"detector": "average", "averaging": "log"}, "2.51 dB"),
        ({"detector": "average", "averaging": "voltage"}, "1.05 dB"),
        ({"detector": "sample", "averaging": "power", "rbw_hz": 1e3}, "hide between"),
        ({"flags": {"overload"}}, "overloaded"),
        ({"rbw_hz": 300e3}, "coarse"),
    ],
)
def test_a_doubtful_trace_is_warned_of(settings, word):
    assert reject(trace_of(block()), [0]).warnings == ()
    assert any(word in warning for warning in reject(trace_of(block(), **settings), [0]).warnings)


def test_fillers_and_gaps_are_bridged_and_flagged():
    hole = np.abs(OFFSETS_HZ - 10e6) < 1e6
    skipped = Trace(CENTER_HZ + OFFSETS_HZ[~hole], block(-60)[~hole], rbw_hz=3e3, detector="rms")
    for trace in (trace_of(np.where(hole, -999, block(-60))), skipped):
        result = reject(trace, [10e6, -10e6])
        assert result.fdr_db == pytest.approx([76.02, 76.02], abs=0.01)
        assert result.assumed == (True, False)
        assert "659" in result.warnings[0]


def test_a_cut_or_off_centre_trace_is_warned_of():
    assert "widen the span" in reject(trace_of(block(-10)), [0]).warnings[0]
    assert "one side" in emission_from_trace(trace_of(block()), 660e6).warnings[0]


def test_unusable_traces_are_refused():
    with pytest.raises(InputError, match="minima"):
        reject(trace_of(block(), detector="negative-peak"), [0])
    with pytest.raises(InputError, match="outside the trace"):
        emission_from_trace(trace_of(block()), 650.0)
    with pytest.raises(InputError, match="its RBW"):
        reject(trace_of(block(), rbw_hz=None), [0], noise_floor_dbm_hz=-150)
    with pytest.raises(InputError, match="offset"):
        reject(trace_of(block()), [math.nan])


def test_equation_6():
    assert on_tune_estimate(8e6, 200e3).value == pytest.approx(16.02, abs=0.005)
    assert on_tune_estimate(8e6, 200e3, pulsed=True).value == pytest.approx(32.04, abs=0.005)
    wider = on_tune_estimate(200e3, 8e6)
    assert wider.value == 0
    assert wider.warnings


def test_a_given_rejection():
    result = tabulated_rejection(
        OffsetCurve([0, 10e3, 10e3, 20e3], [0, 10, 40, 50]), [-5e3, 10e3, 15e3, 30e3]
    )
    assert result.fdr_db == pytest.approx([5, 10, 45, 50])
    assert result.assumed == (False, False, False, True)
    with pytest.raises(InputError, match="0 dB or more"):
        tabulated_rejection(OffsetCurve([0, 10e3], [0, -30]), [0])
