"""`specmask sharing`, from the sample trace to the separation."""

import json
import shlex
import shutil

import click
import numpy as np
import pytest

from specmask.cli.sharing import command
from specmask.files import shipped
from specmask.formats import read_trace
from specmask.sharing import SmoothEarth

TRACE = shipped("sample_traces") / "dvb-t.csv"
STUDIES = shipped("profiles") / "studies"
STUDY = """
offsets = ["0 Hz", "4 MHz", "5 MHz"]
[transmitter]
center = "1 GHz"
eirp = "0 dBm"
[emission]
shape = "rectangular:8MHz"
[receiver]
selectivity = "rectangular:800kHz"
[criterion]
interference = "-102.45 dBm"
[path]
model = "free-space"
"""


@pytest.fixture
def sharing(run):
    def call(line, *paths, status=0):
        result = run("sharing", *shlex.split(line), *paths, "--json")
        assert result.exit_code == status, result.stderr
        if status == 2:
            return result.stderr
        document = json.loads(result.stdout)
        assert document["schema"] == 1
        return document

    return call


def summed_fdr_db(offset_hz):
    """The sample through a Gaussian filter of 200 kHz, point by point."""
    trace = read_trace(TRACE)
    power = 10 ** (trace.level / 10)
    return 10 * np.log10(
        power.sum() / (power @ 0.5 ** (((trace.frequency_hz - 650e6 - offset_hz) / 100e3) ** 2))
    )


def test_fdr_of_a_plain_file(sharing, tmp_path):
    trace = read_trace(TRACE)
    np.savetxt(tmp_path / "t.csv", np.c_[trace.frequency_hz, trace.level], delimiter=",", header="Hz,dBm")
    line = "fdr --center 650MHz --rbw 3kHz --detector rms --receiver gaussian:200kHz"
    result = sharing(line + " --offset 4.2MHz --offset=-5MHz", tmp_path / "t.csv")
    assert result["fdr_db"] == pytest.approx([summed_fdr_db(4.2e6), summed_fdr_db(-5e6)], abs=0.02)
    assert result["warnings"] == []


def test_a_profile_brings_its_path_and_its_floor_to_joined_traces(sharing, tmp_path):
    offset_mhz = np.arange(-20, 20, 0.01) + 0.005
    rows = np.c_[650 + offset_mhz, np.where(np.abs(offset_mhz) < 4, -50, -80)]
    for name, half in (("low.csv", rows[:2000]), ("high.csv", rows[2000:])):
        np.savetxt(tmp_path / name, half, fmt="%.4f", delimiter=",", header="MHz,dBm")
    (tmp_path / "notch.csv").write_text("MHz,Loss (dB)\n600,0\n645.999,0\n646,30\n654,30\n654.001,0\n700,0\n")
    (tmp_path / "bench.toml").write_text(
        '[transmitter]\ncenter = "650MHz"\n[trace]\nrbw = "10kHz"\ndetector = "rms"\n'
        '[noise_floor]\ndensity = "-140dBm/Hz"\n[[path]]\nloss = "notch.csv"\n'
    )
    files = [tmp_path / name for name in ("bench.toml", "low.csv", "high.csv")]
    line = "fdr --receiver rectangular:200kHz --offset 10MHz --offset=-10MHz"
    result = sharing(line + " --profile", *files)
    assert result["fdr_db"] == pytest.approx([76.02, 76.02], abs=0.01)
    assert result["noise_limited"] == [False, False]
    assert sharing(line + " --noise-floor=-122dBm/Hz --profile", *files)["noise_limited"] == [True, True]
    source = 'trace = ["low.csv", "high.csv"]\nprofile = "bench.toml"'
    (tmp_path / "s.toml").write_text(
        STUDY.replace('shape = "rectangular:8MHz"', source).replace("1 GHz", "650 MHz")
    )
    assert sharing("separation", tmp_path / "s.toml")["results"][0]["fdr_db"][2] == pytest.approx(
        70, abs=0.01
    )


def test_the_worked_example(sharing):
    measured, mask = sharing("separation", STUDIES / "dvb-t-land-mobile.toml")["results"]
    assert measured["fdr_db"] == pytest.approx([summed_fdr_db(f) for f in measured["offset_hz"]], abs=0.02)
    # The mask in 4 kHz, over the receiver's noise bandwidth of 212.9 kHz: in band, and at 6 and 12 MHz.
    assert [mask["fdr_db"][i] for i in (0, 3, 5)] == pytest.approx(
        np.array([32.8, 70.85, 81]) - 17.26, abs=0.1
    )
    for result in (measured, mask):
        losses_db = [SmoothEarth(650e6, 100, 30).loss(d).value for d in result["distance_m"]]
        assert losses_db == pytest.approx(60 + 13 + 123.72 - np.array(result["fdr_db"]), abs=0.01)
    assert measured["distance_m"][0] == pytest.approx(mask["distance_m"][0], rel=0.01)
    assert (np.array(measured["distance_m"][1:]) < mask["distance_m"][1:]).all()


