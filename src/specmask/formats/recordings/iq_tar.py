"""Rohde & Schwarz iq.tar: an XML description, and samples that it scales to volts."""

import math
from dataclasses import dataclass
from typing import IO, Any

from defusedxml import ElementTree

from specmask.errors import InputError
from specmask.formats.options import ReadOptions
from specmask.formats.recordings.recording import MAX_SPECTRA, Recording, spectrum_trace
from specmask.formats.recordings.samples import SampleStream, SampleType
from specmask.trace import Trace

_PARTS = {"int8": "<i1", "int16": "<i2", "int32": "<i4", "float32": "<f4", "float64": "<f8"}
_USABLE_SHARE_OF_RATE = 0.8


@dataclass(frozen=True)
class Description:
    """The XML file of the archive."""

    source: str
    root: Any

    @classmethod
    def parse(cls, data: bytes, source: str) -> "Description":
        """From the XML's bytes. Entities are refused."""
        try:
            return cls(source, ElementTree.fromstring(data))
        except (ElementTree.ParseError, ValueError, LookupError) as error:
            raise InputError(f"{source}: its XML description cannot be read: {error}") from error

    def text(self, path: str) -> str:
        """An element's text, or ``""``."""
        return str(self.root.findtext(path) or "").strip()

    def number(self, path: str) -> float | None:
        """An element's number, which may not be negative, if it is there."""
        text = self.text(path)
        try:
            value = float(text) if text else None
        except ValueError:
            value = math.nan
        if value is not None and not 0 <= value < 1e18:
            raise InputError(
                f"{self.source}: {path.rpartition('/')[2]} is '{text[:40]}', not a usable number"
            )
        return value


def read_samples(
    description: Description, file: IO[bytes], size_bytes: int, options: ReadOptions
) -> list[Trace]:
    """A spectrum in dBm for each channel."""
    source, form, part = description.source, description.text("Format"), description.text("DataType")
    if form not in ("complex", "real", "polar") or part not in _PARTS:
        raise InputError(f"{source}: unknown sample format '{form[:20]} {part[:20]}'")
    kind = SampleType(_PARTS[part], is_complex=form != "real", is_polar=form == "polar")
    channels = int(description.number("NumberOfChannels") or 1)
    if not 1 <= channels <= MAX_SPECTRA:
        raise InputError(f"{source}: the number of channels must be from 1 to {MAX_SPECTRA}")
    held = size_bytes // (kind.size_bytes * channels)
    declared = int(description.number("Samples") or held)
    notes = [f"The file declares {declared} samples but holds {held}."] if declared != held else []
    rate_hz = description.number("Clock")
    usable_hz = None
    if rate_hz and kind.is_complex and not options.usable_bandwidth_hz:
        usable_hz = _USABLE_SHARE_OF_RATE * rate_hz
        notes.append(
            "The usable bandwidth was taken as 0.8 × the sample rate, as is usual for R&S analysers; "
            "--usable-bandwidth sets another."
        )
    return [
        spectrum_trace(
            Recording(
                source,
                SampleStream(file, kind, 0, min(declared, held), channel, channels),
                sample_rate_hz=rate_hz,
                center_hz=description.number("UserData//CenterFrequency") or None,
                usable_bandwidth_hz=usable_hz,
                volts=(description.number("ScalingFactor") or 1.0) * kind.full_scale,
                name=f"Channel {channel + 1}" if channels > 1 else "",
                instrument=description.text("Name"),
                measured_at=description.text("DateTime"),
                notes=tuple(notes),
                truncated=held < declared,
            ),
            options,
        )
        for channel in range(channels)
    ]
