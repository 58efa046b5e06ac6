"""What the names in a mask file's formulas stand for, for one transmitter."""

import math
from typing import Any

import numpy as np

from specmask.errors import InputError
from specmask.masks import domain
from specmask.masks.formula import Formula
from specmask.masks.parameters import Arguments
from specmask.masks.schema import MaskFile


class Scope:
    """Works a name out when it is first asked for, so a parameter is needed only where it matters."""

    def __init__(self, file: MaskFile, center_hz: float, arguments: Arguments) -> None:
        self.file = file
        self.center_hz = center_hz
        self.arguments = arguments
        self._known: dict[str, Any] = {"center": center_hz}
        self._open: list[str] = []

    def __call__(self, name: str) -> Any:
        if name not in self._known:
            if name in self._open:
                hint = " (a per cent is of 'width')" if name == "width" else ""
                raise InputError(f"'{name}' depends on itself{hint}")
            if len(self._open) > 10:
                raise InputError(f"'{self._open[0]}' depends on too long a chain of values")
            self._open.append(name)
            self._known[name] = self._work_out(name)
            self._open.pop()
        return self._known[name]

    def _work_out(self, name: str) -> Any:
        if name == "f":
            raise InputError("f, the offset, can only stand in a segment's level or level_dbm")
        if name == "width":
            return max(self.plain_width_hz(), self.thresholds_hz()[0])
        if name == "edge":
            return max(self.channel_hz(), self.thresholds_hz()[0]) / 2
        if name in self.file.values:
            return self.file.values[name].evaluate(self)
        return self.arguments.value(name)

    def number(self, formula: Formula) -> float:
        """The one finite number that a formula gives."""
        value = formula.evaluate(self)
        if isinstance(value, str) or np.ndim(value) or not math.isfinite(value):
            raise InputError(f"'{formula.text[:60]}' gives {value}, not one finite number")
        return float(value)

    def width_hz(self, formula: Formula) -> float:
        """The same, for a bandwidth."""
        if (value := self.number(formula)) <= 0:
            raise InputError(f"'{formula.text[:60]}' gives {value:g} Hz; a bandwidth must be above 0")
        return value

    def holds(self, condition: Formula | None) -> bool:
        """Whether a ``when`` is absent or true."""
        return condition is None or bool(self.number(condition))

    def necessary_bandwidth_hz(self) -> float:
        """The file's formula, else `bandwidth`, else the mask's channel."""
        if self.file.necessary_bandwidth:
            return self.width_hz(self.file.necessary_bandwidth)
        if self.file.channel and not self("bandwidth?"):
            return self.channel_hz()
        return float(self("bandwidth"))

    def channel_hz(self) -> float:
        """The width of the band in which the reference is taken."""
        return self.width_hz(self.file.channel) if self.file.channel else self.necessary_bandwidth_hz()

    def plain_width_hz(self) -> float:
        """What 100 % is, before narrow-band scaling."""
        return self.width_hz(self.file.width) if self.file.width else self.channel_hz()

    def thresholds_hz(self) -> domain.Span:
        """B_L and B_U; 0 and infinity for a mask that is not adapted."""
        rules = self.file.domain
        if rules is None or rules.adapt is None or not self.holds(rules.adapt_when):
            return 0.0, math.inf
        return domain.thresholds_hz(
            self.center_hz, self.plain_width_hz(), rules.adapt, lambda: self("power_w")
        )
