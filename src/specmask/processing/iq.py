"""The spectrum of I/Q samples as an analyser with a Gaussian RBW shows it, one block at a time.

The window exp(−t²/2σ²) is a filter whose 3 dB width is √(ln 2)/(πσ). It is scaled so that a tone reads
its power; noise then reads its density times 1.0645 × RBW.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from specmask.errors import InputError
from specmask.units import Floats

Samples: TypeAlias = NDArray[Any]
IqDetector: TypeAlias = Literal["rms", "peak"]

MAX_FRAME_SAMPLES = 2**20

_SIGMA_TIMES_RBW = math.sqrt(math.log(2.0)) / math.pi
# Cut at ±5.3σ, the window leaks less than −130 dB, and bins lie RBW/2.8 apart.
_FRAME_SIGMAS = 10.6
# At 1.4σ every instant counts the same within 0.06 dB; at σ/3 a pulse between frames loses 0.12 dB.
_HOP_SIGMAS = {"rms": 1.4, "peak": 1 / 3}
_FEWEST_SAMPLES_A_SIGMA = 2.5
_BATCH_SAMPLES = 2**15
_ENVELOPE_SAMPLES = 32
_LEAST_SHARE_OF_BURST = 1e-3


@dataclass(frozen=True)
class Framing:
    """How a recording is cut into windowed frames."""

    sample_rate_hz: float
    rbw_hz: float
    detector: IqDetector = "rms"

    @property
    def sigma_samples(self) -> float:
        """The window's standard deviation."""
        return _SIGMA_TIMES_RBW * self.sample_rate_hz / self.rbw_hz

    @property
    def length(self) -> int:
        """Samples in a frame: an even number that the FFT is quick at."""
        least = _FRAME_SIGMAS * self.sigma_samples
        return min(odd << max(math.ceil(math.log2(least / odd) - 1e-9), 1) for odd in (1, 3, 5))

    @property
    def hop(self) -> int:
        """Samples from one frame to the next."""
        return max(int(_HOP_SIGMAS[self.detector] * self.sigma_samples), 1)

    def window(self) -> Floats:
        """The Gaussian, with a sum of 1."""
        window = np.exp(-0.5 * ((np.arange(self.length) - (self.length - 1) / 2) / self.sigma_samples) ** 2)
        return np.asarray(window / window.sum())

    def independent_frames(self, frames: float) -> int:
        """How many independent frames would average noise as well as these overlapping ones."""
        lags = np.arange(1, min(math.ceil(frames), 64))
        correlation = np.exp(-0.5 * (lags * self.hop / self.sigma_samples) ** 2)
        return max(int(frames / (1.0 + 2.0 * float(np.sum((1.0 - lags / frames) * correlation)))), 1)


@dataclass(frozen=True, eq=False)
class IqSpectrum:
    """Power in the RBW, in the samples' unit squared, from −rate/2 to +rate/2 (from 0 for real samples)."""

    offset_hz: Floats
    power: Floats
    averages: int
    gated_share: float
    """The share of the time that the gate was open."""


def rbw_range_hz(sample_rate_hz: float, sample_count: int) -> tuple[float, float]:
    """The narrowest and the widest RBW that so many samples allow."""
    longest = min(1 << (max(sample_count, 1).bit_length() - 1), MAX_FRAME_SAMPLES)
    sigma_rbw_samples_hz = _SIGMA_TIMES_RBW * sample_rate_hz
    return sigma_rbw_samples_hz * _FRAME_SIGMAS / longest, sigma_rbw_samples_hz / _FEWEST_SAMPLES_A_SIGMA


def _envelope(samples: Samples) -> Floats:
    """The power, smoothed so that modulation does not close the gate."""
    power = np.square(samples.real, dtype=np.float64) + np.square(samples.imag, dtype=np.float64)
    width = min(_ENVELOPE_SAMPLES, len(power))
    return np.convolve(power, np.full(width, 1.0 / width), mode="same")


def envelope_peak(blocks: Iterable[Samples]) -> float:
    """The highest smoothed power, from which a burst gate's threshold is set."""
    return max((float(_envelope(block).max()) for block in blocks), default=0.0)


def _stretches(blocks: Iterable[Samples], length: int, hop: int) -> Iterator[Samples]:
    """The blocks, each led by what the frames before it left unfinished."""
    rest: Samples | None = None
    for block in blocks:
        rest = block if rest is None else np.concatenate([rest, block])
        if len(rest) >= length:
            yield rest
            rest = rest[((len(rest) - length) // hop + 1) * hop :]


def spectrum(blocks: Iterable[Samples], framing: Framing, gate_power: float | None = None) -> IqSpectrum:
    """The mean or the highest power of each bin over consecutive blocks of complex or real samples.

    With `gate_power`, the mean is over the time for which the envelope is above it. Frames that hold the edge
    of a burst are kept, so switching transients still show.
    """
    length, hop, window = framing.length, framing.hop, framing.window()
    energy = window**2 / np.sum(window**2)
    batch = max(_BATCH_SAMPLES // length, 1)
    work = np.empty((batch, length), dtype=np.complex128)
    paired_window = np.repeat(window, 2)
    total = np.zeros(length)
    frames, open_frames, is_real = 0, 0.0, False
    for stretch in _stretches(blocks, length, hop):
        is_real = not np.iscomplexobj(stretch)
        # Single precision would spoil levels 120 dB down. Pairs of floats are quicker to window.
        pairs = np.ascontiguousarray(stretch, dtype=np.complex128).view(np.float64)
        views = sliding_window_view(pairs, 2 * length)[:: 2 * hop]
        frames += len(views)
        shares = np.ones(len(views))
        if gate_power is not None:
            is_open = sliding_window_view((_envelope(stretch) >= gate_power) * 1.0, length)[::hop]
            shares = np.einsum("ij,j->i", is_open, energy)
            shares[shares < _LEAST_SHARE_OF_BURST] = 0.0
        open_frames += float(shares.sum())
        for start in range(0, len(views), batch):
            chosen = views[start : start + batch]
            if gate_power is not None:
                chosen = chosen[shares[start : start + batch] > 0]
            if len(chosen):
                np.multiply(chosen, paired_window, out=work[: len(chosen)].view(np.float64))
                _accumulate(total, np.fft.fft(work[: len(chosen)]), framing.detector)
    if not open_frames:
        raise InputError(f"no burst, or fewer than the {length} samples that this RBW needs")
    power = total / open_frames if framing.detector == "rms" else total
    half = length // 2
    bins = np.arange(0 if is_real else -half, half + 1)
    # A real signal's power is shared with its mirror image.
    power = power[bins] * (2.0 if is_real else 1.0)
    offset_hz = bins * framing.sample_rate_hz / length
    return IqSpectrum(offset_hz, power, framing.independent_frames(open_frames), open_frames / frames)


def _accumulate(total: Floats, spectra: Samples, detector: IqDetector) -> None:
    parts = spectra.view(np.float64)
    if detector == "rms":
        squares = np.einsum("ij,ij->j", parts, parts)
        total += squares[::2] + squares[1::2]
    else:
        np.square(parts, out=parts)
        np.maximum(total, (parts[:, ::2] + parts[:, 1::2]).max(axis=0), out=total)
