"""The criterion, the paths and the examples of SM.337-6 Annex 2."""

import math

import pytest

from specmask import sharing
from specmask.errors import InputError
from specmask.sharing import DistanceCurve, FreeSpace, LossTable, OffsetCurve, SmoothEarth

OFFSETS_HZ = [0, 12.5e3, 25e3, 37.5e3]
CASES_DB = {1: [0, 26.4, 57.7, 57.7], 2: [0, 29, 58.8, 59]}
EXAMPLE_PATH = SmoothEarth(450e6, 75, 75)


def separate(path):
    rejection = sharing.tabulated_rejection(OffsetCurve(OFFSETS_HZ, CASES_DB[1]), OFFSETS_HZ)
    return sharing.frequency_distance(rejection, 50, sharing.permissible_interference(-98, 18), path)


@pytest.mark.parametrize(
    ("case", "margin_db", "printed_db"),
    [
        (1, 3, [183.02, 156.62, 125.32, 125.32]),
        (1, 10, [173.46, 147.06, 115.76, 115.76]),
        (2, 3, [183.02, 154.02, 124.22, 124.02]),
        (2, 10, [173.46, 144.46, 114.66, 114.46]),
    ],
)
def test_table_4(case, margin_db, printed_db):
    criterion = sharing.permissible_interference(-115, 18, margin_db)
    computed_db = [sharing.required_isolation(50, criterion, fdr_db).value for fdr_db in CASES_DB[case]]
    assert computed_db == pytest.approx(printed_db, abs=0.01)


def test_interference_and_margin():
    result = sharing.required_isolation(
        50, sharing.permissible_interference(-98, 18), 26.4, 6, path_loss_db=140
    )
    assert result["permissible_dbm"] == -116
    assert result["interference_dbm"] == pytest.approx(50 + 6 - 140 - 26.4)
    assert result["margin_db"] == pytest.approx(-5.6)


def test_table_3():
    result = separate(EXAMPLE_PATH)
    assert result.distance_m == pytest.approx([106.8e3, 72.1e3, 33e3, 33e3], abs=60)
    assert result.distance_m == pytest.approx([107.5e3, 72.5e3, 33e3, 33e3], rel=0.007)
    (warning,) = result.warnings
    assert warning.startswith("+25 kHz, +37.5 kHz")
    assert "7.6 dB less loss than free space" in warning


@pytest.mark.parametrize("path", [EXAMPLE_PATH, SmoothEarth(30e6, 1, 0, 80, 5), FreeSpace(1e9)])
@pytest.mark.parametrize("distance_m", [10, 33e3, 2e6])
def test_distance_undoes_loss(path, distance_m):
    assert path.distance_m(path.loss(distance_m).value) == pytest.approx(distance_m)


@pytest.mark.parametrize(
    ("y", "formula"),
    [
        (3, lambda y, k: 17.6 * (y - 1.1) ** 0.5 - 5 * math.log10(y - 1.1) - 8),
        (1, lambda y, k: 20 * math.log10(1.1)),
        (0.05, lambda y, k: 2 + 20 * math.log10(k) + 9 * math.log10(y / k) * (math.log10(y / k) + 1)),
        (0.001, lambda y, k: 2 + 20 * math.log10(k)),
    ],
)
def test_each_height_gain(y, formula):
    radius_km = 6371 * 4 / 3
    k = 0.36 * (radius_km * 450) ** (-1 / 3) * (29**2 + 0.4**2) ** -0.25 * (30**2 + 0.4**2) ** 0.5
    beta = (1 + 1.6 * k**2 + 0.75 * k**4) / (1 + 4.5 * k**2 + 1.35 * k**4)
    height_m = y / (9.6e-3 * beta * 450 ** (2 / 3) * radius_km ** (-1 / 3))
    assert SmoothEarth(450e6, 75, height_m).loss(50e3)["receiver_height_gain_db"] == pytest.approx(
        formula(y, k)
    )


def test_free_space():
    assert FreeSpace(100e6).loss(10e3).value == pytest.approx(32.45 + 40 + 20, abs=0.005)
    assert FreeSpace(100e6).loss(10).warnings


def test_a_loss_table_counts_its_last_crossing_and_is_not_extrapolated():
    path = LossTable(DistanceCurve([1e3, 10e3, 20e3, 200e3], [110, 145, 130, 149.2]))
    result = separate(path)
    assert result.distance_m == pytest.approx([None, 20e3 * 10**0.5, 1e3, 1e3])
    assert "beyond the end" in result.warnings[0]
    assert "starts at 1 km" in result.warnings[1]
    with pytest.raises(InputError, match="covers 1 km to 200 km, not 300 km"):
        path.loss(300e3)
    with pytest.raises(InputError, match="positive"):
        LossTable(DistanceCurve([1e3, 10e3], [-100, -130]))


def test_antenna_isolation():
    one_metre_hz = 299_792_458
    assert sharing.antenna_isolation(one_metre_hz, horizontal_m=100).value == pytest.approx(62)
    assert sharing.antenna_isolation(one_metre_hz, vertical_m=10).value == pytest.approx(68)
    slant = sharing.antenna_isolation(one_metre_hz, 100, 100)
    assert (slant.value, slant.warnings) == (pytest.approx((62 + 108) / 2), ())
    assert len(sharing.antenna_isolation(one_metre_hz, 9, 0.9).warnings) == 2


def test_intermodulation():
    result = sharing.intermodulation_distance(50, -121, 100e3)
    assert result["product_km_mhz"] == pytest.approx(0.167, abs=0.0005)
    assert result.value == pytest.approx(1670, abs=5)
    # In dBW: 2 × −60 − 70 − 0.57 + 60.
    assert sharing.intermodulation_level(-30, -40, 100e3).value == pytest.approx(-130.57 + 30)
    assert sharing.intermodulation_distance(50, -121, 100e3, 160e6).warnings


@pytest.mark.parametrize(
    "call",
    [
        lambda: sharing.permissible_interference(-115, 18, 0),
        lambda: sharing.permissible_interference(math.nan, 18),
        lambda: sharing.antenna_isolation(450e6),
        lambda: sharing.antenna_isolation(450e6, -3),
        lambda: SmoothEarth(450e6, -1, 75),
        lambda: SmoothEarth(450e6, 75, 75, permittivity=1),
        lambda: FreeSpace(0).loss(1),
        lambda: FreeSpace(1e9).loss(0),
        lambda: DistanceCurve([1, 1], [2, 3]),
    ],
)
def test_out_of_range(call):
    with pytest.raises(InputError):
        call()
