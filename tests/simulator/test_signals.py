import math

import numpy as np
import pytest

from specmask.simulator import SIGNALS

# SM.1541-4: Tables 16 and 17 at 20 dBW, Table 24, Table 20 and Table 28. Each has its reference bandwidth,
# and whether 0 dB is the highest density.
DVB_T = ([(4e6, -49.85), (4.2e6, -67.8), (12e6, -81), (20e6, -89)], 4e3, False)
LAND_MOBILE = ([(6250, -3.5), (9750, -29), (31250, -29)], 125, True)
FM = ([(100e3, -23), (200e3, -80), (300e3, -94), (500e3, -105)], 1e3, False)
FIXED = ([(14e6, 0), (15.4e6, 0), (33.6e6, -25), (50.4e6, -40), (70e6, -40)], 280e3, True)


def level_dbm(signal, offset_hz, width_hz):
    at_hz = signal.center_hz + offset_hz
    return signal.band_power_dbm(at_hz - width_hz / 2, at_hz + width_hz / 2)


@pytest.mark.parametrize(
    ("name", "mask", "least_db", "most_db"),
    [
        ("dvb-t", DVB_T, 3, 6),
        ("dvb-t-spur", DVB_T, -6, -3),
        ("land-mobile", LAND_MOBILE, 3, 6),
        ("land-mobile-spur", LAND_MOBILE, -6, -3),
        ("fm-broadcast", FM, 3, 20),
        ("qam", FIXED, 3, 20),
    ],
)
def test_true_margin(name, mask, least_db, most_db):
    signal, (points, width_hz, by_density) = SIGNALS[name], mask
    offsets_hz, limits_db = zip(*points, strict=True)
    zero_dbm = signal.power_dbm
    if by_density:
        zero_dbm = max(level_dbm(signal, at_hz, width_hz) for at_hz in np.linspace(0, offsets_hz[0], 100))
    judged_hz = [*np.linspace(offsets_hz[0] + width_hz / 2, offsets_hz[-1], 200), *offsets_hz[1:]]
    margin_db = min(
        np.interp(at_hz, offsets_hz, limits_db) + zero_dbm - level_dbm(signal, at_hz, width_hz)
        for at_hz in (*judged_hz, *(spur_hz for spur_hz, _ in signal.spurs))
    )
    assert least_db < margin_db < most_db


@pytest.mark.parametrize("name", sorted(SIGNALS.keys() - {"off", "radar"}))
def test_the_spectrum_holds_the_stated_power(name):
    assert SIGNALS[name].band_power_dbm(0, 1e11) == pytest.approx(SIGNALS[name].power_dbm, abs=0.001)


def test_dvb_t_is_as_wide_and_as_dense_as_its_carriers():
    signal = SIGNALS["dvb-t"]
    assert signal.occupied_bandwidth_hz == pytest.approx(0.99 * 7.608e6, rel=0.003)
    assert level_dbm(signal, 0, 4e3) - signal.power_dbm == pytest.approx(-32.8, abs=0.1)


def test_fm_has_the_deviation_as_its_rms_width():
    signal, offsets_hz = SIGNALS["fm-broadcast"], np.arange(-150e3, 150e3, 500)
    shares = [10 ** ((level_dbm(signal, at_hz, 500) - signal.power_dbm) / 10) for at_hz in offsets_hz]
    assert math.sqrt(np.dot(shares, offsets_hz**2)) == pytest.approx(13.4e3, rel=0.01)


def test_a_pulse_has_the_energy_and_the_main_lobe_of_a_trapezoid():
    signal = SIGNALS["radar"]
    assert signal.band_power_dbm(0, 1e11) == pytest.approx(10 * math.log10(1 - 0.05 / 3), abs=0.005)
    assert level_dbm(signal, 0, 2e6) == pytest.approx(10 * math.log10(0.9028), abs=0.02)
    assert signal.duty_cycle == pytest.approx(1e-3)


def test_a_moved_signal_with_a_spur():
    signal = SIGNALS["dvb-t"].at(center_hz=500e6, power_dbm=-20).with_spur(-15e6, -40)
    assert signal.band_power_dbm(484.99e6, 485.01e6) == pytest.approx(-60, abs=0.001)
    # Two lines of the carrier's own power hold both edges of the occupied band.
    assert signal.with_spur(-9e6, 0).with_spur(9e6, 0).occupied_bandwidth_hz == pytest.approx(18e6)
    assert SIGNALS["off"].band_power_dbm(0, 1e11) == -math.inf
