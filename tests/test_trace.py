import numpy as np
import pytest

from specmask.errors import InputError
from specmask.trace import Trace


def test_arrays_are_copied_ascending_and_read_only():
    level = np.array([-1.0, -2.0])
    trace = Trace([2e6, 1e6], level, minimum_level=[-3, -4])
    level[0] = 99.0
    assert (trace.level.tolist(), trace.minimum_level.tolist()) == ([-2.0, -1.0], [-4.0, -3.0])
    with pytest.raises(ValueError, match="read-only"):
        trace.level[0] = 0.0


def test_fillers_are_no_readings():
    level_db = Trace(range(6), [-893.01, -999, -2147.48, 9.91e37, np.inf, -150]).level_db()
    assert np.isnan(level_db).tolist() == [True] * 5 + [False]


@pytest.mark.parametrize(("name", "poles"), [("gaussian", 10**6), ("4-pole", 4), ("5-pole", 5)])
def test_filter_widths_agree_with_the_filters_shape(name, poles):
    offset = np.linspace(-40, 40, 400_001)
    power = (1 + (2 ** (1 / poles) - 1) * (2 * offset) ** 2) ** -float(poles)
    trace = Trace([1, 2], [0, 0], rbw_hz=1.0, rbw_filter=name)
    assert trace.noise_bandwidth_hz == pytest.approx(power.sum() * 2e-4, rel=1e-3)
    assert 1 / trace.replace(rbw_definition="6dB").rbw_3db_hz == pytest.approx(
        (power > 0.25).sum() * 2e-4, rel=1e-3
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"frequency_hz": [1], "level": [1]}, "2 to"),
        ({"frequency_hz": [1, 1]}, "zero-span"),
        ({"frequency_hz": [1, np.nan]}, "finite"),
        ({"level": [1, 2, 3]}, "3 values"),
        ({"level": ["a", "b"]}, "numbers"),
        ({"detector": "rsm"}, "did you mean 'rms'"),
        ({"rbw_hz": 0}, "above 0"),
        ({"flags": {"overlod"}}, "did you mean 'overload'"),
    ],
)
def test_refusals(changes, cause):
    with pytest.raises(InputError, match=cause):
        Trace(**{"frequency_hz": [1, 2], "level": [0, 0]} | changes)


def test_to_and_from_a_dataframe():
    frame = Trace([1e6, 2e6], [-1, -2], unit="dBW", rbw_hz=1e3).to_dataframe()
    again = Trace.from_dataframe(frame, detector="rms")
    assert (again.level_db().tolist(), again.rbw_hz, again.detector) == ([29.0, 28.0], 1e3, "rms")
    with pytest.raises(InputError, match="did you mean 'level'"):
        Trace.from_dataframe(frame, level="lvel")
