"""A mask as the emission, for each kind of 0 dB."""

import math
import tomllib

import numpy as np
import pytest

from specmask.errors import InputError
from specmask.files import shipped
from specmask.masks import Mask, Segment, list_masks, load_mask
from specmask.sharing import Selectivity, emission_from_mask, frequency_dependent_rejection
from specmask.sharing.blocks import parse_center


def fdr_db(mask, width_hz, *offsets_hz):
    receiver = Selectivity.rectangular(width_hz)
    return frequency_dependent_rejection(emission_from_mask(mask), receiver, offsets_hz).fdr_db


def level(value_db):
    return lambda offset_hz: np.full_like(offset_hz, value_db)


def flat_mask(reference, start_hz=50e3, power_dbm=None, window_hz=1e3, **limits):
    """100 kHz wide, with a reference bandwidth of 1 kHz."""
    segments = tuple(Segment(*span, window_hz, **limits) for span in ((-250e3, -start_hz), (start_hz, 250e3)))
    return Mask("m", "", "", 1e9, 100e3, (-50e3, 50e3), reference, "dB", 1e3, segments, power_dbm=power_dbm)


@pytest.mark.parametrize(
    ("reference", "expected_db"),
    [
        *((reference, 30) for reference in ("mean-power", "carrier", "peak-envelope")),
        *(
            (reference, 50)
            for reference in ("peak-density", "average-density", "sideband-density", "peak-power")
        ),
    ],
)
def test_each_reference(reference, expected_db):
    # 10 kHz takes ten windows at −40 dB, of the whole power or of a hundredth of it.
    assert fdr_db(flat_mask(reference, relative_db=level(-40)), 10e3, 0, 100e3) == pytest.approx(
        [10, expected_db]
    )


def test_a_segment_has_its_own_reference_bandwidth():
    assert fdr_db(flat_mask("mean-power", window_hz=10e3, relative_db=level(-40)), 10e3, 100e3)[
        0
    ] == pytest.approx(40)


@pytest.mark.parametrize("reference", ["absolute", "mean-power", "peak-density"])
def test_a_limit_in_dbm(reference):
    mask = flat_mask(reference, power_dbm=40, absolute_dbm=level(-13))
    assert fdr_db(mask, 10e3, 100e3)[0] == pytest.approx(43)
    with pytest.raises(InputError, match="power"):
        emission_from_mask(flat_mask(reference, absolute_dbm=level(-13)))


def test_a_range_without_a_limit_takes_the_higher_neighbour():
    emission = emission_from_mask(flat_mask("mean-power", start_hz=80e3, relative_db=level(-40)))
    result = frequency_dependent_rejection(emission, Selectivity.rectangular(10e3), [65e3, 100e3])
    assert result.fdr_db == pytest.approx([10, 30])
    assert result.assumed == (True, False)


def test_dvb_t():
    mask = load_mask("sm1541/dvb-t-8mhz", 650e6, {"power": "100W"})
    # SM.1541 Table 16: −32.8 dB in band, and −81 dB at 12 MHz, in 4 kHz.
    assert fdr_db(mask, 4e3, 0, 12e6, -20e6) == pytest.approx([32.8, 81, 89], abs=0.06)


def test_mask_g_gives_its_adjacent_band_ratio():
    mask = load_mask("sm1541/mask-g", 450e6, {"power": "1W", "bandwidth": "16kHz"})
    # SM.1541 Addendum 1 to Annex 1 gives 27.96 dB by summation.
    assert fdr_db(mask, 25e3, 25e3)[0] == pytest.approx(27.96, abs=0.03)


@pytest.mark.parametrize("name", [entry.id for entry in list_masks()])
def test_every_mask_of_the_catalogue_is_an_emission(name):
    example = tomllib.loads((shipped("profiles") / "masks" / f"{name}.toml").read_text("utf-8"))["example"]
    mask = load_mask(name, parse_center(example["center"]), {"power": "10kW"} | example.get("parameters", {}))
    width_hz = mask.necessary_bandwidth_hz
    in_band_db, far_db = fdr_db(mask, width_hz, 0, 2 * mask.domain_hz[1] + width_hz)
    assert -0.01 < in_band_db < 3
    assert in_band_db + 10 < far_db < math.inf
