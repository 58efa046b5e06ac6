import re
from pathlib import Path

import pytest

from specmask.drivers.instrument import load_instrument, recognise, shipped_instruments
from specmask.errors import InputError, InstrumentError

MANUAL = (Path(__file__).parents[2] / "docs" / "instruments.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL, re.S)[1]


@pytest.mark.parametrize(
    ("identity", "name"),
    [
        ("Rohde&Schwarz,FSW-26,1331.5003K26/100001,6.20SP1", "rs-fsw"),
        ("Rohde&Schwarz,FSV-7,1307.9002K07/100001,2.30 SP1", "rs-fsv"),
        ("Rohde&Schwarz,FSL-18,100001/018,2.30", "rs-fsv"),
        ("Agilent Technologies,N9020A,MY00000001,A.14.13", "keysight-x"),
        ("Keysight Technologies,N9000B,MY00000001,A.25.05", "keysight-x"),
        ("Hewlett-Packard, E4401B, MY00000001, A.14.03", "keysight-psa"),
        ("Agilent Technologies, E4440A, MY00000001, A.11.21", "keysight-psa"),
        ("Keysight Technologies, N9913A, MY00000001, A.09.60", "keysight-fieldfox"),
        ("Siglent Technologies,SSA3032X Plus,SSA00001,3.2.2", "siglent-ssa"),
        ("Siglent,SVA1015,1,2", "siglent-ssa"),
        ("Rigol Technologies,DSA815,DSA8A00001,00.01.18.00.02", "rigol-dsa800"),
        ("Rigol Technologies,RSA3045,RSA3A00001,00.01.00", "rigol-rsa"),
        ("ANRITSU,MS2830A,6200000001,4.09.01", "anritsu-ms2830"),
        ("Anritsu,MS2721A/25/27,1,1.00", "anritsu-ms27xx"),
        ("TEKTRONIX,RSA6114A,B000001,FV:3.0", "tektronix-rsa"),
    ],
)
def test_identity_chooses_the_family(identity, name):
    assert recognise(identity, "R") == load_instrument(name)


@pytest.mark.parametrize(
    "identity",
    ["TEKTRONIX,RSA3408B,1,1", "Rigol Technologies,DS1054Z,1,1", "Agilent Technologies, E4438C, 1, 1"],
)
def test_another_dialect_or_a_generator_is_not_driven(identity):
    with pytest.raises(InstrumentError, match="--instrument"):
        recognise(identity, "R")


@pytest.mark.parametrize("name", shipped_instruments())
def test_the_manual_lists_each_unconfirmed_command(name):
    row = [line for line in MANUAL.splitlines() if line.startswith(f"| `{name}` |")][1]
    assert set(re.findall(r"`([^`]+)`", row.split("|")[2])) == set(load_instrument(name).unconfirmed)


def test_the_longest_token_decides():
    assert load_instrument("rs-fsw").settings["unit"].word("DBMV") == "dBmV"
    assert load_instrument("keysight-x").settings["unit"].word("DBUVM", exact=True) is None
    assert load_instrument("rigol-rsa").settings["detector"].word("AVERage") == "average"
    assert load_instrument("keysight-psa").settings["averaging"].word("LPOW") == "log"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('rbw = "BAND"', 'rwb = "BAND"', "unknown key 'rwb'; did you mean 'rbw'"),
        ("rms = ", "power = ", "settings.detector.tokens: unknown key 'power'"),
        ('rms = "RMS", ', "", "needs the token 'rms'"),
        ('attenuation = "INP:ATT"', "", "settings.attenuation: needs a command"),
        ('"FREQ:STAR"', '"FREQ:STAR\\n*RST"', "one line"),
        ('min_rbw = "10 Hz"', 'min_rbw = "5 MHz"', "no step"),
        ("schema = 1", "schema = 2", "reads schema 1"),
    ],
)
def test_a_mistake_in_a_file_is_named(tmp_path, old, new, message):
    path = tmp_path / "mine.toml"
    path.write_text(EXAMPLE.replace(old, new))
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        load_instrument(path)


def test_a_mistyped_name():
    with pytest.raises(InputError, match="did you mean 'rs-fsw'"):
        load_instrument("rs_fsw")
