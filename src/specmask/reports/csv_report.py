"""The CSV report: a row for each trace, with the same columns for one trace and for a folder."""

import csv
import io

from specmask.reports.summary import COLUMNS, Subject, summarise
from specmask.reports.text import printable


def render(subject: Subject) -> bytes:
    """UTF-8 with the byte-order mark by which Excel knows it."""
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    writer.writerows(map(_cell, row.columns().values()) for row in summarise(subject).rows)
    return text.getvalue().encode("utf-8-sig")


def _cell(value: str | float | bool | None) -> str | float | bool | None:
    if not isinstance(value, str):
        return round(value, 6) if isinstance(value, float) else value
    text = printable(value)
    # A spreadsheet would take it for a formula.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
