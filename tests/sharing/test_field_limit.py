"""M.1767 and F.1670-1."""

import math

import pytest

from specmask import sharing
from specmask.errors import InputError
from specmask.sharing import Selectivity, Station, overlap_factor, permissible_field


@pytest.mark.parametrize(
    ("service", "width_hz", "printed"),
    [
        ("base", 7e6, [9, 13, 14]),
        ("base", 8e6, [10, 14, 15]),
        ("mobile", 7e6, [26, 30, 31]),
        ("mobile", 8e6, [27, 31, 32]),
    ],
)
def test_m1767_annex_2(service, width_hz, printed):
    computed = [permissible_field(Station(service, 25e3), f, width_hz).value for f in (470e6, 790e6, 862e6)]
    assert computed == pytest.approx(printed, abs=0.8)


def test_the_limit_does_not_depend_on_the_receivers_width():
    for width_hz in (12.5e3, 5e6):
        assert permissible_field(Station("base", width_hz), 470e6, 7e6).value == pytest.approx(
            8.89, abs=0.005
        )


@pytest.mark.parametrize(("mhz", "printed"), [(174, 10), (230, 13), (470, 19), (790, 23), (862, 24)])
def test_f1670_annex_1_k(mhz, printed):
    # The example protects kTB, −105 dBm in 8 MHz, and leaves man-made noise out.
    result = permissible_field(Station("fixed", 8e6, 6, 15, 8, noise_rise_db=0), mhz * 1e6, 8e6)
    assert result["permissible_dbm"] == pytest.approx(-105, abs=0.05)
    assert result.value == pytest.approx(printed, abs=0.8)
    assert sharing.power_to_field(-105, mhz * 1e6, 15, 8).value == pytest.approx(printed, abs=0.8)


def test_each_recommendation_has_its_defaults():
    fixed = Station("fixed", 1e6, 5, 10)
    assert [permissible_field(fixed, f, 8e6)["permissible_dbm"] for f in (200e6, 600e6)] == [-114, -115]
    assert permissible_field(Station("base", 1e6), 200e6, 7e6)["permissible_dbm"] == -117
    assert "not 300 MHz" in permissible_field(Station("base", 1e6), 300e6, 7e6).warnings[0]
    with pytest.raises(InputError, match="noise figure"):
        permissible_field(Station("fixed", 1e6), 600e6, 8e6)
    with pytest.raises(InputError, match="feeder loss must be 0 or more, not -3 dB"):
        permissible_field(Station("base", 1e6, feeder_loss_db=-3), 600e6, 8e6)


def test_field_to_power():
    # 1 V/m on an isotropic antenna at a wavelength of 1 m.
    expected_dbm = 10 * math.log10(1e3 / (120 * math.pi) / (4 * math.pi))
    assert sharing.field_to_power(120, 299_792_458, 5, 2).value == pytest.approx(expected_dbm + 3)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_overlap_example(sign):
    computed = [overlap_factor(200e3, 8e6, sign * f).value for f in (3.8e6, 4e6, 4.1e6, 4.8e6)]
    assert computed == pytest.approx([0, -3, -40, -42], abs=0.011)


@pytest.mark.parametrize(("mask", "shift_db"), [("non-critical", 0), ("sensitive", -10)])
@pytest.mark.parametrize(
    ("width_hz", "gaps_mhz"), [(8e6, [0.5, 1, 2, 4, 8]), (7e6, [0.5, 0.8, 1.75, 3.4, 7])]
)
def test_the_overlap_tables(mask, shift_db, width_hz, gaps_mhz):
    edge_hz = (width_hz + 200e3) / 2
    results = [overlap_factor(200e3, width_hz, edge_hz + gap * 1e6, mask) for gap in [-1e-7, *gaps_mhz, 30]]
    assert [r.value - shift_db for r in results] == pytest.approx([-40, -40, -45, -52, -60, -77, -77])
    assert [bool(r.warnings) for r in results] == [False] * 6 + [True]


def test_dab_has_a_table_only_inside_its_block():
    assert overlap_factor(25e3, 1.536e6, 500e3).value == 0
    with pytest.raises(InputError, match="trace or mask"):
        overlap_factor(25e3, 1.536e6, 1e6)


def test_k_from_a_flat_spectrum_is_the_tables():
    flat = sharing.emission_from_shape(Selectivity.rectangular(8e6))
    computed = [sharing.spectrum_overlap_factor(200e3, 8e6, f, flat).value for f in (3.8e6, 4e6)]
    assert computed == pytest.approx([0, -3.01], abs=0.001)


def test_k_raises_the_limit_and_the_margin():
    result = permissible_field(Station("base", 200e3), 470e6, 7e6, overlap_factor(200e3, 7e6, 3.8e6), 50)
    assert (result.value, result["margin_db"]) == pytest.approx((48.89, -1.11), abs=0.005)


def test_31_with_a_ratio_of_minus_10_permits_41():
    assert sharing.land_mobile_protection("fm-critical").value == 41


@pytest.mark.parametrize(
    ("receiver", "wanted", "printed"),
    [
        ("fm-critical", 31, {0: -10, 3: -17, 4: -55, 4.2: -69, 6: -78, 8: -82, 12: -94, 3.5: -36}),
        ("fm-less-critical", 31, {0: -17, 3: -22, 4: -61, 4.2: -71, 6: -82, 8: -88, 12: -99}),
        ("microphone-7mhz", 68, {3.15: 13, 3.32: 8, 3.68: -34, 5.25: -39, 7: -44, 8.75: -49, 10.5: -49}),
        ("microphone-8mhz", 68, {0: 12, 3.6: 12, 3.8: 7, 4.2: -35, 6: -40, 8: -45, 10: -50, 12: -50}),
        (
            "outside-broadcast-7mhz",
            86,
            {3.15: 44, 3.32: 37, 3.68: -4, 5.25: -8, 7: -11, 8.75: -16, 10.5: -17},
        ),
        ("outside-broadcast-8mhz", 86, {0: 43, 3.6: 43, 3.8: 36, 4.2: -5, 6: -9, 8: -12, 10: -17, 12: -18}),
    ],
)
def test_annex_3(receiver, wanted, printed):
    for mhz, ratio_db in printed.items():
        for sign in (1, -1):
            result = sharing.land_mobile_protection(receiver, sign * mhz * 1e6)
            assert (result.value, result.warnings) == (pytest.approx(wanted - ratio_db), ())
    assert "last value is held" in sharing.land_mobile_protection(receiver, 13e6).warnings[0]
