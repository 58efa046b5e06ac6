"""The declared power against the measured one, where a mask's limits rest on their being the same."""

import math

from specmask.compliance.findings import finding
from specmask.compliance.measurement import Measurement
from specmask.compliance.result import Finding
from specmask.masks import Mask
from specmask.processing.power import Bounds
from specmask.units import to_db

_AGREEMENT_DB = 3.0
_MOST_PEAK_TO_MEAN_DB = 40.0


def power_findings(measurement: Measurement, mask: Mask, channel: Bounds | None) -> list[Finding]:
    """A stronger transmitter may get a stricter mask; and behind enough attenuation any meets a limit in dBm."""
    profile = measurement.setup.profile
    if not measurement.in_dbm or channel is None or mask.power_dbm is None:
        return []
    power = measurement.mean.absolute(channel)
    shown = (
        f"the trace shows {float(to_db(power.best)):.1f} dBm in the channel against a declared "
        f"{mask.power_dbm:.1f} dBm"
    )
    # An e.i.r.p. has the transmitting antenna's gain in it.
    if mask.follows_power and not profile.site.distance and to_db(power.low) > mask.power_dbm + _AGREEMENT_DB:
        message = f"The mask depends on the power, and {shown}. Correct the declared power, or the path."
        return [finding("power-understated", message)]
    if profile.mask.carrier_suppressed or all(segment.absolute_dbm is None for segment in mask.segments):
        return []
    most_dbm = float(to_db(power.high if math.isfinite(power.high) else 10 * power.best))
    if mask.reference in ("peak-power", "peak-envelope"):
        most_dbm += _MOST_PEAK_TO_MEAN_DB
    if mask.power_dbm - most_dbm <= _AGREEMENT_DB:
        return []
    message = (
        f"The mask has limits in dBm, and {shown}. Give the path's loss, with --path-loss or in the profile."
    )
    return [finding("power-mismatch", message)]
