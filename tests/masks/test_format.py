"""The user's own masks: the file format, its formulas, and plain tables."""

import time

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from specmask.errors import InputError
from specmask.masks import load_mask, mask_from_text

HEAD = 'title = "T"\nsource = "S"\nreference = "mean-power"\nchannel = "2 MHz"\n'
RANGE = '[[segments]]\nfrom = "1 MHz"\nto = "5 MHz"\n'
FLAT = RANGE + "level = -40\n"
TABLE = {"reference": "mean-power", "reference_bandwidth": "4kHz", "bandwidth": "8MHz"}


def own(body, **parameters):
    return mask_from_text(HEAD + body, 100e6, parameters, source="own.toml")


def formula(text):
    return own(f"{RANGE}level = '''{text}'''")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("−40 dBc", -40),
        ("-40,5", -40.5),
        ("-10 × (f / 1 MHz) ^ 2", -40),
        ("-f / 10%", -10),
        ("-20 * log2(f / 500khz)", -40),
        ("-30 if center > 1 GHz or given(power) else -sqrt(4) * ln(1) - 3", -3),
    ],
)
def test_formulas(text, expected):
    assert formula(text).limit_at(-2e6) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "open('x')",
        "f.real",
        "(lambda: 1)()",
        "[x for x in f]",
        "f[0]",
        "f'{f}'",
        "(x := 1)",
        "1 << 99999",
        "'carrier' * 1000000000",
        "-9 ** 9 ** 9 ** 9",
        "-1e999",
        "-" + "9" * 300,
        "(" * 190 + "1" + ")" * 190 + "(",
        "-" * 300 + "1",
        "-1" + "+1" * 100_000,
        "log(1 MHz - f)",
        "-1 / 0",
        "None",
        "-1j",
        "min(-1,5, -3)",
        "log(1, 2)",
        "-30 if f > 2 MHz else -20",
        "power",
        "",
    ],
    ids=lambda text: text[:20],
)
def test_what_is_not_plain_arithmetic_is_refused_quickly(text):
    started = time.process_time()
    with pytest.raises(InputError, match=r"^own\.toml: ") as refusal:
        formula(text)
    assert time.process_time() - started < 1
    assert len(str(refusal.value)) < 300


@given(
    st.lists(
        st.sampled_from(
            [
                *[
                    "f",
                    "1",
                    "2.5",
                    "MHz",
                    "%",
                    "(",
                    ")",
                    "-",
                    "*",
                    "/",
                    "^",
                    ",",
                    "min",
                    "log",
                    "if",
                    "else",
                    "<",
                    "==",
                    "not",
                    "'carrier'",
                ]
            ]
        ),
        max_size=9,
    )
)
def test_any_formula_gives_finite_limits_or_a_message(words):
    try:
        mask = formula(" ".join(words) + " ")
    except InputError as error:
        assert str(error).startswith("own.toml: ")
    else:
        assert -np.inf < mask.limit_at(2e6) <= 0


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (RANGE + "levle = -40", "did you mean 'level'"),
        (RANGE + "level = 40", "write an attenuation of 40 dB as -40"),
        (RANGE + 'level = "-13 dBm"', "level_dbm"),
        (RANGE + 'level = "-power_dbv"', "did you mean 'power_db"),
        (RANGE + "level = -40\nlevel_dbm = -13", "combine"),
        (FLAT + FLAT, "overlap"),
        ('[[segments]]\nfrom = "5 MHz"\nto = "1 MHz"\nlevel = -40', "'from' must lie below"),
        ("[[segments]]\npoints = [[1.5, -30], [5, -40]]", "needs its unit"),
        ('[[segments]]\npoints = [["5 MHz", -30], ["2 MHz", -40]]', "must ascend"),
        ('[[segments]]\npoints = [["-5 MHz", -30], ["2 MHz", -40]]', "signed"),
        ('[[segments]]\npoints = [["1 kHz", -30], ["5 kHz", -40]]', "nothing is left to judge"),
        ('[values]\na = "b"\nb = "a"\n' + RANGE + 'level = "a"', "depends on itself"),
        ('[values]\ncenter = "1"\n' + FLAT, "is taken"),
        ('reference_bandwidth = "f"\n' + FLAT, "can only stand in"),
        (
            '[parameters.m]\nkind = "choice"\nchoices = ["a"]\n' + FLAT + "when = \"m == 'b'\"",
            "unknown word 'b'",
        ),
        ("schema = 2\n" + FLAT, "schema 1"),
    ],
)
def test_slips_in_a_mask_file(body, message):
    with pytest.raises(InputError, match=message):
        own(body)


