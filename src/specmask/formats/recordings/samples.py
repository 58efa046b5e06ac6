"""Samples in a binary stream: their types, and reading them in blocks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from specmask.errors import InputError
from specmask.processing.iq import Samples

_BLOCK_BYTES = 2**20
_TYPE = re.compile(r"([cr])(f32|f64|[iu]32|[iu]16|[iu]8)(?:_([lb])e)?")


@dataclass(frozen=True)
class SampleType:
    """How one sample is stored. Integers are scaled so that full scale is 1."""

    part: str
    """The numpy type of a real number, or of half a complex one."""
    is_complex: bool
    is_polar: bool = False

    @classmethod
    def parse(cls, name: str, source: str) -> "SampleType":
        """From a SigMF name such as ``ci16_le``. Without an ending, it is little-endian."""
        match = _TYPE.fullmatch(name.strip().lower())
        if match is None:
            raise InputError(
                f"{source}: unknown sample type '{name[:20]}'; write it like cf32_le, ci16_le, ri16_be or cu8"
            )
        order = ">" if match[3] == "b" else "<"
        return cls(f"{order}{match[2][0]}{int(match[2][1:]) // 8}", match[1] == "c")

    @property
    def size_bytes(self) -> int:
        """The size of one sample of one channel."""
        return np.dtype(self.part).itemsize * (2 if self.is_complex else 1)

    @property
    def full_scale(self) -> float:
        """The stored value that stands for 1."""
        part = np.dtype(self.part)
        return 1.0 if part.kind == "f" else 2.0 ** (8 * part.itemsize - 1)


@dataclass
class SampleStream:
    """One channel of a run of samples in an open file. It counts the clipped ones as it is read."""

    file: IO[bytes]
    kind: SampleType
    start_byte: int
    count: int
    channel: int = 0
    channels: int = 1
    clipped: int = 0

    def blocks(self) -> Iterator[Samples]:
        """The samples from the start, a block at a time."""
        stride = self.kind.size_bytes * self.channels
        step = max(_BLOCK_BYTES // stride, 1)
        self.file.seek(self.start_byte)
        self.clipped = 0
        for done in range(0, self.count, step):
            count = min(step, self.count - done)
            data = self.file.read(count * stride)
            if len(data) < count * stride:
                raise InputError("the samples are cut off")
            parts = np.frombuffer(data, self.kind.part).reshape(count, self.channels, -1)
            yield self._scaled(parts[:, self.channel])

    def _scaled(self, stored: Samples) -> Samples:
        if stored.dtype == np.float32 and self.kind.is_complex and not self.kind.is_polar:
            # The commonest type needs no copy.
            return np.ascontiguousarray(stored).view(np.complex64)[:, 0]
        parts = stored.astype(np.float64, order="C")
        if stored.dtype.kind != "f":
            limits = np.iinfo(stored.dtype)
            self.clipped += int(np.count_nonzero((stored == limits.min) | (stored == limits.max)))
            if stored.dtype.kind == "u":
                parts -= limits.max / 2
            parts /= self.kind.full_scale
        if self.kind.is_polar:
            return np.asarray(parts[:, 0] * np.exp(1j * parts[:, 1]))
        return (parts.view(np.complex128) if self.kind.is_complex else parts)[:, 0]
