import json
import subprocess
import sys

from specmask.simulator import Simulator
from tests.formats.exports import SAMPLES, rows, tone


def test_json_lists_every_trace_in_its_own_unit(run, save):
    document = json.loads(run("info", save(SAMPLES["x_series"].text.replace("dBm", "dBuV")), "--json").stdout)
    first, _, unused = document["traces"]
    assert (document["schema"], document["format"]) == (1, "keysight_xseries")
    expected = {"points": 12, "start_hz": 100e6, "stop_hz": 102.75e6, "rbw_hz": 30e3, "detector": "rms"}
    expected |= {"unit": "dBµV", "peak_level": -20.75, "peak_hz": 101.25e6, "filler": False}
    assert {key: first[key] for key in expected} == expected
    assert (unused["peak_level"], unused["filler"]) == (None, True)


def test_the_summary_names_the_settings_and_the_other_traces(run, save):
    path = save(SAMPLES["x_series"].text)
    shown = run("info", path).stdout
    for text in ("-20.75 dBm at 101.25 MHz", "30 kHz", "3 traces", "unused"):
        assert text in shown
    assert "-26.75 dBm" in run("info", path, "--trace", "2").stdout


def test_reading_flags(run, save):
    path = save(rows("{y};7;{mhz}").encode("utf-16-le"))
    flags = ("--columns", "3,1", "--frequency-unit", "MHz", "--level-unit", "dBW", "--encoding", "utf-16-le")
    assert "-20.75 dBW at 101.25 MHz" in run("info", path, *flags).stdout
    refused = run("info", path)
    assert refused.exit_code == 2
    assert "--columns" in refused.stderr


def test_recording_flags(run, save):
    flags = ("--sample-rate", "1MHz", "--center", "446MHz", "--rbw", "10kHz", "--detector", "peak", "--json")
    (trace,) = json.loads(run("info", save(tone().astype("<c8").tobytes(), "a.cf32"), *flags).stdout)[
        "traces"
    ]
    assert (trace["peak_hz"], trace["rbw_hz"], trace["detector"]) == (446.125e6, 10e3, "peak")


def test_reading_a_table_imports_no_heavy_library(save):
    script = (
        "import sys; from specmask.formats import read_trace; read_trace(sys.argv[1]); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, save(SAMPLES["table"].text)]
    modules = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert not modules & {"scipy", "pandas", "pydantic", "openpyxl", "skrf", "tarfile"}


def test_an_analyser_gives_its_identity_and_current_trace(run):
    with Simulator("rs-fsw", "dvb-t", fast=True) as simulator:
        document = json.loads(run("info", simulator.resource, "--json").stdout)
    (trace,) = document["traces"]
    assert (document["format"], trace["flags"]) == ("visa", ["simulated"])
    assert "FSW" in trace["instrument"]
