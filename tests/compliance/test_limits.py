"""ABPR, bandwidth and power limits, the decision rules, the 0 dB references and the rule for lines."""

import math

import numpy as np
import pytest

import specmask
from specmask.files import shipped
from specmask.reports.wording import headline
from tests.synthetic import CENTER, OPTIONS, Emission, codes, db

CLEAN = Emission.clean()
CHANNEL = '[transmitter]\ncenter = "446.1 MHz"\nchannel_spacing = "12.5 kHz"\n'


def abpr_db(emission, center, width=8500):
    return db(emission.power(-6250, 6250) / emission.power(center - width / 2, center + width / 2))


def test_abpr_of_each_order_and_side(with_profile):
    emission = CLEAN.with_hump(12e3, -35).with_line(-24e3, -25)
    result = with_profile(emission.trace(), CHANNEL + '[abpr]\nwidth = "8.5k"\norders = 3\ndrift = "500 Hz"')
    found = [(ratio.lower_db, ratio.upper_db) for ratio in result.abpr]
    for pair, offset in zip(found, (12e3, 24.5e3), strict=False):
        assert pair == pytest.approx((abpr_db(emission, -offset), abpr_db(emission, offset)), abs=0.02)
    assert (found[2], result.verdict) == ((None, None), None)


@pytest.mark.parametrize(
    ("settings", "margin_db", "verdict"),
    [
        ({}, 0.5, "pass"),
        ({}, -0.5, "fail"),
        ({"detector": "peak", "samples": 100}, -2, "inconclusive"),
        ({"detector": "sample", "averaging": "log", "samples": 100}, 1, "inconclusive"),
        ({"detector": "sample", "step": 480}, 30, "inconclusive"),
        ({"span": (-33e3, 15e3)}, 30, "inconclusive"),
        ({"floor": -55}, 3, "inconclusive"),
    ],
)
def test_an_abpr_limit_is_as_sound_as_the_mask(with_profile, settings, margin_db, verdict):
    emission = CLEAN.with_line(12e3, -20)
    limit = abpr_db(emission, 12.5e3) - margin_db
    result = with_profile(emission.trace(**settings), CHANNEL + f'[abpr]\nwidth = "8.5k"\nlimits = {limit}')
    assert result.verdict == verdict
    assert (verdict == "inconclusive") <= bool(codes(result) - {"close-to-limit"})


def test_limits_from_the_mask(with_profile):
    text = '[abpr]\noffset = "25k"\nwidth = "12.5k"\nlimits_from_mask = "discrete"\n'
    result = with_profile(CLEAN.trace(), text + "[occupied_bandwidth]\nmax_from_mask = true", **OPTIONS)
    limits = {check.name: check.limit for check in result.checks}
    assert limits["abpr"] == pytest.approx(29)
    assert limits["occupied-bandwidth"] == pytest.approx(2 * (6250 + 3500 * 19.5 / 25.5))
    assert result.verdict == "pass"


@pytest.mark.parametrize(
    ("settings", "limit", "verdict"),
    [
        ({}, "8.3k", "pass"),
        ({}, "7.6k", "fail"),
        ({"rbw": 1000}, "8.3k", "inconclusive"),
        ({"span": (-9e3, 9e3)}, "9k", "inconclusive"),
        ({"floor": -42}, "8.3k", "inconclusive"),
    ],
)
def test_a_bandwidth_limit(with_profile, settings, limit, verdict):
    assert (
        with_profile(CLEAN.trace(**settings), CHANNEL + f'[occupied_bandwidth]\nmax = "{limit}"').verdict
        == verdict
    )


@pytest.mark.parametrize(
    ("change", "limits", "verdict"),
    [
        ({}, 'min = "17.7 dBm"\nmax = "18 dBm"', "pass"),
        ({}, 'min = "18 dBm"', "fail"),
        ({}, 'max = "50 mW"', "fail"),
        ({"detector": "sample", "averaging": "log"}, 'max = "19 dBm"', "inconclusive"),
        ({"unit": "dB"}, 'max = "1 kW"', "inconclusive"),
    ],
)
def test_a_power_limit(with_profile, change, limits, verdict):
    assert db(CLEAN.power(-6250, 6250)) == pytest.approx(17.85, abs=0.01)
    assert with_profile(CLEAN.trace().replace(**change), f"{CHANNEL}[power]\n{limits}").verdict == verdict


BUDGET = """components = [
    { name = "a", value = 0.6, distribution = "normal" },
    { name = "b", value = 0.69282, distribution = "rectangular" },
    { name = "c", value = 1.69706, distribution = "U-shaped", cancels_in_ratio = true },
]"""


