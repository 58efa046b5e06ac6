from dataclasses import replace

import numpy as np
import pytest

import specmask
from specmask.reports.chart import Points, chart_of
from specmask.reports.plots import spectrum_figure
from tests.masks.examples import example_mask
from tests.masks.test_every_mask_checks import trace_against
from tests.reports.subjects import HUMP_HZ, LIMIT_DB, OPTIONS, result, trace


def drawn(figure, label, panel=0):
    return next(line for line in figure.axes[panel].lines if line.get_label() == label).get_xydata()


def noise(count=100_001):
    level_db = np.random.default_rng(2).normal(-60, 1, count)
    return Points(np.arange(count) * 1.0, level_db, level_db, level_db, np.full(count, -30.0), level_db)


@pytest.mark.parametrize("at", [0, 1, 33_333, 50_000, 99_999, 100_000])
def test_thinning_keeps_a_spur_of_one_point(at):
    points = noise()
    points.level_db[at] = -20
    thin = points.thinned(500)
    assert len(thin) <= 5 * 500 + 2
    assert thin.offset_hz[thin.level_db == -20].tolist() == [at]


def test_thinning_keeps_the_worst_point_beside_a_higher_one_and_keeps_a_gap():
    points = noise()
    points.level_db[[1010, 1020, 7000]] = -10, -25, np.nan
    points.limit_db[:1015] = 0
    assert {1010, 1020, 7000} <= set(points.thinned(500).offset_hz)


def test_axes_follow_annex_3():
    figure = spectrum_figure(chart_of(result("fail")))
    bottom_db, top_db = figure.axes[0].get_ylim()
    assert bottom_db < -50 < 0 <= top_db < 5
    assert figure.axes[0].get_ylabel() == "dBsd (BW = 125 Hz)"
    assert figure.axes[1].get_xlabel() == "Offset from 446.1 MHz [kHz]"
    assert drawn(figure, "Limit")[-1] == pytest.approx([31.25, LIMIT_DB])
    assert drawn(figure, "Worst point")[0] == pytest.approx([HUMP_HZ / 1e3, LIMIT_DB + 4], abs=0.06)
    assert np.nanmin(drawn(figure, "Measured", panel=1)[:, 1]) == pytest.approx(-4, abs=0.05)


def test_untested_range_and_floor_are_in_view():
    judged = specmask.check(trace(reach_hz=24e3), **OPTIONS, noise_floor="-80dBm/Hz")
    chart = chart_of(judged)
    assert np.ravel(chart.shades["untested"]) == pytest.approx([-31250, -24e3, 24e3, 31250], abs=100)
    assert chart.span_hz[0] < -31250 < 31250 < chart.span_hz[1]
    # The in-band density is 0 dBm in 63.87 Hz.
    floor_db = drawn(spectrum_figure(chart), "Analyser's noise")[:, 1]
    assert np.nanmedian(floor_db) == pytest.approx(-80 + 10 * np.log10(63.87), abs=0.1)


def test_no_mask_is_drawn_without_a_reference():
    chart = chart_of(result("no-reference"))
    assert (chart.outlines, chart.worst, chart.level_label) == ({}, None, "dBm, as read")


def test_a_reading_between_two_gaps_gets_a_dot():
    chart = chart_of(result("pass"))
    level_db = chart.points.level_db.copy()
    level_db[[499, 501]] = np.nan
    figure = spectrum_figure(
        replace(chart, points=replace(chart.points, level_db=level_db), span_hz=(-2e4, 0))
    )
    dots = next(line for line in figure.axes[0].lines if line.get_marker() == ".")
    assert dots.get_xdata() == pytest.approx([chart.points.offset_hz[500] / 1e3])


@pytest.mark.parametrize(
    "identifier", ["sm1541/analogue-tv-8mhz-negative", "sm1541/radar", "3gpp/lte-ue-5mhz", "fcc/90.210-d"]
)
def test_the_outline_is_the_limit_that_was_judged(identifier):
    mask = example_mask(identifier)
    humped, _, zero_dbm = trace_against(mask, 6.0)
    meter = None if mask.reference in ("peak-power", "absolute") else f"{zero_dbm}dBm"
    options = {"mask": identifier, "center": mask.center_hz, "parameters": mask.parameters}
    chart = chart_of(specmask.check(humped, reference_level=meter, **options))
    offset_hz, level_db, _ = chart.worst
    x, limit_db = chart.outlines["limit"]
    assert level_db - np.interp(offset_hz, x[np.isfinite(x)], limit_db[np.isfinite(x)]) == pytest.approx(
        6, abs=0.5
    )
    assert chart.level_range_db[0] < np.nanmin(limit_db) < level_db < chart.level_range_db[1]
