"""I/Q recordings: SigMF, R&S iq.tar and raw samples, each read as a stream into its spectrum."""

from pathlib import Path

from specmask.errors import InputError
from specmask.files import PathLike, file_error
from specmask.formats.options import ReadOptions
from specmask.formats.recordings import raw, sigmf
from specmask.tables.source import is_table_file
from specmask.trace import Trace


def read_recording(path: PathLike, head: bytes, options: ReadOptions) -> tuple[str, list[Trace]] | None:
    """The format's name and the spectra; None where the file, which starts with `head`, is no recording."""
    file = Path(path)
    try:
        if sigmf.is_metadata(file, head):
            return "sigmf", sigmf.read_pair(file, options)
        if file.suffix.lower() == ".sigmf-data" and file.with_suffix(".sigmf-meta").is_file():
            return "sigmf", sigmf.read_pair(file.with_suffix(".sigmf-meta"), options)
        if head[257:262] == b"ustar" or head.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\xfd7zXZ")):
            from specmask.formats.recordings.archives import read_archive

            if found := read_archive(file, head, options):
                return found
        if head.startswith(b"SDRFF"):
            raise InputError(f"{path}: soapy_power's binary format is not read; run it with -F rtl_power")
        if head and (not is_table_file(head) or raw.is_named_as_samples(file, options)):
            return "raw_iq", raw.read(file, options)
    except OSError as error:
        raise file_error(error.filename or path, error) from error
    return None
