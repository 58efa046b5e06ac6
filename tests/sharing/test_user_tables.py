"""The user's tables, as people and spreadsheets save them."""

import pytest

from specmask.errors import InputError
from specmask.sharing.user_tables import read_field_table, read_loss_table, read_offset_table


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Offset (kHz),Attenuation (dB)\n0,0.00\n12.5,26.40\n25,57.5", "utf-8"),
        ("My receiver\r\n\r\nf/MHz;dB\r\n0;0\r\n0,0125;26,4\r\n0,025;57,5\r\n", "utf-16"),
        ("0 Hz\t0 dB\n12.5 kHz\t26.4 dB\n25 kHz\t57.5 dB\n", "utf-8-sig"),
        ("No.,Loss [dB],offset_hz\n1,57.5,25000\n2,26.4,12500\n3,0,0\n", "cp1252"),
    ],
)
def test_offset_tables(saved, text, encoding):
    curve = read_offset_table(saved(text, encoding))
    assert curve.offset_hz == pytest.approx([-25e3, -12.5e3, 0, 12.5e3, 25e3])
    assert curve.value_db == pytest.approx([57.5, 26.4, 0, 26.4, 57.5])


@pytest.mark.parametrize(
    "text",
    [
        "Distance (km),Field strength (dBµV/m)\n1,90\n100,30\n",
        "distance_m,E [dB(uV/m)]\n1000,90\n100000,30\n",
        "DISTANCE (KM),FIELD (DBΜV/M)\n1,90\n100,30\n",
        "1000 m,90\n100 km,30\n",
        "Distance (km),E\n1000m,90\n100,30\n",
        "d in km;E\n1;90\n100;30\n",
    ],
)
def test_distance_tables(saved, text):
    assert read_field_table(saved(text)).at(10e3) == pytest.approx(60)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,90\n100,130\n", r"like 'Distance \(km\)'"),
        ("Distance (miles),Loss (dB)\n1,90\n100,130\n", r"like 'Distance \(km\)'"),
        ("Distance (km),E (dBuV/m)\n1,90\n100,30\n", "values in dB"),
        ("Distance (km),50 % (dB),10 % (dB)\n1,90,88\n100,130,120\n", "exactly one other"),
        ("Distance (km),Loss (dB)\n1,90\n10,\n100,130\n", "row 2"),
        ("Distance (km),Loss (dB)\nabout 1,90\n10,110\n100,130\n", "about 1"),
        ("Distance (km),Loss (dB)\n1,90\n10,110\nabout 100,130\n", "about 100"),
        ("Distance (km),Loss (dB)\n0,0\n100,130\n", "above 0"),
    ],
)
def test_what_is_unclear_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_loss_table(saved(text))
