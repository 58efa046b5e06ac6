"""Telling specmask's own reports from traces, which may have the same extensions."""

import re
from pathlib import Path

from specmask.errors import InputError
from specmask.files import read_head

_REPORT_START = re.compile(
    rb'\{\s*"schema": 1,\s*"verdict"|(\xef\xbb\xbf)?source,verdict,|<\?xml[^>]*>\s*<testsuites'
)


def is_report(path: Path) -> bool:
    """Whether a file of a kind that may hold a trace is one of specmask's reports."""
    try:
        head = read_head(path)
    except InputError:
        return False
    return bool(_REPORT_START.match(head)) or (head.startswith(b"PK") and _is_report_workbook(path))


def _is_report_workbook(path: Path) -> bool:
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as file:
            return re.findall(rb'<sheet name="([^"]*)"', file.read(2**16))[:2] == [b"Report", b"Traces"]
    except Exception:
        # Whatever is wrong with it, the reader will say.
        return False
