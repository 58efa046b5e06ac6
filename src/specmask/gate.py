"""The time gate of a sweep, which a profile states and a driver sets."""

from typing import Literal

from pydantic import Field, model_validator

from specmask.documents import Seconds, Table


class Gate(Table):
    """The part of each burst in which the analyser sweeps (SM.1541 Annex 13 §2.2)."""

    length_s: Seconds = Field(alias="length", gt=0)
    period_s: Seconds = Field(alias="period", gt=0)
    """From one burst to the next."""
    delay_s: Seconds = Field(default=0.0, alias="delay", ge=0)
    source: Literal["external", "burst"] = "external"
    """What opens the gate: the trigger input, or the burst's own power."""

    @model_validator(mode="after")
    def _fits_period(self) -> "Gate":
        if self.length_s > self.period_s:
            raise ValueError("the gate's length is more than its period")
        return self
