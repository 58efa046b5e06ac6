"""BS.1660 Annex 2."""

import math

import pytest

from specmask import sharing
from specmask.errors import InputError
from specmask.sharing import isdb_link_budget, isdb_protection, isdb_protection_from_ntsc

# Lines 6, 10, 11, 13, 16, 20, 22 and 24 of each column of Table 6.
TABLE_6 = {
    (100, "mobile", "QPSK", "1/2"): (18.3, -98.1, -98.0, -79.7, 39.4, 52.2, 62.2, 67.0),
    (100, "mobile", "QPSK", "2/3"): (20.0, -98.1, -98.0, -78.0, 41.1, 53.9, 63.9, 68.7),
    (100, "mobile", "16-QAM", "1/2"): (23.6, -98.1, -98.0, -74.4, 44.7, 57.5, 67.5, 72.3),
    (100, "portable", "QPSK", "1/2"): (9.9, -98.1, -98.0, -88.1, 31.0, 44.0, 54.0, 58.8),
    (100, "portable", "QPSK", "2/3"): (11.6, -98.1, -98.0, -86.4, 32.7, 45.7, 55.7, 60.5),
    (100, "portable", "16-QAM", "1/2"): (16.5, -98.1, -98.0, -81.5, 37.6, 50.6, 60.6, 65.4),
    (100, "fixed", "QPSK", "1/2"): (9.9, -99.1, -98.9, -89.0, 31.1, 35.4, 42.4, 47.2),
    (100, "fixed", "QPSK", "2/3"): (11.6, -99.1, -98.9, -87.3, 32.8, 37.1, 44.1, 48.9),
    (100, "fixed", "16-QAM", "1/2"): (16.5, -99.1, -98.9, -82.4, 37.7, 42.0, 49.0, 53.8),
    (200, "mobile", "DQPSK", "1/2"): (19.7, -107.4, -106.3, -86.6, 39.5, 52.3, 64.3, 69.1),
    (200, "mobile", "16-QAM", "1/2"): (23.6, -107.4, -106.3, -82.7, 43.4, 56.2, 68.2, 73.0),
    (200, "portable", "DQPSK", "1/2"): (11.2, -107.4, -106.3, -95.1, 31.0, 44.0, 56.0, 60.8),
    (200, "portable", "16-QAM", "1/2"): (16.5, -107.4, -106.3, -89.8, 36.3, 49.3, 61.3, 66.1),
    (200, "portable", "64-QAM", "7/8"): (28.0, -107.4, -106.3, -78.3, 47.8, 60.8, 72.8, 77.6),
    (200, "fixed", "DQPSK", "1/2"): (11.2, -107.4, -106.3, -95.1, 31.0, 37.2, 47.2, 52.0),
    (200, "fixed", "16-QAM", "1/2"): (16.5, -107.4, -106.3, -89.8, 36.3, 42.5, 52.5, 57.3),
    (200, "fixed", "64-QAM", "7/8"): (28.0, -107.4, -106.3, -78.3, 47.8, 54.0, 64.0, 68.8),
}
GUARDS_HZ = [None, *(n / 7 * 1e6 for n in range(8))]


@pytest.mark.parametrize(("column", "printed"), TABLE_6.items())
def test_table_6(column, printed):
    lines = isdb_link_budget(column[0] * 1e6, *column[1:]).lines
    assert [int(line.label.split()[0]) for line in lines] == list(range(1, 25))
    assert [lines[n - 1].value for n in (6, 10, 11, 13, 16, 20, 22, 24)] == pytest.approx(printed, abs=0.15)


def test_a_wider_segment_takes_in_more_noise():
    narrow, wide = (isdb_link_budget(100e6, "fixed", "QPSK", "1/2", width).value for width in (6e6, 8e6))
    assert wide - narrow == pytest.approx(10 * math.log10(8 / 6))


def test_a_figure_that_is_carried_over_is_warned_of():
    assert not isdb_link_budget(100e6, "mobile", "QPSK", "1/2").warnings
    assert "rate 1/2 only" in isdb_link_budget(100e6, "mobile", "QPSK", "3/4").warnings[0]
    assert "rate 7/8 only" in isdb_link_budget(100e6, "fixed", "64-QAM", "1/2").warnings[0]


