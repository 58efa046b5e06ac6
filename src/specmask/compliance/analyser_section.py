"""The `[analyser]` table of a profile: how `specmask measure` reaches and runs the analyser."""

from typing import Annotated

from pydantic import Field

from specmask.documents import Bandwidth, Decibels, PowerDbm, Seconds, Table
from specmask.gate import Gate

_Time = Annotated[Seconds, Field(gt=0)]


class AnalyserSection(Table):
    """The analyser."""

    resource: str | None = None
    instrument: str | None = None
    """A family's name, or an instrument file."""
    visa_library: str | None = None
    timeout: _Time | None = None
    max_input: PowerDbm | None = None
    """The input's rating, in place of the family's cautious default."""
    phase_noise: Annotated[Decibels, Field(lt=0)] | None = None
    """In dBc/Hz, in place of the family's cautious default."""
    min_attenuation: Annotated[Decibels, Field(ge=0)] = 0.0
    rbw: Bandwidth | None = None
    averages: int = Field(default=10, ge=10, le=10_000)
    """SM.1541 Annex 13 §2.1 asks for ten or more."""
    precision: Annotated[Decibels, Field(ge=0.1)] = 0.5
    """How closely the worst margin and the channel power are pinned down."""
    max_time: Annotated[Seconds, Field(ge=0)] = 4 * 3600.0
    """For the sweeps that follow the first pass."""
    peak_hold: bool = False
    pulse_period: _Time | None = None
    gate: Gate | None = None
