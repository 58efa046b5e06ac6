"""The path from the transmitter to the analyser (SM.1541-4 Annex 13 §3.2.1 and §3.3.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from specmask.errors import InputError
from specmask.trace import Trace
from specmask.units import Floats

Role: TypeAlias = Literal["loss", "gain", "output_filter", "antenna_gain", "antenna_factor"]

_SIGN = {"loss": 1.0, "gain": -1.0, "output_filter": -1.0, "antenna_gain": -1.0, "antenna_factor": 1.0}
_DBM_TO_DBUV = 90 + 10 * math.log10(50)
# e.i.r.p. = E² d² / 30, with E in dB(µV/m) and the result in dBm.
_FIELD_TO_EIRP_DB = -90 - 10 * math.log10(30)


@dataclass(frozen=True, eq=False)
class Element:
    """A coupler, cable, amplifier, filter or antenna: a constant, or a table against frequency."""

    name: str
    role: Role
    """`output_filter` is the loss of a filter that follows the point of measurement."""
    value_db: tuple[float, ...]
    frequency_hz: tuple[float, ...] = ()
    """Empty for a constant."""
    traces: str = "*"
    """A pattern for the file names of the traces that went through it."""

    def value_at(self, frequency_hz: Floats) -> Floats | float:
        """Straight between the table's points; NaN outside them."""
        if not self.frequency_hz:
            return self.value_db[0]
        return np.interp(frequency_hz, self.frequency_hz, self.value_db, left=np.nan, right=np.nan)


def path_db(
    elements: Sequence[Element], frequency_hz: Floats, distance_m: float | None = None, field: bool = False
) -> Floats | float:
    """What to add to a reading to get the level at the transmitter; NaN outside a table.

    With an antenna, or a reading that is a `field` strength already, and a distance, that level is e.i.r.p.
    """
    total: Floats | float = 0.0
    for element in elements:
        total = total + _SIGN[element.role] * element.value_at(frequency_hz)
    roles = {element.role for element in elements}
    if "antenna_factor" in roles:
        total = total + _DBM_TO_DBUV
    if distance_m is not None and "antenna_gain" in roles:
        # The Recommendation rounds 20 log(c / 4π), 27.55 dB, to 27.6.
        total = total + 20 * np.log10(np.maximum(frequency_hz, 1.0) / 1e6 * distance_m) - 27.6
    elif distance_m is not None and (field or "antenna_factor" in roles):
        total = total + 20 * math.log10(distance_m) + _FIELD_TO_EIRP_DB
    return total


def loss_from_sweep(sweep: Trace, generator_dbm: float) -> tuple[Floats, Floats]:
    """Frequencies and k(f) = input − output, from a trace of a generator swept through the path."""
    if sweep.unit in ("dB", "dBµV/m", "dBm/Hz"):
        raise InputError(f"{sweep.source}: a generator sweep must be in a unit of power, not {sweep.unit}")
    loss_db = generator_dbm - sweep.level_db()
    if np.isnan(loss_db).any():
        raise InputError(f"{sweep.source}: the generator sweep has points that are no reading; take it again")
    return sweep.frequency_hz, loss_db
