"""Quantities as people type them, and as specmask prints them. Inside, all is Hz, dBm, s and m."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from specmask.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]

_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "µ": "u", "μ": "u"}
)
_QUANTITY = re.compile(r"([+-]?) ?((?:\d{1,3}(?: \d{3})+|\d+)?(?:[.,]\d*)?)([eE][+-]?\d{1,3})?\s*(.*)", re.S)
_THOUSANDS_OR_DECIMAL = re.compile(r"[1-9]\d{0,2},\d{3}")
_DESIGNATOR = re.compile(r"(\d{0,3})([HKMG])(\d{0,3})([NAHRJBCFGDPKLMQVWX][0-37-9X][NABCDEFWX][A-Z-]{0,2})?")

# Powers of ten. Nobody here means millihertz, so case is free.
_FREQUENCY = {"": 0, "hz": 0, "khz": 3, "mhz": 6, "ghz": 9, "гц": 0, "кгц": 3, "мгц": 6, "ггц": 9}
_TIME = {"": 0, "s": 0, "ms": -3, "us": -6, "ns": -9}
_DISTANCE = {"": 0, "m": 0, "km": 3, "cm": -2}
_BIT_RATE = {"": 0} | {
    prefix + unit: power
    for prefix, power in (("", 0), ("k", 3), ("m", 6), ("g", 9))
    for unit in ("bit/s", "bps", "b/s")
}
_WATTS_DBM = {"pw": -90.0, "nw": -60.0, "uw": -30.0, "mw": 0.0, "w": 30.0, "kw": 60.0}
_LOG_POWER_DBM = {"dbm": 0.0, "dbw": 30.0, "dbkw": 60.0}
_UNIT_SPELLINGS = {
    "watt": "w",
    "watts": "w",
    "volt": "v",
    "volts": "v",
    "vrms": "v",
    "mvrms": "mv",
    "uvrms": "uv",
    "sec": "s",
    "dbm/rbw": "dbm",
}
# The parts of Russian unit symbols; one that starts as another does comes before it.
_RUSSIAN = {"дб": "db", "гц": "hz", "вт": "w", "мк": "u", "в": "v", "г": "g", "к": "k", "м": "m"}


def to_db(power: ArrayLike) -> Floats:
    """10 log10, with -inf for zero."""
    with np.errstate(divide="ignore"):
        return np.asarray(10.0 * np.log10(np.asarray(power, dtype=np.float64)))


def from_db(level_db: ArrayLike) -> Floats:
    """The power ratio of a level in dB."""
    return np.asarray(np.exp(np.asarray(level_db, dtype=np.float64) * (math.log(10.0) / 10.0)))


def split_quantity(value: str | float) -> tuple[Decimal, str]:
    """The number and the unit text of a typed quantity such as ``−1,5 MHz``."""
    text = str(value).translate(_LOOKALIKES).strip()
    match = _QUANTITY.fullmatch(text) if len(text) <= 80 else None
    if match is None or not any(c.isdigit() for c in match[2]):
        raise InputError(f"'{text[:80]}' is not a number")
    sign, digits, exponent, unit = match.groups(default="")
    if _THOUSANDS_OR_DECIMAL.fullmatch(digits):
        raise InputError(
            f"'{text}' is ambiguous: write {digits.replace(',', '.')} or {digits.replace(',', '')}"
        )
    number = Decimal(sign + digits.replace(" ", "").replace(",", ".") + exponent)
    if number and not -100 < number.adjusted() < 100:
        raise InputError(f"'{text}' is out of range")
    return number, unit.replace(" ", "")


def _scaled(value: str | float, powers: Mapping[str, int], what: str) -> float:
    number, unit = split_quantity(value)
    if unit.lower() not in powers:
        raise InputError(f"'{value}' is not {what}")
    # Decimal keeps 460.1375 MHz a whole number of hertz.
    return float(number.scaleb(powers[unit.lower()]))


def parse_number(value: str | float) -> float:
    """A number without a unit."""
    return _scaled(value, {"": 0}, "a plain number")


def parse_frequency(value: str | float) -> float:
    """Hz, from ``650MHz``, ``650 mhz``, ``1,5 MHz``, ``12.5k`` or ``650e6``. It may be negative."""
    number, unit = split_quantity(value)
    if bare_prefix := {"k": 3, "K": 3, "M": 6, "G": 9}.get(unit):
        return float(number.scaleb(bare_prefix))
    return _scaled(value, _FREQUENCY, "a frequency: write it like 650MHz, 12.5kHz or 650e6")


def parse_bandwidth(value: str | float) -> float:
    """A positive width in Hz, from a frequency or an emission designator such as ``16K0F3E``."""
    match = _DESIGNATOR.fullmatch(str(value).strip().upper())
    if match and len(match[1] + match[3]) == 3 and (match[1] or match[2] == "H"):
        width_hz = float(Decimal(f"0{match[1]}.{match[3]}").scaleb(3 * "HKMG".index(match[2])))
    else:
        width_hz = parse_frequency(value)
    if width_hz <= 0:
        raise InputError(f"'{value}' must be above 0 Hz")
    return width_hz


def parse_power_dbm(value: str | float) -> float:
    """dBm, from ``10kW``, ``250 mW``, ``−30 dBm`` or ``40dBW``. The unit is required."""
    number, unit = split_quantity(value)
    if unit.lower() in _LOG_POWER_DBM:
        return float(number) + _LOG_POWER_DBM[unit.lower()]
    if unit == "Mw":
        raise InputError(f"'{value}' is ambiguous: write mW or MW")
    offset_db = 90.0 if unit == "MW" else _WATTS_DBM.get(unit.lower())
    if offset_db is None:
        raise InputError(f"'{value}' is not a power: write it with its unit, like 10W, 40dBm or 10dBW")
    if number <= 0:
        raise InputError(f"'{value}' must be above 0 W")
    return 10.0 * math.log10(number) + offset_db


def parse_density_dbm_hz(value: str | float) -> float:
    """dBm/Hz, from ``-150dBm/Hz``, ``-120 dBW/MHz`` or ``-110dBm/10kHz``."""
    power, slash, width = str(value).partition("/")
    if not slash:
        raise InputError(f"'{value}' is not a power density: write it like -150dBm/Hz or -110dBm/10kHz")
    width = width.strip()
    width_hz = parse_bandwidth(width if width[:1].isdigit() else "1" + width)
    return parse_power_dbm(power) - 10.0 * math.log10(width_hz)


def parse_db(value: str | float) -> float:
    """A ratio in dB, with or without ``dB``, ``dBc`` or ``dBi``."""
    return _scaled(value, {"": 0, "db": 0, "dbc": 0, "dbi": 0}, "a ratio in dB")


def parse_time(value: str | float) -> float:
    """Seconds, from ``1µs``, ``50 ns`` or ``2``."""
    return _scaled(value, _TIME, "a time: write it like 2s, 10ms, 1us or 50ns")


def parse_distance(value: str | float) -> float:
    """Metres, from ``3m``, ``33 km`` or ``10``."""
    return _scaled(value, _DISTANCE, "a distance: write it like 3m or 33km")


def parse_bit_rate(value: str | float) -> float:
    """Bits a second, from ``5Mbit/s``, ``9.6 kbps`` or ``5e6``."""
    return _scaled(value, _BIT_RATE, "a bit rate: write it like 5Mbit/s")


def format_frequency(frequency_hz: float, digits: int = 9) -> str:
    """``650 MHz``, ``12.5 kHz``: at most `digits` significant digits, and no trailing zeros."""
    rounded = float(f"{frequency_hz:.{digits}g}")
    scale, unit = next(
        (pair for pair in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")) if abs(rounded) >= pair[0]), (1.0, "Hz")
    )
    return f"{rounded / scale:.12g} {unit}"


def format_offset(offset_hz: float, digits: int = 4) -> str:
    """A frequency with its sign, such as ``+4.2 MHz``."""
    return ("+" if offset_hz > 0 else "") + format_frequency(offset_hz, digits)


def unit_key(unit: str) -> str:
    """A unit as files spell it (``dB(µV/m)``, ``DBUV/M``, ``дБм``), in one spelling: ``dbuv/m``."""
    # Lower case comes first, since that of a capital mu is a micro sign.
    key = unit.replace("Âµ", "u").lower().translate(_LOOKALIKES)
    key = re.sub(r"[\s()\[\]]", "", key.replace(" per ", "/"))
    if not key.isascii():
        key = re.sub("|".join(_RUSSIAN), lambda part: _RUSSIAN[part[0]], key)
    # A micro sign that a code page has lost.
    key = re.sub(r"^db[?\ufffd]+(?=[va])", "dbu", key)
    return _UNIT_SPELLINGS.get(key, key)


def hertz_per(unit: str) -> float | None:
    """The size of a frequency unit such as ``MHz``; None for any other text."""
    key = unit_key(unit)
    return 10.0 ** _FREQUENCY[key] if key and key in _FREQUENCY else None


def metres_per(unit: str) -> float | None:
    """The size of a distance unit such as ``km``; None for any other text."""
    key = unit_key(unit)
    return 10.0 ** _DISTANCE[key] if key and key in _DISTANCE else None
