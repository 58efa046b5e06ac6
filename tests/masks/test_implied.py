"""SM.1541-4 Annex 1 §1.1 and Addendum 1."""

from math import log10

import pytest
from pytest import approx

from specmask.errors import InputError
from specmask.masks import abpr_limit_db, widest_occupied_bandwidth_hz
from tests.masks.examples import example_mask, load


@pytest.fixture(scope="module")
def mask_g():
    return load("sm1541/mask-g", "450MHz", bandwidth="16kHz", power="1W")


def test_the_discrete_example(mask_g):
    break_hz = 6.1e3 * 10 ** (50 / 116)
    assert 10 ** (-abpr_limit_db(mask_g, 12.5e3, break_hz) / 10) == approx(8.99e-4, abs=5e-7)
    assert 10 ** (-abpr_limit_db(mask_g, break_hz, 37.5e3) / 10) == approx(7e-4, abs=5e-7)
    assert abpr_limit_db(mask_g, 12.5e3, 37.5e3) == approx(27.96, abs=0.005)
    assert 30 - abpr_limit_db(mask_g, -37.5e3, -12.5e3) == approx(2.04, abs=0.005)


def test_the_continuous_example(mask_g):
    for band in ((12.5e3, 37.5e3), (-37.5e3, -12.5e3)):
        assert abpr_limit_db(mask_g, *band, "continuous") == approx(27.8, abs=0.05)


def test_short_lines_come_to_the_exact_integral(mask_g):
    bands = [(12.5e3 + 100 * step, 12.6e3 + 100 * step) for step in range(250)]
    power = sum(10 ** (-abpr_limit_db(mask_g, *band, "continuous") / 10) for band in bands)
    assert -10 * log10(power) == approx(27.95, abs=0.02)


@pytest.mark.parametrize(("method", "within_db"), [("discrete", 0.01), ("continuous", 0.4)])
def test_a_density_mask_against_a_flat_emission(method, within_db):
    # The integral of x^-4 from 1 to 3 half-widths, over the two half-widths of the emission.
    expected_db = -10 * log10((1 - 3**-3) / 3 / 2)
    mask = load("sm1541/fss", "14GHz", bandwidth="2MHz")
    assert abpr_limit_db(mask, 1e6, 3e6, method) == approx(expected_db, abs=within_db)


@pytest.mark.parametrize("method", ["discrete", "continuous"])
def test_limits_in_dbm_and_bands_under_one_window(method):
    mask = load("3gpp/lte-ue-10mhz", "2GHz", power="23dBm")
    assert abpr_limit_db(mask, 6e6, 10e6, method) == approx(33 - 10 * log10(4))
    assert abpr_limit_db(mask, 6e6, 6.1e6, method) == approx(43)


@pytest.mark.parametrize(
    ("identifier", "band", "message"),
    [
        ("sm1541/mask-g", (12.5e3, 50e3), "no limit from \\+40 kHz to \\+50 kHz"),
        ("sm1541/mask-g", (20e3, 10e3), "upward"),
        ("sm1541/radar", (20e6, 30e6), "peak"),
        ("3gpp/lte-ue-10mhz", (6e6, 10e6), "'power'"),
    ],
)
def test_no_figure_where_the_mask_gives_none(identifier, band, message):
    with pytest.raises(InputError, match=message):
        abpr_limit_db(example_mask(identifier), *band)


@pytest.mark.parametrize(
    ("identifier", "expected_hz"),
    [
        ("sm1541/mask-g", 10e3 * 10 ** (23 / 83)),
        ("sm1541/fss", 2e6 * 10 ** (23 / 40)),
        ("sm1541/land-mobile-12.5khz", 250 * (50 + 28 * 19.5 / 25.5)),
        ("sm1541/fm-broadcast", 200e3),
        ("sm1541/amateur-below-30mhz", 2.4 * 6e3),
        ("sm1541/analogue-tv-7mhz", 3.5e6 + 3.868e6),
    ],
)
def test_widest_occupied_bandwidth(identifier, expected_hz):
    assert widest_occupied_bandwidth_hz(example_mask(identifier)) == approx(expected_hz)


def test_a_mask_that_stays_above_23_db_implies_no_bandwidth():
    with pytest.raises(InputError, match="does not reach"):
        widest_occupied_bandwidth_hz(example_mask("sm1541/bss"))
