"""The user's own tables: selectivity or rejection against offset, loss or field strength against distance."""

import re
from collections.abc import Callable

import numpy as np

from specmask.errors import InputError
from specmask.files import PathLike
from specmask.sharing.curves import DistanceCurve, OffsetCurve
from specmask.tables import Column, read_table
from specmask.units import Floats, hertz_per, metres_per, unit_key

_METRE_WORDS = {"metres": "m", "meters": "m", "kilometres": "km", "kilometers": "km"}


def read_offset_table(path: PathLike) -> OffsetCurve:
    """dB against offset. The offsets' unit is in their heading or their cells."""
    columns = _read(path, lambda column: hertz_per(column.unit), "Offset (kHz)", ("db", "dbc"))
    return OffsetCurve(*columns, str(path))


def read_loss_table(path: PathLike) -> DistanceCurve:
    """Path loss in dB against distance. The distances' unit, m or km, is in their heading or cells."""
    return DistanceCurve(*_read(path, _metres_per, "Distance (km)", ("db",)), str(path))


def read_field_table(path: PathLike) -> DistanceCurve:
    """Field strength in dB(µV/m) against distance. The distances' unit, m or km, is in their heading or cells."""
    return DistanceCurve(*_read(path, _metres_per, "Distance (km)", ("dbuv/m",)), str(path))


def _metres_per(column: Column) -> float | None:
    if column.unit or "db" in column.heading.lower():
        return metres_per(column.unit)
    words = re.findall(r"[^\W\d_]+", column.heading.lower())
    return metres_per(_METRE_WORDS.get(words[-1], words[-1])) if words else None


def _read(
    path: PathLike, scale: Callable[[Column], float | None], example: str, level_units: tuple[str, ...]
) -> tuple[Floats, Floats]:
    table = read_table(path)
    columns = [column for column in table.columns if not np.isnan(column.values).all()]
    axes = [(column, factor) for column in columns if (factor := scale(column))]
    if len(axes) != 1:
        raise InputError(f"{path}: exactly one column must have a heading with its unit, like '{example}'")
    axis, factor = axes[0]
    others = [column for column in columns if column is not axis]
    levels = [column for column in others if unit_key(column.unit) in level_units]
    levels = levels or [column for column in others if not column.unit]
    if len(levels) != 1:
        unit = "dB" if "db" in level_units else "dB(µV/m)"
        found = ", ".join(map(str, others[:6])) or "none"
        raise InputError(f"{path}: exactly one other column must hold values in {unit}; there are: {found}")
    for column in (axis, levels[0]):
        if not (finite := np.isfinite(column.values)).all():
            raise InputError(f"{path}: row {finite.argmin() + 1} of column {column} is empty; fill it in")
    return axis.values * factor, levels[0].values
