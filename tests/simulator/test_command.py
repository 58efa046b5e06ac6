import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from specmask.simulator import FAULTS, MODELS, QUIRKS, SIGNALS
from tests.simulator.wire import connect, fsw_trace


def test_the_first_line_is_the_resource():
    options = [
        "--port=0",
        "--fast",
        "--signal=marine",
        "--center=160MHz",
        "--level=-20dBm",
        "--spur=-1MHz:-30dBc",
    ]
    command = [sys.executable, "-m", "specmask", "simulate", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            resource = process.stdout.readline().strip()
            assert resource.startswith("TCPIP::127.0.0.1::")
            with closing(connect(SimpleNamespace(resource=resource))) as client:
                client.write("FREQ:CENT 159MHz;SPAN 10kHz;:BAND 1kHz;:FORM REAL,32")
                assert fsw_trace(client)[500] == pytest.approx(-50, abs=0.1)
        finally:
            process.terminate()


def test_list(run):
    words = run("simulate", "--list").stdout.split()
    assert {*MODELS, *SIGNALS, *FAULTS, *QUIRKS} <= set(words)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--model=rs-fws", "did you mean 'rs-fsw'"),
        ("--signal=dvbt", "did you mean 'dvb-t'"),
        ("--fault=silent", "did you mean 'silence'"),
        ("--fault=silence:often", "write it like"),
        ("--fault=silence:0", "count from 1"),
        ("--quirk=baner", "did you mean 'banner'"),
        ("--spur=6MHz", "OFFSET:LEVEL"),
        ("--spur=6MHz:60", "-200 to 0 dBc"),
        ("--level=10kW", "after the path loss"),
        ("--center=0", "above 0 Hz"),
    ],
)
def test_bad_options(run, option, message):
    result = run("simulate", "--port=0", option)
    assert result.exit_code == 2
    assert message in result.stderr
