"""The HTML report in headless Chromium, opened as a local file."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pypdf
import pytest

from tests.reports.subjects import AWKWARD, LIMIT_DB, result, signed

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no Chromium on PATH")


def browse(page, *flags):
    command = [CHROMIUM, *FLAGS, f"--user-data-dir={page.parent / 'browser'}", *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout


def used(page):
    """What reader.js sees on a page."""
    reader = Path(__file__).with_name("reader.js").read_text(encoding="utf-8")
    page.write_text(page.read_text(encoding="utf-8") + f"<script>{reader}</script>", encoding="utf-8")
    return json.loads(re.search(r"<pre>(.*)</pre>", browse(page, "--window-size=1200,900", "--dump-dom"))[1])


def figure(readout, name):
    return float(re.search(f"{name} (\\S+)", readout)[1].replace("−", "-"))


def test_zoom_and_cursor(written):
    seen = used(written(result("fail"), "html"))
    assert seen["fixedPicture"] == "none"
    whole = seen["start"]["ticks"]
    assert (whole[0], whole[-1]) == (-30, 30)
    skirt = seen["point"]["readout"]
    assert [figure(skirt, name) for name in ("offset", "level", "limit")] == pytest.approx(
        [-15, -50, LIMIT_DB], abs=0.2
    )

    assert 16 <= seen["drag"]["ticks"][0] <= 17 < 23 <= seen["drag"]["ticks"][-1] <= 24
    top = seen["pointZoomed"]["readout"]
    assert [figure(top, name) for name in ("offset", "margin")] == pytest.approx([20, -4], abs=0.05)
    assert figure(seen["step"]["readout"], "offset") - figure(top, "offset") == pytest.approx(0.03, abs=0.002)

    assert seen["reset"]["ticks"] == seen["escape"]["ticks"] == whole
    assert 19 < seen["worst"]["ticks"][0] < 20 < seen["worst"]["ticks"][-1] < 21


def test_the_longest_verdict_fits_beside_its_reason(written):
    assert used(written(result("inconclusive"), "html"))["verdictClipped"] is False


def test_every_printed_page_is_numbered_and_marked(written):
    page = written(signed(result("simulated"), number=AWKWARD), "html")
    browse(page, f"--print-to-pdf={page.with_suffix('.pdf')}", "--no-pdf-header-footer")
    sheets = [
        "".join(sheet.extract_text().split()) for sheet in pypdf.PdfReader(page.with_suffix(".pdf")).pages
    ]
    assert len(sheets) > 1
    for number, text in enumerate(sheets, 1):
        assert f"Page{number}of{len(sheets)}" in text
        assert "SIMULATED" in text
        assert "Report=1+1<b>Лаборатория" in text
        assert "Dragtozoom" not in text
