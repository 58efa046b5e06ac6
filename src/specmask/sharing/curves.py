"""Tabulated curves: a value against frequency offset, and a value against distance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from specmask.errors import InputError
from specmask.units import Floats, format_offset


def _columns(name: str, x: Sequence[float] | Floats, y: Sequence[float] | Floats) -> tuple[Floats, Floats]:
    """Two finite columns, ascending in the first. Rows with the same `x` keep their order along the curve."""
    first, second = np.array(x, dtype=np.float64), np.array(y, dtype=np.float64)
    if first.ndim != 1 or first.shape != second.shape or not len(first):
        raise InputError(f"{name}: needs two columns of numbers, of the same length")
    if not (np.isfinite(first).all() and np.isfinite(second).all()):
        raise InputError(f"{name}: holds a value that is not a finite number")
    if first[0] > first[-1]:
        first, second = first[::-1], second[::-1]
    order = np.argsort(first, kind="stable")
    return first[order], second[order]


@dataclass(frozen=True, eq=False)
class OffsetCurve:
    """dB against offset, straight between the points. An offset given twice is a step.

    A curve with no negative offset is symmetric, and is stored with its mirror image.
    """

    offset_hz: Floats
    value_db: Floats
    name: str = "the table"

    def __post_init__(self) -> None:
        offset_hz, value_db = _columns(self.name, self.offset_hz, self.value_db)
        if offset_hz[0] >= 0:
            mirrored = offset_hz > 0
            offset_hz = np.concatenate([-offset_hz[mirrored][::-1], offset_hz])
            value_db = np.concatenate([value_db[mirrored][::-1], value_db])
        object.__setattr__(self, "offset_hz", offset_hz)
        object.__setattr__(self, "value_db", value_db)

    def values_db(self, offset_hz: float) -> Floats:
        """The value at an offset, or both values of a step. Past an end, the end's."""
        on_point = np.abs(self.offset_hz - offset_hz) < 1e-3
        if on_point.any():
            return self.value_db[on_point]
        return np.interp([offset_hz], self.offset_hz, self.value_db)

    def warnings(self, offset_hz: float) -> tuple[str, ...]:
        """What the user must know about the value at this offset."""
        low_hz, high_hz = self.offset_hz[0], self.offset_hz[-1]
        if low_hz - 1e-3 <= offset_hz <= high_hz + 1e-3:
            return ()
        end = format_offset(high_hz if offset_hz > high_hz else low_hz)
        return (f"Beyond {end}, where {self.name} ends, its last value is held.",)


@dataclass(frozen=True, eq=False)
class DistanceCurve:
    """A loss or a field strength against distance, straight against log distance, and never extrapolated."""

    distance_m: Floats
    value_db: Floats
    name: str = "the table"

    def __post_init__(self) -> None:
        distance_m, value_db = _columns(self.name, self.distance_m, self.value_db)
        if len(distance_m) < 2 or distance_m[0] <= 0 or not np.diff(distance_m).all():
            raise InputError(f"{self.name}: needs two or more distances, all different and above 0")
        object.__setattr__(self, "distance_m", distance_m)
        object.__setattr__(self, "value_db", value_db)

    def at(self, distance_m: float) -> float:
        """The value at a distance inside the table."""
        near_m, far_m = self.distance_m[0], self.distance_m[-1]
        if not near_m * (1 - 1e-9) <= distance_m <= far_m * (1 + 1e-9):
            raise InputError(
                f"{self.name}: covers {format_distance(near_m)} to {format_distance(far_m)}, "
                f"not {format_distance(distance_m)}; extend the table"
            )
        return float(np.interp(math.log(distance_m), np.log(self.distance_m), self.value_db))


def format_distance(distance_m: float) -> str:
    """``106.8 km`` or ``75 m``, to four digits."""
    value, unit = (distance_m / 1e3, "km") if distance_m >= 1e3 else (distance_m, "m")
    return f"{float(f'{value:.4g}'):.12g} {unit}"
