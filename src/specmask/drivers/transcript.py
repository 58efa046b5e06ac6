"""The SCPI log: every message and reply, in a form that can be played back.

A line is the time in seconds, a mark and a text: ``>`` sent, ``<`` a text reply without its line end,
``#`` a trace as received, in Base64, ``!`` an event on the link.
"""

import base64
import time
from pathlib import Path

from specmask.files import PathLike, file_error


class Transcript:
    """Writes each line at once, so that the log survives whatever ends the run. Without a path, nothing."""

    def __init__(self, path: PathLike | None) -> None:
        self._began_s = time.monotonic()
        try:
            if path:
                Path(path).parent.mkdir(parents=True, exist_ok=True)
            self._file = Path(path).open("w", encoding="utf-8", buffering=1) if path else None  # noqa: SIM115
        except OSError as error:
            raise file_error(path or "", error) from error

    def add(self, mark: str, content: str | bytes) -> None:
        """One line."""
        if self._file is None:
            return
        if isinstance(content, bytes):
            content = base64.b64encode(content).decode()
        self._file.write(f"{time.monotonic() - self._began_s:9.3f} {mark} {' '.join(content.splitlines())}\n")

    def close(self) -> None:
        """End the log."""
        if self._file is not None:
            self._file.close()
            self._file = None
