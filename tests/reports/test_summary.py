import math
import pickle

import pytest

from specmask.reports import Row, Summary, wording
from tests.reports.subjects import CENTER_HZ, HUMP_HZ, folder, result


@pytest.mark.parametrize(
    ("kinds", "verdict", "status", "yield_percent"),
    [
        (("pass", "pass"), "pass", 0, 100),
        (("pass", "inconclusive"), "inconclusive", 3, 50),
        (("inconclusive", "fail", "pass", "pass"), "fail", 1, 50),
        (("pass", "error"), "inconclusive", 2, 50),
        (("fail", "error"), "fail", 2, 0),
        (("error",), "inconclusive", 2, None),
        (("no-mask",), None, 0, None),
        ((), None, 0, None),
    ],
)
def test_outcome_of_a_run(kinds, verdict, status, yield_percent):
    summary = folder(*kinds)
    assert (summary.verdict, summary.exit_status, summary.yield_percent) == (verdict, status, yield_percent)


def test_worst_first():
    verdicts = [
        ("pass", 5.0),
        ("fail", -1.0),
        ("pass", 0.0),
        ("inconclusive", -9.0),
        ("fail", -3.0),
        ("error", None),
    ]
    rows = tuple(Row(str(n), verdict, margin_db=margin_db) for n, (verdict, margin_db) in enumerate(verdicts))
    assert "".join(row.source for row in Summary(rows, result("pass").setup).worst_first()) == "541320"


def test_a_row_is_small_and_holds_the_headline_figures():
    row = Row.from_result(result("fail"))
    assert row.margin_db == pytest.approx(-4, abs=0.05)
    assert row.frequency_hz == pytest.approx(CENTER_HZ + HUMP_HZ, abs=60)
    assert len(pickle.dumps(row)) < 2000


def test_dataframe_keeps_the_order_of_the_input():
    frame = folder("pass", "error", "fail").to_dataframe()
    assert list(frame.verdict) == ["pass", "error", "fail"]
    assert list(frame.margin_db) == pytest.approx([6, math.nan, -4], abs=0.05, nan_ok=True)
    assert folder("error").to_dataframe().margin_db.dtype == float


def test_one_fail_in_thousands_is_no_full_yield():
    rows = (Row("a", "pass"),) * 2999 + (Row("b", "fail"),)
    assert wording.tally(Summary(rows, result("pass").setup)) == "2999 passed, 1 failed. Yield: 99.9 %."
