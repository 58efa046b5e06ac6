"""The path from the transmitter to the analyser."""

import math

import numpy as np
import pytest

import specmask
from tests.synthetic import CENTER, OPTIONS, Emission, codes, db

CLEAN = Emission.clean()
TRACE = CLEAN.trace()
FILES = {
    "cable.csv": "Frequency (MHz),Loss (dB)\n400,1\n492.2,3\n",
    "amplifier.csv": "400000000,20\n500000000,20\n",
    "negative.csv": "Frequency (MHz),dB\n400,-6\n500,-6\n",
    "pad.s2p": "# MHz S DB R 50\n400 -30 0 -6 0 -40 0 -30 0\n500 -30 0 -6 0 -40 0 -30 0\n",
    "antenna.csv": "Frequency (MHz),Antenna Factor (dB/m)\n400,17\n500,17\n",
    "sweep.csv": "Frequency (MHz),Level (dBm)\n400,-42\n450,-42\n500,-42\n",
}


@pytest.fixture
def gain_db(with_profile):
    def gain(text, trace=TRACE):
        return with_profile(trace, text, FILES, **OPTIONS).channel_power_dbm - db(CLEAN.power(-6250, 6250))

    return gain


@pytest.mark.parametrize(
    ("entries", "expected_db"),
    [
        ('{loss = "30 dB"}, {loss = 1.5}, {gain = "10,5 dB"}', 21),
        ('{loss = "cable.csv"}', 2),
        ('{gain = "amplifier.csv"}', -20),
        ('{gain = "negative.csv"}', 6),
        ('{file = "pad.s2p"}', 6),
        ('{gain = "pad.s2p"}', 6),
        ('{output_filter = "pad.s2p"}', -6),
        ('{output_filter = "cable.csv"}', -2),
        ('{sweep = "sweep.csv", generator = "-10 dBm"}', 32),
    ],
)
def test_elements_add_with_their_signs(gain_db, entries, expected_db):
    assert gain_db(f"path = [{entries}]") == pytest.approx(expected_db, abs=0.01)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('file = "amplifier.csv"', "a loss or a gain"),
        ('gain = "cable.csv"', "headed 'Loss"),
        ('loss = "antenna.csv"', "headed 'Antenna Factor"),
        ('loss = "negative.csv"', "negative"),
        ('loss = "-3 dB"', "positive number"),
        ('loss = "gone.csv"', "gone.csv: no such file"),
        ("loss = 1, gain = 2", "exactly one"),
        ('sweep = "sweep.csv"', "generator"),
        ("antenna_gain = 6", "site.distance"),
    ],
)
def test_a_doubtful_element_is_refused(gain_db, entry, message):
    with pytest.raises(specmask.InputError, match=message):
        gain_db(f"path = [{{{entry}}}]")


def test_eirp_by_gain_by_antenna_factor_and_from_field_strength_agree(gain_db):
    site, wavelength = '\n[site]\ndistance = "3 m"', 299.792458 / 446.1
    free_space_db = 20 * math.log10(4 * math.pi * 3 / wavelength)
    factor_db = 20 * math.log10(9.73 / wavelength) - 6
    assert gain_db("path = [{antenna_gain = 6}]" + site) == pytest.approx(free_space_db - 6, abs=0.06)
    by_factor = f"path = [{{antenna_factor = {factor_db}}}]" + site
    assert gain_db(by_factor) == pytest.approx(free_space_db - 6, abs=0.01)
    field = TRACE.replace(level=TRACE.level + 106.99 + factor_db, unit="dBµV/m")
    assert gain_db(by_factor, field) == pytest.approx(free_space_db - 6, abs=0.01)


def test_field_strength_without_a_distance_serves_relative_checks(with_profile):
    result = with_profile(TRACE, 'path = [{antenna_factor = "antenna.csv"}]', FILES, **OPTIONS)
    assert (result.verdict, result.level_unit, result.channel_power_dbm) == ("pass", "dBµV/m", None)


def test_an_offset_in_the_instrument_is_not_applied_twice(gain_db):
    offset = TRACE.replace(level=TRACE.level + 30, offset_db=30)
    assert gain_db("schema = 1", offset) == pytest.approx(30, abs=0.01)
    assert gain_db("path = [{loss = 30}, {loss = 2}]", offset) == pytest.approx(32, abs=0.01)
    with pytest.raises(specmask.InputError, match="instrument_offset"):
        gain_db("path = [{loss = 2}]", offset)
    assert gain_db('path = [{loss = 2}]\nsite.instrument_offset = "extra"', offset) == pytest.approx(
        32, abs=0.01
    )


def test_a_table_is_not_extrapolated(with_profile):
    files = {"short.csv": "MHz,dB\n446,1\n446.12,1\n"}
    result = with_profile(TRACE, 'path = [{loss = "short.csv"}]', files, **OPTIONS)
    assert (result.verdict, {"path-range", "span-short"} <= codes(result)) == ("inconclusive", True)
    with pytest.raises(specmask.InputError, match="path's tables"):
        with_profile(
            TRACE, 'path = [{loss = "short.csv"}]', {"short.csv": "MHz,dB\n100,1\n200,1\n"}, **OPTIONS
        )


def response(offsets, losses_db):
    rows = "".join(f"{CENTER + offset},{loss}\n" for offset, loss in zip(offsets, losses_db, strict=True))
    return {"filter.csv": "Hz,dB\n" + rows}, np.interp(TRACE.frequency_hz - CENTER, offsets, losses_db)


def test_the_notch_method_joins_a_trace_with_the_notch_and_one_without(with_profile):
    emission = CLEAN.with_hump(20e3, -31)
    files, loss_db = response([-40e3, -6e3, -4e3, 4e3, 6e3, 40e3], [1, 1, 60, 60, 1, 1])
    notched = TRACE.replace(
        level=db(10 ** ((emission.trace().level - loss_db) / 10) + 10**-5.5), source="notch.csv"
    )
    plain = emission.trace(floor=-40).replace(source="plain.csv", attenuation_db=40)
    result = with_profile(
        [plain, notched], 'path = [{loss = "filter.csv", traces = "notch*"}]', files, **OPTIONS
    )
    assert result.verdict == "pass"
    assert result.mask.margin_db == pytest.approx(emission.margin_db, abs=0.15)


def test_an_output_filter_is_added_to_a_trace_taken_ahead_of_it(with_profile):
    files, _ = response([-40e3, -10e3, -5e3, 5e3, 10e3, 40e3], [21, 21, 1, 1, 21, 21])
    emission = CLEAN.with_line(20e3, -15)
    result = with_profile(emission.trace(), 'path = [{output_filter = "filter.csv"}]', files, **OPTIONS)
    assert result.mask.margin_db == pytest.approx(emission.margin_db + 20, abs=0.02)


def test_a_path_that_applies_to_no_trace_is_named(with_profile):
    with pytest.raises(specmask.InputError, match="does not match traces = 'hi"):
        with_profile(TRACE, 'path = [{loss = 40, traces = "hi*"}]')
    assert "path-unused" in codes(with_profile(TRACE, 'path = [{loss = 40, traces = "hi*"}, {loss = 1}]'))