@pytest.mark.parametrize(
    ("rule", "outcomes"),
    [
        ("simple", ["pass", "pass", "fail", "fail"]),
        ("guard-band", ["pass", "fail", "fail", "fail"]),
        ("four-outcomes", ["pass", "conditional pass", "conditional fail", "fail"]),
    ],
)
def test_decision_rules(with_profile, rule, outcomes):
    text = f'[uncertainty]\nrule = "{rule}"\n{BUDGET}'
    results = [
        with_profile(CLEAN.with_line(2e4, -29 - m).trace(), text, **OPTIONS) for m in (1.3, 0.7, -0.7, -1.3)
    ]
    assert [f"conditional {r.conditional}" if r.conditional else r.verdict for r in results] == outcomes
    assert all(result.verdict == "inconclusive" for result in results if result.conditional)
    assert (results[0].uncertainty.relative_db, results[0].uncertainty.absolute_db) == pytest.approx(
        (1, 2.6), abs=1e-4
    )


def test_a_power_meter_brings_the_absolute_uncertainty(with_profile):
    trace, text = CLEAN.with_line(2e4, -31).trace(), f'[uncertainty]\nrule = "four-outcomes"\n{BUDGET}'
    assert with_profile(trace, text, **OPTIONS).verdict == "pass"
    assert with_profile(trace, text, reference_level="0dBm", **OPTIONS).conditional == "pass"


def own_mask(reference, limit=-30, points="", extra=""):
    points = points or f'["6.25 kHz", {limit}], ["31.25 kHz", {limit}]'
    return {
        "own.toml": f'schema = 1\ntitle = "t"\nsource = "s"\nreference = "{reference}"\nchannel = "12.5 kHz"\n'
        f'reference_bandwidth = "125 Hz"\n[[segments]]\npoints = [{points}]\n{extra}'
    }


OWN = CHANNEL + '[mask]\nid = "own.toml"\n'


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        ("mean-power", lambda total: total),
        ("carrier", lambda total: total),
        ("peak-density", lambda total: 1001),
        ("average-density", lambda total: total / 100),
        ("sideband-density", lambda total: (total - 1000) / 100),
    ],
)
def test_references_of_an_emission_with_a_carrier(with_profile, reference, expected):
    emission = CLEAN.with_line(0, 30)
    result = with_profile(emission.trace(), OWN, own_mask(reference))
    assert result.mask.reference_level == pytest.approx(db(expected(emission.power(-6250, 6250))), abs=0.02)


def test_peak_envelope_power_needs_a_meter_or_a_wide_peak_trace(with_profile):
    trace, files = CLEAN.with_line(2e4, -5).trace(), own_mask("peak-envelope")
    alone = with_profile(trace, OWN, files)
    assert (alone.verdict, "reference-unknown" in codes(alone)) == ("inconclusive", True)
    assert with_profile(trace, OWN, files, reference_level="27dBm").mask.margin_db == pytest.approx(
        2, abs=0.02
    )
    offset = np.linspace(-2e5, 2e5, 401)
    wide = specmask.Trace(CENTER + offset, 23 - 3 * (offset / 15e3) ** 2, rbw_hz=30e3, detector="peak")
    joined = with_profile([trace, wide], OWN, files)
    assert (joined.verdict, joined.mask.margin_db) == ("fail", pytest.approx(-2, abs=0.02))


def test_a_meter_reading_that_contradicts_the_trace_gives_no_verdict(with_profile):
    trace, files = CLEAN.with_line(2e4, -5).trace(), own_mask("mean-power")
    result = with_profile(trace, OWN, files, reference_level="40dBm")
    assert (result.verdict, "reference-mismatch" in codes(result)) == ("inconclusive", True)
    assert (
        with_profile(trace, OWN + "carrier_suppressed = true", files, reference_level="40dBm").verdict
        == "pass"
    )


def test_a_stricter_end_segment_narrower_than_half_a_window_is_judged(with_profile):
    points = '["6.25 kHz", -20], ["31.2 kHz", -20], ["31.2 kHz", -90], ["31.25 kHz", -90]'
    assert with_profile(CLEAN.trace(), OWN, own_mask("peak-density", points=points)).verdict != "pass"