def test_the_example_of_sm337(sharing):
    first, second = sharing("separation", STUDIES / "sm337-land-mobile.toml")["results"]
    assert first["distance_m"] == pytest.approx([106.8e3, 72.1e3, 33e3, 33e3], abs=60)
    losses_db = [SmoothEarth(450e6, 75, 75).loss(d).value for d in second["distance_m"]]
    assert losses_db == pytest.approx([166, 137, 107.2, 107])


def test_a_study_in_free_space(sharing, tmp_path):
    (tmp_path / "s.toml").write_text(STUDY)
    (result,) = sharing("separation", tmp_path / "s.toml")["results"]
    assert result["distance_m"] == pytest.approx([1000, 707, 0], abs=0.5)
    assert result["fdr_db"][2] is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("eirp", "erp", "did you mean 'eirp'"),
        ('"0 dBm"', "20", "with its unit"),
        ("shape =", 'mask = "x"\nshape =', "emission[1]: give exactly one"),
        ("shape =", 'rbw = "3kHz"\nshape =', "'rbw' does not go with 'shape'"),
        ('shape = "rectangular:8MHz"', 'trace = "gone.csv"', "gone.csv: no such file"),
        ('selectivity = "rectangular:800kHz"', "", "needs receiver.selectivity"),
        ("interference =", "wanted =", "criterion: 'wanted' needs 'protection_ratio'"),
        ("free-space", "smooth-earth", "path: the smooth-earth model needs"),
        ("model =", "permittivity = 4\nmodel =", "does not go with the free-space"),
    ],
)
def test_a_faulty_study_is_named(sharing, tmp_path, old, new, message):
    (tmp_path / "s.toml").write_text(STUDY.replace(old, new))
    error = sharing("separation", tmp_path / "s.toml", status=2)
    assert message in error
    assert "s.toml" in error


def test_field_limit_gives_k_from_the_table_and_the_trace(sharing):
    line = "field-limit --service base --center 650MHz --channel-width 8MHz --receiver-width 200kHz"
    line += " --offset 4.8MHz"
    result = sharing(line + " --measured 50dBuV/m", TRACE)
    trace = read_trace(TRACE)
    power = 10 ** (trace.level / 10)
    share = (
        power[np.abs(trace.frequency_hz - 654.8e6) < 100e3].mean()
        * 8e6
        / (power.mean() * np.ptp(trace.frequency_hz))
    )
    assert (result["k_db"], result["margin_db"]) == pytest.approx((-42, 4.29), abs=0.005)
    assert result["spectrum"]["k_db"] == pytest.approx(10 * np.log10(share), abs=0.2)
    assert sharing(line + " --measured 1mV/m", status=1)["margin_db"] == pytest.approx(-5.71, abs=0.005)


def test_dab_by_block_and_mask(sharing):
    line = "field-limit --service mobile --center 12B --channel-width 1.536MHz --receiver-width 4kHz"
    result = sharing(line + " --offset 3MHz --mask bs1660/t-dab-critical")
    assert result["frequency_hz"] == 225.648e6
    assert result["k_db"] == result["spectrum"]["k_db"] == pytest.approx(-106 + 25.84, abs=0.1)


