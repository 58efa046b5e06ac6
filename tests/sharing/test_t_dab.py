"""BS.1660 Annex 1."""

import subprocess
import sys

import pytest

from specmask import sharing
from specmask.errors import InputError
from specmask.sharing import DistanceCurve, Transmitter, t_dab_protection
from specmask.sharing.protection import t_dab_curves
from specmask.sharing.reference import table

SERVICES = "AL CA DA DB IA MA ME MF MG MI MJ MK ML MT MU M1 M2 RA R1 R3 R4 XA XB XE XM YB YC YD YE YH YT YW"


def test_blocks():
    blocks = sharing.t_dab_blocks()
    assert [block.name for block in blocks] == [f"{n}{letter}" for n in range(5, 13) for letter in "ABCD"]
    assert [b.upper_guard_hz for b in blocks[:-1]] == [
        k * 1e3 for k in [176] * 3 + [336] + [176] * 3 + [320]
    ] * 3 + [k * 1e3 for k in [176] * 3 + [336] + [176] * 3]
    assert (blocks[0].start_hz, blocks[-1].stop_hz) == (174.16e6, 229.84e6)
    assert sharing.block_center_hz(" 12b") == 225.648e6
    assert sharing.block_center_hz("13A") is None


def test_looking_up_a_block_loads_no_heavy_library():
    code = "import sys, specmask.sharing.blocks; print({'scipy', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_table_1_and_table_3():
    assert sharing.t_dab_minimum_field().value == 58
    assert t_dab_protection("t-dab").value == 30
    assert t_dab_protection("t-dab", single_frequency_network=True).value == 33


def test_the_network_allowance_and_the_ratio_are_for_the_same_block_only():
    with pytest.raises(InputError, match="t-dab only"):
        t_dab_protection("S1", single_frequency_network=True)
    with pytest.raises(InputError, match="same block"):
        t_dab_protection("t-dab", 1.712e6)


def test_every_identifier_is_there_and_each_curve_once():
    broadcasting = ["S1", "S2", *(f"T{n}" for n in range(1, 8))]
    assert {*SERVICES.split(), *broadcasting} == {name for name in t_dab_curves() if name.isupper()}
    stored = [str(curve) for curve in table("t-dab-protection")["curves"].values()]
    assert len(stored) == len(set(stored))


@pytest.mark.parametrize(
    ("name", "mhz", "ratio_db"),
    [
        *[("S1", 0.2, 4.4), ("s2", -1.3, -45.1), ("MU", 2, -48), ("R1", 0, -66), ("AL", 0.9, -66)],
        *[("T1", -6, -2), ("T1", 3, -47.5), ("YB", -7.5, -23.5), ("T2", -5.5, -3), ("T5", 2, -45.3)],
        *[("T3", -5.5, -37.5), ("T4", 0, 1.5), ("T6", -4.5, -20), ("T7", -7, -47), ("YW", 0, 6.5)],
        *[("dvb-t-8mhz", 4.2, 6), ("dvb-t-8mhz-gaussian", -5, -50)],
        *[("dvb-t-7mhz", 0, 9), ("dvb-t-7mhz-gaussian", 3.5, 1)],
        ("R3", 0.9, -60),
        # The step at 0.8 MHz: the higher ratio on it, and straight lines at its sides.
        *[
            ("S1", 0.8, -4.9),
            ("S1", -0.8, -4.9),
            ("S1", 0.75, -2.95),
            ("S1", -0.85, -20.9),
            ("S1", 0.85, -20.9),
        ],
    ],
)
def test_ratios(name, mhz, ratio_db):
    result = t_dab_protection(name, mhz * 1e6)
    assert (result["protection_ratio_db"], result.value) == pytest.approx((ratio_db, 58 - ratio_db - 18))
    assert not result.warnings


def test_reference_network():
    network = sharing.reference_network()
    assert [line.value for line in network.lines] == [60e3, 150, 50, 60, 33.8 + 30, 81e3, 142e3, 173e3]


def test_power_sum_and_mixed_path():
    land, sea = DistanceCurve([10e3, 1000e3], [60, 0]), DistanceCurve([10e3, 1000e3], [70, 30])
    assert sharing.network_field([Transmitter(100e3, 60, 25e3)], land, sea).value == pytest.approx(
        30 + 20 / 4
    )
    ten_small = [Transmitter(100e3, 50)] * 10
    assert sharing.network_field(ten_small, land).value == pytest.approx(30)
    with pytest.raises(InputError, match="table for sea"):
        sharing.network_field([Transmitter(100e3, 60, 25e3)], land)
    with pytest.raises(InputError, match="of sea"):
        Transmitter(10e3, 60, 25e3)
