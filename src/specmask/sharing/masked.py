"""A mask as the emission of a study: the worst transmitter that still complies."""

import math
from typing import TYPE_CHECKING

import numpy as np

from specmask.errors import InputError
from specmask.sharing.emission import Emission
from specmask.units import Floats, format_frequency, format_offset, from_db

if TYPE_CHECKING:
    from specmask.masks.model import Mask

_CELLS_PER_SEGMENT = 4000
_DENSITY_REFERENCES = ("peak-density", "average-density", "sideband-density", "peak-power")
_POWER_NOTES = {
    "carrier": "The transmitter's power is that of its unmodulated carrier.",
    "peak-envelope": "The transmitter's power is its peak envelope power.",
    "sideband-density": "The transmitter's power is that of its sidebands; the carrier is left out.",
    "peak-power": "The mask limits peak power; its shape is taken for that of the mean spectrum.",
}


def emission_from_mask(mask: "Mask") -> Emission:
    """A spectrum on the mask's limit everywhere, against the transmitter's power.

    That power lies in the mask's channel or, where 0 dB is a density, in the necessary bandwidth. There the
    spectrum has the shape of the mask's in-band part, or is flat where the mask has none.
    """
    parts = (*mask.drawn, *mask.segments)
    if mask.power_dbm is None and any(part.absolute_dbm is not None for part in parts):
        raise InputError(f"{mask.id}: it has limits in dBm, so a study needs its parameter 'power'")
    low_hz, high_hz = mask.channel_hz
    zero_share = 1.0
    if mask.reference in _DENSITY_REFERENCES:
        half_hz = mask.necessary_bandwidth_hz / 2
        low_hz, high_hz = max(low_hz, -half_hz), min(high_hz, half_hz)
        zero_share = min(mask.reference_bandwidth_hz / (high_hz - low_hz), 1.0)
    zero_dbm = (mask.power_dbm or 0.0) + 10 * math.log10(zero_share)

    spans = [(low_hz, high_hz), *(part.span_hz for part in parts)]
    edges_hz = np.unique(np.concatenate([np.linspace(*span, _CELLS_PER_SEGMENT + 1) for span in spans]))
    width_hz = np.diff(edges_hz)
    middle_hz = edges_hz[:-1] + width_hz / 2
    in_band = (middle_hz > low_hz) & (middle_hz < high_hz)
    density = np.where(in_band, 1 / (high_hz - low_hz), np.nan)
    for part in parts:
        cells = (middle_hz >= part.start_hz) & (middle_hz <= part.stop_hz)
        share = zero_share * from_db(part.limit_db(middle_hz[cells], zero_dbm))
        density[cells] = share / part.reference_bandwidth_hz
    # An in-band limit is an envelope, which can hold far more than the transmitter's power.
    density[in_band] /= max(density[in_band] @ width_hz[in_band], 1.0)

    notes = ["The emission lies on the mask everywhere; past its ends it stays at the last limit."]
    assumed = np.isnan(density)
    notes += _fill_gaps(density, edges_hz)
    if mask.reference in _POWER_NOTES:
        notes.append(_POWER_NOTES[mask.reference])
    warnings = []
    if mask.provisional:
        warnings.append(f"{mask.id} is provisional: {mask.provisional}")
    if (outside := density[~in_band] @ width_hz[~in_band]) > 1:
        warnings.append(
            f"Outside the band the mask has room for {outside:.2g} times the transmitter's power, so the "
            "rejection near the band is too low."
        )
    if mask.line_rules:
        warnings.append("The mask also allows discrete lines above its density limit; they are not included.")
    return Emission(
        f"mask {mask.id} at {format_frequency(mask.center_hz)}",
        edges_hz,
        density,
        end_density=(float(density[0]), float(density[-1])),
        assumed=assumed,
        notes=(*mask.notes, *notes),
        warnings=tuple(warnings),
    )


def _fill_gaps(density: Floats, edges_hz: Floats) -> list[str]:
    """Give each range without a limit, which is one cell, the higher of its neighbours' levels."""
    notes = []
    for cell in np.flatnonzero(np.isnan(density)):
        density[cell] = np.nanmax(density[cell - 1 : cell + 2])
        if edges_hz[cell + 1] - edges_hz[cell] > 1e-3:
            notes.append(
                f"The mask sets no limit from {format_offset(edges_hz[cell])} to "
                f"{format_offset(edges_hz[cell + 1])}; the higher of the levels beside it is used."
            )
    return notes
