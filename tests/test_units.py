import pytest

from specmask import units
from specmask.errors import InputError


@pytest.mark.parametrize(
    ("parse", "text", "expected"),
    [
        (units.parse_frequency, "1,5 MHz", 1.5e6),
        (units.parse_frequency, "650 mhz", 650e6),
        (units.parse_frequency, "650e6", 650e6),
        (units.parse_frequency, "460.1375MHz", 460_137_500.0),
        (units.parse_frequency, "−12.5k", -12.5e3),
        (units.parse_frequency, "1\u00a0250 кГц", 1.25e6),
        (units.parse_bandwidth, "16K0F3E", 16e3),
        (units.parse_bandwidth, "7m61", 7.61e6),
        (units.parse_power_dbm, "−30 dBm", -30.0),
        (units.parse_power_dbm, "10 kW", 70.0),
        (units.parse_power_dbm, "1 mW", 0.0),
        (units.parse_power_dbm, "1 MW", 90.0),
        (units.parse_power_dbm, "3dBW", 33.0),
        (units.parse_density_dbm_hz, "-110dBm/10kHz", -150.0),
        (units.parse_density_dbm_hz, "-120 dBW/MHz", -150.0),
        (units.parse_db, "0,5 dB", 0.5),
        (units.parse_time, "2 µs", 2e-6),
        (units.parse_distance, "33 km", 33e3),
        (units.parse_bit_rate, "9.6 kbps", 9600.0),
    ],
)
def test_quantities_as_people_type_them(parse, text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (units.parse_frequency, "1,500 MHz", "ambiguous"),
        (units.parse_frequency, "5 m", "not a frequency"),
        (units.parse_frequency, "nan", "not a number"),
        (units.parse_frequency, "1e400", "out of range"),
        (units.parse_bandwidth, "0 Hz", "above 0"),
        (units.parse_power_dbm, "10", "with its unit"),
        (units.parse_power_dbm, "1 Mw", "ambiguous"),
        (units.parse_power_dbm, "-1 W", "above 0"),
        (units.parse_density_dbm_hz, "-150 dBm", "not a power density"),
    ],
)
def test_refusals(parse, text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


@pytest.mark.parametrize(
    "spelling", ["dBµV/m", "dBμV/m", "DBUV/M", "dB(uV/m)", "dBÂµV/m", "dB?V/m", "дБмкВ/м"]
)
def test_spellings_of_a_unit(spelling):
    assert units.unit_key(spelling) == "dbuv/m"


def test_frequency_units():
    assert [units.hertz_per(unit) for unit in ("Hz", "MHZ", "ГГц", "", "dBm")] == [1.0, 1e6, 1e9, None, None]


def test_printing():
    assert units.format_frequency(460_137_500.0) == "460.1375 MHz"
    assert units.format_frequency(999_999.9999, 4) == "1 MHz"
    assert (units.format_offset(4.2e6), units.format_offset(-12.5e3)) == ("+4.2 MHz", "-12.5 kHz")
