import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from specmask import Trace
from specmask.processing import detectors, scatter
from specmask.processing.bandwidth import occupied_bandwidth, x_db_bandwidth
from specmask.processing.cells import from_trace
from specmask.processing.power import Windows, band_power, cell_edges, window_share
from specmask.processing.spectrum import analyse
from specmask.processing.windows import centers, mean_levels
from tests.synthetic import db

FREQUENCY = 1e6 + np.arange(-3000, 3001) * 10.0
OFFSET = FREQUENCY - 1e6


def spectrum_of(level, frequency=FREQUENCY, **settings):
    return analyse(from_trace(Trace(frequency, level, **({"rbw_hz": 30.0, "detector": "rms"} | settings))))


@pytest.mark.parametrize(
    ("settings", "noise_bandwidth"),
    [
        ({}, 30 * 1.0645),
        ({"rbw_filter": "4-pole"}, 30 * 1.128),
        ({"rbw_filter": "5-pole"}, 30 * 1.114),
        ({"rbw_filter": "channel"}, 30),
        ({"rbw_definition": "6dB"}, 30 / math.sqrt(2) * 1.0645),
    ],
)
def test_flat_noise_integrates_by_its_noise_bandwidth(settings, noise_bandwidth):
    band = spectrum_of(np.zeros(len(FREQUENCY)), **settings).band(1e6 - 1234.5, 1e6 + 765.5)
    assert band.best == pytest.approx(2000 / noise_bandwidth, rel=1e-3)


def test_uneven_spacing_is_taken_from_the_frequencies():
    frequency = np.geomspace(1e6, 2e6, 5000)
    band = spectrum_of(db(frequency / 1e6), frequency, rbw_hz=1e3, rbw_filter="channel").band(1.2e6, 1.8e6)
    assert band.best == pytest.approx((1.8**2 - 1.2**2) / 2 * 1e3, rel=1e-5)


@given(st.integers(0, 1000), st.floats(0.3, 40))
def test_windows_equal_direct_sums_150_db_under_a_carrier(seed, width):
    rng = np.random.default_rng(seed)
    frequency = np.cumsum(rng.uniform(0.5, 1.5, 300))
    density = rng.uniform(1, 2, 300) * 1e-15
    density[rng.integers(0, 300, 3)] = 1.0
    edges, at = cell_edges(frequency), frequency[45:-45]
    windows = Windows(edges, at, width)
    held = np.diff(np.clip(edges, at[:, None] - width / 2, at[:, None] + width / 2))
    np.testing.assert_allclose(windows.power(density[windows.cells]), held @ density, rtol=1e-6)
    assert band_power(edges, density, at[9] - width / 2, at[9] + width / 2) == pytest.approx(
        held[9] @ density
    )


def test_a_window_as_wide_as_the_rbw_holds_76_percent_of_a_line():
    assert window_share(1.0, 1.0645) == pytest.approx(math.erf(math.sqrt(math.log(2))), abs=0.006)


@pytest.mark.parametrize("rbw", [30, 100, 300, 1000])
def test_a_line_reads_its_full_power_at_any_rbw(rbw):
    spectrum = spectrum_of(db(1e-7 + 0.5 ** ((2 * (OFFSET - 13) / rbw) ** 2)), rbw_hz=rbw)
    levels = mean_levels(spectrum, centers(spectrum, 100, np.empty(0)), 100, (0, 0))
    assert db(levels.best.max()) == pytest.approx(0, abs=0.02)
    assert spectrum.lines.frequency_hz == pytest.approx([1e6 + 13], abs=0.5)


def test_a_line_diluted_over_a_wide_cell_is_restored():
    level = np.full(201, -70.0)
    level[77] = db(1.0645 * 30 / 300)
    spectrum = spectrum_of(level, FREQUENCY[::30])
    assert db(spectrum.lines.best) == pytest.approx([0], abs=0.01)


def test_a_hump_is_no_line():
    assert not len(spectrum_of(db(1e-7 + np.exp(-0.5 * (OFFSET / 100) ** 2))).lines.best)


def test_bandwidths_of_a_gaussian_spectrum():
    spectrum = spectrum_of(db(1e-12 + np.exp(-0.5 * (OFFSET / 2000) ** 2)))
    width = occupied_bandwidth(spectrum, 0, 2e6).width_hz
    assert width.low < width.best == pytest.approx(2 * 2.5758 * 2000, rel=1e-4)
    assert occupied_bandwidth(spectrum, 0, 2e6, 90).width_hz.best == pytest.approx(
        2 * 1.6449 * 2000, rel=1e-4
    )
    assert x_db_bandwidth(spectrum, 0, 2e6, 26) == pytest.approx(
        4000 * math.sqrt(2 * math.log(10**2.6)), rel=1e-4
    )
    assert x_db_bandwidth(spectrum, 0, 2e6, 130) is None


@pytest.mark.parametrize(("samples", "gain_db"), [(10, 4.7), (100, 7.1), (1000, 8.7)])
def test_peak_gain(samples, gain_db):
    assert db(detectors.peak_gain(samples)) == pytest.approx(gain_db, abs=0.06)


@pytest.mark.parametrize(
    ("settings", "low_db", "high_db"),
    [
        ({"detector": "rms"}, 0, 0),
        ({"detector": "rms", "averaging": "log", "trace_mode": "write"}, 0, 0),
        ({"detector": "rms", "averaging": "log", "trace_mode": "average"}, -2.51, 0),
        ({"detector": "rms", "vbw_hz": 1}, -2.51, 0),
        ({"detector": "average", "averaging": "power"}, 0, 0),
        ({"detector": "average", "averaging": "voltage"}, -1.05, 0),
        ({"detector": "sample", "averaging": "log"}, -2.51, 0),
        ({"detector": "sample"}, -2.51, 0),
        ({"detector": "peak"}, 0, 12),
        ({"detector": "peak", "vbw_hz": 1}, -2.51, 12),
    ],
)
def test_what_a_detector_does_to_noise(settings, low_db, high_db):
    gain = detectors.response(Trace([1, 2], [0, 0], rbw_hz=30, **settings), 0.5).noise_gain
    assert db([gain.low, gain.high]) == pytest.approx([low_db, high_db], abs=0.02)


@pytest.mark.parametrize("samples", [1, 10, 1000])
def test_scatter_is_measured_on_a_curved_spectrum(samples):
    noise_db = db(np.random.default_rng(0).gamma(samples, size=len(OFFSET)))
    found_db, _ = scatter.scatter_db(noise_db - (OFFSET / 3000) ** 2, step_rbws=2)
    assert found_db == pytest.approx(noise_db.std(), rel=0.1)


@pytest.mark.parametrize("samples", [1, 3, 10, 1000])
def test_quantiles_enclose_the_gamma_law(samples):
    from scipy.stats import gamma, norm

    low, high = gamma.ppf(norm.cdf([-3, 3]), samples) / samples
    assert 0.3 * low < scatter.quantile(1 / samples, -3) <= 1.001 * low
    assert scatter.quantile(1 / samples, 3) == pytest.approx(high, rel=0.03)
