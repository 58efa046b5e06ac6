"""An emission's spectrum P(f), as the sharing calculations need it."""

from dataclasses import dataclass

from specmask.sharing.selectivity import Selectivity
from specmask.units import Flags, Floats


@dataclass(frozen=True, eq=False)
class Emission:
    """A density that is constant in each cell, as a share per hertz of the transmitter's power."""

    description: str
    edges_hz: Floats
    """Ascending offsets from the centre; one more than there are cells."""
    density: Floats
    end_density: tuple[float, float] = (0.0, 0.0)
    """What is assumed below the first cell and above the last."""
    assumed: Flags | None = None
    """The cells without a reading or a limit of their own."""
    noise_density: Floats | None = None
    """The part of `density` that is, or may be, the analyser's own noise."""
    noise_is_known: bool = False
    resolution_hz: float = 0.0
    """The finest detail that a measurement shows."""
    notes: tuple[str, ...] = ()
    """What was assumed."""
    warnings: tuple[str, ...] = ()
    """Why the spectrum may not be the transmitter's."""


def emission_from_shape(shape: Selectivity) -> Emission:
    """An emission with the shape of a filter, such as ``Selectivity.rectangular(8e6)``."""
    density = shape.mean_gain(shape.knots_hz) / shape.noise_bandwidth_hz
    return Emission(shape.description, shape.knots_hz, density)