def test_sides_windows_and_limits_in_dbm():
    mask = own(
        f'{FLAT}side = "lower"\nlevel_dbm = -13\ncombine = "stricter"\nreference_bandwidth = "1 MHz"\n'
        '[[segments]]\nside = "upper"\ndetector = "peak"\ninterpolation = "log"\n'
        'points = [["50 %", -20], ["500 %", -60]]\nlevel_dbm = -13\ncombine = "less-strict"'
    )
    lower, upper = mask.segments
    assert (lower.span_hz, lower.reference_bandwidth_hz, lower.detector) == ((-5e6, -1e6), 1e6, "rms")
    assert (upper.span_hz, upper.reference_bandwidth_hz, upper.detector) == ((1e6, 10e6), 20e3, "peak")
    assert [lower.limit_db(np.array([-2e6]), dbm)[0] for dbm in (20, 40)] == [-40, -53]
    assert [upper.limit_db(np.array([10**6.5]), dbm)[0] for dbm in (20, 40)] == pytest.approx([-33, -40])


def test_only_bends_split_a_formula():
    mask = formula("max(min(-10 * f / 1 MHz, -20), -40, min(-50, -15 * f / 1 MHz))")
    assert [s.span_hz for s in mask.segments if s.start_hz > 0] == [(1e6, 2e6), (2e6, 4e6), (4e6, 5e6)]


@pytest.mark.parametrize(
    "text",
    [
        "Offset [MHz],Level [dBc]\n4,-50\n6,-85.5\n6,-90\n12,-110",
        "House mask\n\nOffset (kHz);Attenuation (dB)\n4000;50\n6000;85,5\n6000;90\n12000;110\n",
        "Offset [%]\tLevel\n150\t−110\n75\t−90\n75\t−85.5\n50\t−50\n",
        "No,Level [dB],Offset [Hz]\n1,-50,4e6\n2,-85.5,6e6\n3,-90,6e6\n4,-110,12e6\n",
    ],
)
def test_tables(tmp_path, text):
    path = tmp_path / "house.csv"
    path.write_text(text, encoding="utf-16")
    mask = load_mask(path, 650e6, TABLE)
    path.unlink()
    for found in (mask, mask_from_text(mask.text, 650e6, mask.parameters, source=mask.id)):
        assert [found.limit_at(at) for at in (-5e6, 5e6, 9e6, 3e6)] == [-67.75, -67.75, -100, None]
        assert (found.reference_bandwidth_hz, found.unit) == (4e3, "dBc")


def test_an_asymmetric_workbook_in_dbm(tmp_path):
    book = openpyxl.Workbook()
    for row in (("Offset, MHz", "Limit, dBm"), (-10, -30), (-4, 5), (4, 5), (8, -35)):
        book.active.append(row)
    book.save(tmp_path / "mask.xlsx")
    mask = load_mask(tmp_path / "mask.xlsx", 650e6, {"reference_bandwidth": "1MHz", "bandwidth": "8MHz"})
    assert (mask.reference, mask.limit_at(-7e6), mask.limit_at(6e6)) == ("absolute", -12.5, -15)


def test_a_bare_table_assumes_nothing(tmp_path):
    path = tmp_path / "bare.txt"
    path.write_text("4 -50\n12 -110\n")
    with pytest.raises(InputError, match=r"'reference'.*'reference_bandwidth'.*'bandwidth'.*'offset_unit'"):
        load_mask(path, 650e6)
    assert load_mask(path, 650e6, TABLE | {"offset_unit": "MHz"}).limit_at(8e6) == -80


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f [MHz],L [dB]\n4,50\n12,110\n", "above 0 dB"),
        ("f [MHz],L [dBsd]\n4,-50\n12,-110\n", "not one of peak-density"),
        ("f [MHz],L [dBW]\n4,-50\n12,-110\n", "levels are in"),
        ("f [MHz],A [dB],B [dB]\n4,-50,-60\n12,-110,-120\n", "two columns"),
        ("f [MHz],L [dB]\n4,-50\n5,-60\n6,\n12,-110\n", "point 3"),
        ("f [MHz],L [dB]\n4,tbd\n6,-85\n8,-90\n12,-110\n", "'4,tbd' is not|point 1|line 2"),
        ("f [MHz],L [dB]\n4,-50\n6,-85\n8,-90\nl2,-110\n", "'l2,-110'|line 5"),
        ("f [MHz],L [dB]\n4,-50\n12,-110\n6,-85\n", "must ascend"),
    ],
)
def test_tables_that_are_not_clear(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        load_mask(tmp_path / "t.csv", 650e6, TABLE)
