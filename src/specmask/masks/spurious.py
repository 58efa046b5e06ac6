"""Category A spurious limits (Radio Regulations Appendix 3, ITU-R SM.329), from texts that restate them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from specmask.errors import InputError, suggestion


class _Limit(NamedTuple):
    at_one_watt_db: float
    """The attenuation grows with 10 log P from here, ..."""
    at_most_db: float
    """... up to here."""
    cap_dbm: float = math.inf
    """No emission may be stronger than this, whatever the power."""


# Television is left out: its sources disagree on it, and its masks carry their own end points.
_CATEGORY_A: Mapping[str, _Limit] = {
    "general": _Limit(43.0, 70.0),
    "space": _Limit(43.0, 60.0),
    "radiodetermination": _Limit(43.0, 60.0),
    "fm-broadcast": _Limit(46.0, 70.0, 0.0),
    "mf-hf-broadcast": _Limit(math.inf, 50.0, 10.0 * math.log10(50.0)),
    "ssb-mobile": _Limit(math.inf, 43.0),
    "amateur-below-30mhz": _Limit(43.0, 50.0),
    "below-30mhz": _Limit(43.0, 60.0),
    "low-power": _Limit(56.0, 40.0),
}
SERVICES = tuple(_CATEGORY_A)


def spurious_attenuation_db(service: str, power_dbm: float) -> float:
    """How far a spurious emission must lie below the transmitter's power (the PEP for radars and SSB).

    >>> spurious_attenuation_db("general", 40.0)
    53.0
    """
    if service not in _CATEGORY_A:
        raise InputError(f"unknown service '{service}'; {suggestion(service, SERVICES)}")
    limit = _CATEGORY_A[service]
    return max(min(limit.at_one_watt_db + power_dbm - 30.0, limit.at_most_db), power_dbm - limit.cap_dbm)