def test_limits_in_dbm_are_not_met_by_an_undeclared_attenuator():
    offset = np.arange(-16e6, 16e6, 10e3)
    level = np.interp(np.abs(offset), [2.25e6, 2.5e6, 16e6], [-42, -50, -90])
    trace = specmask.Trace(1950e6 + offset, level, rbw_hz=20e3, detector="rms")
    mask = next(entry.id for entry in specmask.masks.list_masks("3gpp lte") if entry.id.endswith("-5mhz"))
    options = {"mask": mask, "center": 1950e6, "parameters": {"power": "21dBm"}}
    result = specmask.check(trace, **options)
    assert (result.verdict, "power-mismatch" in codes(result)) == ("inconclusive", True)
    assert specmask.check(trace, path_loss="40dB", **options).verdict == "fail"
    assert "relative-levels" in codes(specmask.check(trace.replace(unit="dB"), **options))


class TestFixedServiceLines:
    """A 12.5 kHz channel has a 125 Hz window, in which a line at −48 dBc is 10 dB over the density mask."""

    def check(self, with_profile, *lines, exempt=""):
        emission = CLEAN
        for offset, level_dbc in lines:
            emission = emission.with_line(offset, level_dbc + db(CLEAN.power(-6250, 6250)))
        text = f'{CHANNEL}bandwidth = "12.5 kHz"\n[mask]\nid = "sm1541/fixed-above-30mhz"\n{exempt}'
        return with_profile(emission.trace(), text)

    def test_a_line_is_taken_out_of_the_density_check(self, with_profile):
        result = self.check(with_profile, (25e3, -47), (-25e3, -47), (15e3, -25))
        assert result.verdict == "pass"
        assert result.curve.lines_hz - CENTER == pytest.approx([-25e3, 15e3, 25e3], abs=5)

    def test_lines_are_summed_per_side(self, with_profile):
        result = self.check(with_profile, (25e3, -47), (28e3, -47))
        assert result.verdict == "fail"
        assert result.checks[-1].margin == pytest.approx(2 - 10 * math.log10(2), abs=0.02)

    def test_a_line_in_an_exempt_range_does_not_count(self, with_profile):
        exempt = 'exempt = [["446.124 MHz", "446.126 MHz"]]'
        assert self.check(with_profile, (25e3, -30), exempt=exempt).verdict == "pass"


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        ('[power]\nmax = "1 W"\n[uncertainty]\nbandwidth_percent = 2', "components"),
        (
            '[occupied_bandwidth]\nmax = "9k"\n[uncertainty]\n'
            'components = [{name = "Level", value = 1, distribution = "normal"}]',
            "bandwidth_percent",
        ),
    ],
)
def test_a_guard_band_is_never_silently_zero(with_profile, text, missing):
    with pytest.raises(specmask.InputError, match=missing):
        with_profile(CLEAN.trace(), CHANNEL + text + '\nrule = "guard-band"')


def test_a_power_limit_needs_the_channel(with_profile):
    with pytest.raises(specmask.InputError, match="limit on power needs"):
        with_profile(CLEAN.trace(span=(0, 33e3)), '[power]\nmax = "1 W"')


def test_peaks_through_a_filter_as_wide_as_the_emission_are_not_its_mean_power(with_profile):
    offset = np.arange(-400e3, 400e3, 10e3)
    level = db(10**0.7 * 0.5 ** ((offset / 15e3) ** 2) + 1e-9)  # 0 dBm of noise, its peaks 7 dB higher
    trace = specmask.Trace(CENTER + offset, level, rbw_hz=30e3, detector="peak")
    result = with_profile(trace, CHANNEL.replace("12.5", "100") + '[power]\nmin = "3 dBm"')
    assert result.verdict == "inconclusive"


def test_a_fail_inside_the_limit_names_the_guard_band(with_profile):
    text = (
        '[uncertainty]\nrule = "guard-band"\ncomponents = [{name = "A", value = 4, distribution = "normal"}]'
    )
    result = with_profile(CLEAN.with_hump(15e3, -31).trace(), text, **OPTIONS)
    assert (result.verdict, result.mask.margin_db > 0) == ("fail", True)
    assert "within the guard band" in headline(result)


def test_a_peak_envelope_power_that_the_trace_cannot_confirm_is_said(with_profile):
    result = with_profile(CLEAN.trace(), OWN, own_mask("peak-envelope"), reference_level="27dBm")
    assert "reference-unconfirmed" in codes(result)


@pytest.mark.parametrize(("power", "verdict"), [("100W", "pass"), ("10W", "inconclusive")])
def test_an_understated_power_does_not_buy_a_laxer_mask(power, verdict):
    result = specmask.check(shipped("sample_traces") / "dvb-t.csv", "dvb-t", parameters={"power": power})
    assert (result.verdict, "power-understated" in codes(result)) == (verdict, verdict != "pass")
