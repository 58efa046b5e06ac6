import numpy as np
import pytest

from specmask.errors import InputError
from specmask.processing.iq import Framing, envelope_peak, rbw_range_hz, spectrum

RATE_HZ = 1e6


def tone(frequency_hz, count=2**14):
    return np.exp(2j * np.pi * frequency_hz / RATE_HZ * np.arange(count))


def noise(count):
    return np.random.default_rng(3).normal(0, 0.5**0.5, 2 * count).view(complex)


@pytest.mark.parametrize("detector", ["rms", "peak"])
@pytest.mark.parametrize("rbw_hz", [1e3, 2.75e3, 30e3, 100e3])
def test_a_tone_draws_the_gaussian_filter_down_to_120_db(rbw_hz, detector):
    result = spectrum([tone(12_345.0)], Framing(RATE_HZ, rbw_hz, detector))
    expected_db = -3.0103 * (2 * (result.offset_hz - 12_345.0) / rbw_hz) ** 2
    level_db = 10 * np.log10(result.power + 1e-300)
    np.testing.assert_allclose(level_db[expected_db > -60], expected_db[expected_db > -60], atol=0.01)
    assert level_db[expected_db < -130].max() < -125
    assert np.diff(result.offset_hz).max() <= rbw_hz / 2


def test_noise_reads_in_the_noise_bandwidth_and_scatters_as_its_averages_say():
    result = spectrum([noise(2**19)], Framing(RATE_HZ, 500.0))
    assert result.power.mean() == pytest.approx(1.0645 * 500.0 / RATE_HZ, rel=0.005)
    assert result.power.std() / result.power.mean() == pytest.approx(result.averages**-0.5, rel=0.05)


@pytest.mark.parametrize("detector", ["rms", "peak"])
def test_the_size_of_the_blocks_changes_nothing(detector):
    samples, framing = noise(20_000), Framing(RATE_HZ, 5e3, detector)
    whole, pieces = spectrum([samples], framing), spectrum(np.array_split(samples, 137), framing)
    np.testing.assert_allclose(pieces.power, whole.power, rtol=1e-12)
    assert pieces.averages == whole.averages


@pytest.mark.parametrize("place", range(2000, 2040, 7))
def test_the_peak_detector_catches_an_impulse_wherever_it_falls(place):
    samples = np.zeros(4096, complex)
    samples[place] = 1.0
    peak_db = 10 * np.log10(spectrum([samples], Framing(RATE_HZ, 5e3, "peak")).power.max())
    # An impulse of area 1/rate, times the impulse bandwidth of 1.5054 × RBW.
    assert -0.13 < peak_db - 20 * np.log10(1.5054 * 5e3 / RATE_HZ) < 0.01


def test_the_gate_keeps_a_bursts_power_and_drops_what_lies_between_bursts():
    is_on = np.arange(2**16) % 2**14 // 2**12 == 1
    between = 0.01 * tone(-200e3, 2**16) * (np.arange(2**16) % 2**14 // 2**12 == 3)
    samples, framing = tone(100e3, 2**16) * is_on + between, Framing(RATE_HZ, 5e3)
    gated = spectrum([samples], framing, envelope_peak([samples]) / 10)
    step_hz = gated.offset_hz[1] - gated.offset_hz[0]
    assert gated.power.sum() * step_hz / (1.0645 * 5e3) == pytest.approx(1.0, rel=0.01)
    assert gated.gated_share == pytest.approx(0.25, abs=0.01)
    # Switching on a tone spreads (sin πft / πft)² around it, about −65 dB here; the other tone is at −40 dB.
    assert gated.power[np.abs(gated.offset_hz + 200e3).argmin()] < 1e-5


@pytest.mark.parametrize("count", [100, 1001, 4096, 50_000])
def test_the_narrowest_rbw_fits_the_recording(count):
    narrowest_hz, _ = rbw_range_hz(RATE_HZ, count)
    assert count / 2 < Framing(RATE_HZ, narrowest_hz).length <= count
    with pytest.raises(InputError, match="fewer than"):
        spectrum([tone(0.0, count)], Framing(RATE_HZ, narrowest_hz / 2.1))
