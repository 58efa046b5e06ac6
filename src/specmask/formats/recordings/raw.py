"""Bare samples, whose rate and type the user gives."""

from pathlib import Path

from specmask.errors import InputError
from specmask.formats.options import ReadOptions
from specmask.formats.recordings.recording import Recording, spectrum_trace
from specmask.formats.recordings.samples import SampleStream, SampleType
from specmask.trace import Trace

_SUFFIX_TYPES = {
    ".cf32": "cf32_le",
    ".fc32": "cf32_le",
    ".cfile": "cf32_le",
    ".cf64": "cf64_le",
    ".ci16": "ci16_le",
    ".cs16": "ci16_le",
    ".sc16": "ci16_le",
    ".ci8": "ci8",
    ".cs8": "ci8",
    ".cu8": "cu8",
}


def is_named_as_samples(path: Path, options: ReadOptions) -> bool:
    """Whether the user or the suffix says so: quiet 8-bit samples can look like text."""
    return options.sample_type is not None or path.suffix.lower() in (*_SUFFIX_TYPES, ".sigmf-data")


def read(path: Path, options: ReadOptions) -> list[Trace]:
    """The spectrum of the whole file."""
    name = options.sample_type or _SUFFIX_TYPES.get(path.suffix.lower())
    if name is None:
        is_orphan = path.suffix.lower() == ".sigmf-data"
        cause = "its .sigmf-meta file is missing" if is_orphan else "a binary file of no known format"
        raise InputError(
            f"{path}: {cause}; export the trace as CSV or ASCII, or for raw I/Q give --sample-type and "
            "--sample-rate"
        )
    kind = SampleType.parse(name, str(path))
    count, spare = divmod(path.stat().st_size, kind.size_bytes)
    notes = ("The file ends inside a sample: it is cut off, or the sample type is wrong.",) if spare else ()
    with path.open("rb") as file:
        recording = Recording(
            str(path), SampleStream(file, kind, 0, count), notes=notes, truncated=bool(spare)
        )
        return [spectrum_trace(recording, options)]
