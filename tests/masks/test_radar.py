"""SM.1541-4 Annex 8. The expected values are worked by hand from equations 35 to 47."""

import pytest
from pytest import approx

from specmask import masks
from specmask.errors import InputError
from tests.masks.examples import load

PULSE = {"waveform": "pulse", "power": "250kW", "pulse_width": "1us", "rise_time": "50ns"}


def radar(center="2.8GHz", **changes):
    return load("sm1541/radar", center, **(PULSE | changes))


def knee_hz(mask):
    return mask.segments[-1].start_hz


def test_necessary_bandwidths():
    assert masks.pulse_necessary_bandwidth_hz(1e-6, 50e-9) == approx(6.36e6)
    assert masks.pulse_necessary_bandwidth_hz(1e-6, 250e-9) == approx(3.58e6)
    assert masks.chirp_necessary_bandwidth_hz(10e-6, 100e-9, 5e6) == approx(11.79e6)
    assert masks.chirp_necessary_bandwidth_hz(10e-6, 100e-9, 5e6, 100e6) == approx(111.79e6)
    assert masks.fmcw_necessary_bandwidth_hz(25e6) == 50e6


def test_forty_db_bandwidths():
    assert masks.pulse_b40_hz(1e-6, 50e-9, 6.2) == approx(27.73e6, abs=5e3)
    assert masks.pulse_b40_hz(1e-6, 5e-9, 6.2) == approx(64e6)
    # Edges of 1, 0.5 and 1.357 MHz; √π (ln 300)^0.53 = 4.4600.
    assert masks.chirp_b40_hz(10e-6, 100e-9, 400e-9, 30e6, 6.2) == approx(
        1.5 * (30e6 + 4.46 * (0.5e6 + 1 / (4e-19) ** (1 / 3))), rel=1e-4
    )
    assert masks.chirp_b40_hz(10e-6, 100e-9, 100e-9, 1e6, 6.2) == approx(6.2e6 + 2 * (1e6 + 1.05e6))
    assert masks.chirp_b40_hz(100e-6, 10e-9, 10e-9, 5e6, 7.6) == approx(7.6e6 + 2 * (5e6 + 6.5e6))
    assert masks.cw_b40_hz(10e9) == approx(3e6)
    assert masks.fmcw_b40_hz(10e6, 1e-3) == approx(12e6 * 1.63662**0.5, rel=1e-5)
    assert masks.radar_boundary_factor(27.73e6, 6.36e6) == approx(8.72, abs=0.005)


@pytest.mark.parametrize(
    ("power_dbm", "center_hz", "navigation", "k"),
    [
        (80.1, 3e9, False, 6.2),
        (80, 3e9, False, 7.6),
        (84, 3e9, True, 7.6),
        (84, 9.4e9, True, 7.6),
        (84, 2.8e9, True, 6.2),
    ],
)
def test_k(power_dbm, center_hz, navigation, k):
    assert masks.radar_k(power_dbm, center_hz, navigation) == k


def test_a_plain_pulse():
    mask = radar()
    assert (mask.necessary_bandwidth_hz, 2 * knee_hz(mask)) == approx((6.36e6, 27.73e6), abs=5e3)
    assert mask.domain_hz == approx((3.18e6, 64.35e6), abs=5e3)
    assert {segment.detector for segment in mask.segments} == {"peak"}


def test_a_shorter_fall_time_counts():
    assert knee_hz(radar(rise_time="200ns", fall_time="50ns")) == approx(13.864e6, abs=1e3)


def test_coded_pulses_fall_20_db_a_decade_to_five_times_b40():
    assert radar(waveform="phase-coded").domain_hz[1] == approx(5 * 27.727e6, abs=5e3)


def test_a_hopping_radar_falls_off_from_the_edge_of_its_range():
    mask = radar(hop_range="200MHz")
    assert (knee_hz(mask), mask.domain_hz[1]) == approx((113.864e6, 164.35e6), abs=5e3)
    assert mask.limit_at(100e6 + 27.727e6) == approx(-49.03, abs=0.01)


def test_the_widest_of_several_pulses_and_the_narrowest_window():
    mask = radar(
        waveform="chirp", pulse_width="1us,10us", rise_time="50ns; 100ns", chirp_bandwidth="0Hz, 1MHz"
    )
    assert (2 * knee_hz(mask), mask.reference_bandwidth_hz) == approx((27.727e6, 316228), rel=1e-4)


def test_unpulsed_radars():
    cw = load("sm1541/radar", "10GHz", waveform="cw", power="45W", reference_bandwidth="1kHz")
    assert cw.domain_hz == approx((1.5e6, 1.5e6 * 10 ** (19.532 / 20)), rel=1e-4)
    sweep = {"waveform": "fmcw", "power": "1kW", "chirp_bandwidth": "10MHz", "chirp_period": "1ms"}
    fmcw = load("sm1541/radar", "10GHz", **sweep, reference_bandwidth="100kHz")
    assert fmcw.domain_hz == approx((5e6, 76.758e6), rel=1e-4)
    with pytest.raises(InputError, match="'reference_bandwidth'"):
        load("sm1541/radar", "10GHz", **sweep)


def test_a_chirp_given_for_a_plain_pulse_is_pointed_out():
    assert "chirp_bandwidth has no bearing" in radar(chirp_bandwidth="5MHz").notes[-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"waveform": "chirp"}, "'chirp_bandwidth'"),
        ({"rise_time": "0ns"}, "above 0"),
        ({"pulse_width": "1us,2us", "rise_time": "1ns,2ns,3ns"}, "equally many"),
        ({"waveform": "square"}, "not one of pulse"),
        ({"hop_range": "-1MHz"}, "below the minimum"),
    ],
)
def test_bad_parameters(changes, message):
    with pytest.raises(InputError, match=message):
        radar(**changes)
