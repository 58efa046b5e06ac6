"""A result that shows its working, and the checks that every calculation makes of its input."""

import math
from dataclasses import dataclass

from specmask.errors import InputError
from specmask.units import format_frequency

FIELD_UNIT = "dB(µV/m)"


@dataclass(frozen=True)
class Line:
    """One input or step. `key` ends in the unit of `value`, and is its name in JSON."""

    key: str
    label: str
    value: float
    unit: str
    note: str = ""
    """The equation or table that the value comes from."""

    def __post_init__(self) -> None:
        if not math.isfinite(self.value):
            raise InputError(f"{self.label}: {self.value} is not a finite number")


@dataclass(frozen=True)
class Calculation:
    """The lines of a calculation in order. `value` is the answer, and ``result["key"]`` any line."""

    title: str
    source: str
    answer: str
    """The key of the line that is the answer."""
    lines: tuple[Line, ...]
    warnings: tuple[str, ...] = ()

    def __getitem__(self, key: str) -> float:
        return {line.key: line.value for line in self.lines}[key]

    @property
    def value(self) -> float:
        """The answer, in the unit that `answer` ends in."""
        return self[self.answer]


def above_zero(**values: float) -> None:
    """Refuse a width, distance or frequency that is not a finite number above 0."""
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise _out_of_range(name, value, "above 0")


def not_negative(**values: float) -> None:
    """Refuse a negative loss or distance, which is most often a gain typed with the wrong sign."""
    for name, value in values.items():
        if not 0 <= value < math.inf:
            raise _out_of_range(name, value, "0 or more")


def _out_of_range(name: str, value: float, allowed: str) -> InputError:
    words, _, unit = name.rpartition("_")
    given = format_frequency(value) if unit == "hz" else f"{value:g} {unit.replace('db', 'dB')}"
    return InputError(f"the {words.replace('_', ' ')} must be {allowed}, not {given}")


def power_sum_db(*levels_db: float) -> float:
    """The level of the summed powers."""
    top_db = max(levels_db)
    return top_db + 10 * math.log10(sum(10 ** ((level_db - top_db) / 10) for level_db in levels_db))


def margin_lines(limit_dbuv_m: float, measured_dbuv_m: float | None) -> tuple[Line, ...]:
    """A measured field strength and its margin, which is positive inside the limit; none without one."""
    if measured_dbuv_m is None:
        return ()
    return (
        Line("measured_dbuv_m", "Measured field strength", measured_dbuv_m, FIELD_UNIT),
        Line("margin_db", "Margin", limit_dbuv_m - measured_dbuv_m, "dB", "permissible − measured"),
    )