def test_addendum_1():
    result = sharing.isdb_interference_density()
    printed = [108e6, -112.7, 20.5, -99.0, -98.8, -3.0, 21.0, -10, 11.0, 4.6]
    assert [line.value for line in result.lines] == pytest.approx(printed, abs=0.1)
    assert sharing.isdb_interference_density(200e6).warnings


@pytest.mark.parametrize(
    ("case", "printed"),
    [
        ({"modulation": "DQPSK", "reception": "fixed"}, [4, -15, -21, -25, -28, -29, -36, -41, -42]),
        ({"modulation": "16-QAM", "reception": "fixed"}, [11, -6, -12, -21, -24, -26, -33, -38, -39]),
        ({"modulation": "64-QAM"}, [22, -4, -10, -10, -11, -13, -19, -23, -24]),
        ({"modulation": "DQPSK", "reception": "mobile"}, [22, 3, -3, -7, -10, -11, -18, -23, -24]),
        ({"modulation": "16-QAM", "reception": "mobile"}, [29, 12, 6, -3, -6, -8, -15, -20, -21]),
        ({}, [29, 12, 6, -3, -6, -8, -15, -20, -21]),
        ({"interferer_segments": 3}, [24, 7, 1, -8, -11, -13, -20, -25, -26]),
        ({"segments": 3}, [34, 17, 11, 2, -1, -3, -10, -15, -16]),
        ({"segments": 3, "interferer_segments": 3}, [29, 12, 6, -3, -6, -8, -15, -20, -21]),
    ],
)
def test_tables_11_to_14(case, printed):
    assert [isdb_protection(guard_hz, **case).value for guard_hz in GUARDS_HZ] == printed


def test_a_guard_band_between_the_columns():
    assert [isdb_protection(guard_hz).value for guard_hz in (-1, 143e3, 280e3, 571e3, 5e6)] == [
        29,
        6,
        6,
        -8,
        -21,
    ]


@pytest.mark.parametrize(
    ("case", "printed"),
    [
        ({"modulation": "DQPSK", "reception": "fixed"}, [2, -57, -60]),
        ({"modulation": "16-QAM", "reception": "fixed"}, [5, -54, -56]),
        ({"modulation": "64-QAM"}, [29, -38, -38]),
        ({"modulation": "DQPSK", "reception": "mobile"}, [25, -34, -37]),
        ({"modulation": "16-QAM", "reception": "mobile"}, [28, -31, -33]),
        ({}, [29, -31, -33]),
        ({"segments": 3}, [34, -26, -28]),
    ],
)
def test_tables_15_to_17(case, printed):
    assert [
        isdb_protection_from_ntsc(channel, **case).value for channel in ("same", "lower", "upper")
    ] == printed


@pytest.mark.parametrize(("segments", "printed"), [(1, [57, 11, 11, -9]), (3, [52, 6, 6, -14])])
def test_table_18(segments, printed):
    channels = ("same", "lower", "upper", "image")
    assert [sharing.ntsc_protection(c, interferer_segments=segments).value for c in channels] == printed


def test_subchannels_4_to_41_leave_the_printed_guard_bands():
    lowest, highest = sharing.isdb_subchannel(5), sharing.isdb_subchannel(37, segments=3)
    assert (lowest["lower_guard_hz"], highest["upper_guard_hz"]) == pytest.approx((500e3, 1e6 / 14))
    assert not lowest.warnings
    assert sharing.isdb_subchannel(4).warnings
    widths_hz = [sharing.isdb_subchannel(9, 1, width)["bandwidth_hz"] for width in (6e6, 7e6, 8e6)]
    assert widths_hz == pytest.approx([429e3, 500e3, 571e3], abs=500)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: isdb_link_budget(200e6, "mobile", "64-QAM", "7/8"), "fading"),
        (lambda: isdb_link_budget(150e6, "fixed", "QPSK", "1/2"), "100 and 200 MHz"),
        (lambda: isdb_link_budget(100e6, "fixed", "QPSK", "1/2", 5e6), "6, 7 or 8"),
        (lambda: isdb_link_budget(100e6, "fixed", "QPSK", "1/3"), "code rate"),
        (lambda: isdb_protection(modulation="QPSK"), "DQPSK"),
        (lambda: isdb_protection(segments=2), "1 or 3"),
        (lambda: isdb_protection_from_ntsc("image"), "channel"),
        (lambda: sharing.isdb_subchannel(41), "1 to 40"),
    ],
)
def test_what_the_recommendation_does_not_cover(call, message):
    with pytest.raises(InputError, match=message):
        call()