@pytest.mark.parametrize(
    ("line", "key", "expected"),
    [
        ("otr --transmitter-width 8MHz --receiver-width 200kHz --pulsed", "otr_db", 32.04),
        (
            "isolation --eirp 20dBW --wanted=-145dBW --protection-ratio 18 --fading-margin 3",
            "isolation_db",
            183.02,
        ),
        ("path-loss --frequency 1GHz --model free-space --distance 1km", "path_loss_db", 92.45),
        ("path-loss --frequency 1GHz --model free-space --loss 52.448", "distance_m", 10),
        ("antennas --frequency 299.79MHz --vertical 10m", "isolation_db", 68),
        ("intermodulation --spacing 1MHz --near=-60dBW --far=-70dBW", "product_dbm", -160.57),
        ("intermodulation --spacing 1MHz --eirp 20dBW --permissible=-151dBW", "product_km_mhz", 0.167),
        ("convert --frequency 1GHz --field 100", "power_dbm", -37.22),
        ("convert --frequency 1GHz --power=-37.22dBm --gain 3 --feeder-loss 1", "field_dbuv_m", 98),
        ("protection fm-critical --wanted 40 --measured 45", "margin_db", 5),
        ("t-dab minimum-field", "median_field_dbuv_m", 58),
        ("t-dab protection t-dab --sfn", "permissible_dbuv_m", 33),
        ("t-dab network", "land_separation_m", 81e3),
        ("isdb-tsb subchannel 28", "offset_hz", 1e6),
        ("isdb-tsb protection --ntsc lower --segments 3", "protection_ratio_db", -26),
        ("isdb-tsb protection --modulation dqpsk --reception fixed", "protection_ratio_db", 4),
        ("isdb-tsb ntsc-protection image", "protection_ratio_db", -9),
    ],
)
def test_values_reach_the_json(sharing, line, key, expected):
    assert sharing(line)[key] == pytest.approx(expected, abs=0.005)


def test_without_offsets_the_table_spans_the_emission(sharing):
    offsets_hz = sharing("fdr --shape butterworth:8MHz:4 --receiver 6-40:12kHz:25kHz")["offset_hz"]
    # It is 60 dB down at 4 MHz × 10^(6/8) = 22.5 MHz.
    assert offsets_hz == [mhz * 1e6 for mhz in range(-20, 21, 5)]


def test_lists(sharing, run):
    assert sharing("t-dab blocks")["blocks"][29]["center_hz"] == 225.648e6
    assert len(sharing("protection")["curves"]) == 6
    assert "Denmark" in run("sharing", "t-dab", "protection").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fdr --receiver gaussian:1MHz", "name the emission"),
        ("fdr --receiver gaussian:1MHz --mask sm1541/fss", "--center"),
        ("fdr t.csv --receiver gaussian:1MHz --shape gaussian:1MHz", "one emission"),
        ("fdr --receiver gaussian:1MHz --shape gaussian:1MHz --plot a.bmp", ".png"),
        (
            "isolation --eirp 1W --wanted=-100dBm --protection-ratio 8 --fdr=-30",
            "rejection must be 0 or more",
        ),
        ("convert --frequency 1GHz", "either"),
        ("convert --frequency 1GHz --field 40dBm", "not a field strength"),
        ("intermodulation --spacing 1MHz --near 1W --eirp 1W", "either"),
        ("path-loss --frequency 1GHz --model table --loss 100", "needs 'table'"),
        ("protection --measured 40", "name the curve"),
        ("t-dab protection S3", "unknown interferer"),
        ("t-dab network --transmitter 90km", "DISTANCE:ERP"),
        ("isdb-tsb protection --ntsc same --guard-band 0", "not --ntsc"),
    ],
)
def test_bad_input(sharing, line, message):
    assert message in sharing(line, status=2)


@pytest.mark.parametrize(
    ("line", "label"),
    [
        ("fdr --shape rectangular:8MHz --receiver gaussian:200kHz", "FDR (dB)"),
        (f"separation '{STUDIES / 'sm337-land-mobile.toml'}'", "Case 2"),
        ("t-dab protection T1 --offset=-6MHz", "I/PAL"),
    ],
)
def test_plots(sharing, tmp_path, line, label):
    sharing(line + " --plot", tmp_path / "plot.svg")
    assert label in (tmp_path / "plot.svg").read_text("utf-8")


def commands(group):
    for each in group.commands.values():
        yield each
        if isinstance(each, click.Group):
            yield from commands(each)


@pytest.mark.parametrize("each", [command, *commands(command)], ids=lambda each: each.name)
def test_the_example_in_each_help_runs(run, each, tmp_path, monkeypatch):
    shutil.copytree(STUDIES, tmp_path / "profiles" / "studies")
    (tmp_path / "sample_traces").mkdir()
    for folder in (tmp_path, tmp_path / "sample_traces"):
        shutil.copy(TRACE, folder)
    for name in ("land.csv", "sea.csv"):
        (tmp_path / name).write_text("km,dBuV/m\n10,70\n200,10\n")
    monkeypatch.chdir(tmp_path)
    result = run(*shlex.split(each.help.partition("Example:")[2].replace("\\\n", ""))[1:])
    assert (result.exit_code, result.stderr) == (0, "")
    assert any(character.isdigit() for character in result.stdout)
