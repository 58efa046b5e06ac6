"""Sharing and planning: ITU-R SM.337-6, M.1767, F.1670-1 and BS.1660. Losses are positive."""

from specmask.sharing.blocks import block_center_hz, t_dab_blocks
from specmask.sharing.curves import DistanceCurve, OffsetCurve
from specmask.sharing.emission import Emission, emission_from_shape
from specmask.sharing.field_limit import (
    Station,
    field_to_power,
    overlap_factor,
    permissible_field,
    power_to_field,
    spectrum_overlap_factor,
    threshold_power,
)
from specmask.sharing.isdb_budget import isdb_interference_density, isdb_link_budget
from specmask.sharing.isdb_channels import (
    isdb_protection,
    isdb_protection_from_ntsc,
    isdb_subchannel,
    ntsc_protection,
)
from specmask.sharing.isolation import (
    antenna_isolation,
    intermodulation_distance,
    intermodulation_level,
    permissible_interference,
    required_isolation,
)
from specmask.sharing.masked import emission_from_mask
from specmask.sharing.measured import emission_from_trace
from specmask.sharing.propagation import FreeSpace, LossTable, PathModel, SmoothEarth
from specmask.sharing.protection import land_mobile_protection, t_dab_protection
from specmask.sharing.rejection import (
    Rejection,
    frequency_dependent_rejection,
    on_tune_estimate,
    tabulated_rejection,
)
from specmask.sharing.selectivity import Selectivity
from specmask.sharing.separation import Separation, frequency_distance
from specmask.sharing.t_dab import Transmitter, network_field, reference_network, t_dab_minimum_field
from specmask.sharing.working import Calculation, Line

__all__ = [
    "Calculation",
    "DistanceCurve",
    "Emission",
    "FreeSpace",
    "Line",
    "LossTable",
    "OffsetCurve",
    "PathModel",
    "Rejection",
    "Selectivity",
    "Separation",
    "SmoothEarth",
    "Station",
    "Transmitter",
    "antenna_isolation",
    "block_center_hz",
    "emission_from_mask",
    "emission_from_shape",
    "emission_from_trace",
    "field_to_power",
    "frequency_dependent_rejection",
    "frequency_distance",
    "intermodulation_distance",
    "intermodulation_level",
    "isdb_interference_density",
    "isdb_link_budget",
    "isdb_protection",
    "isdb_protection_from_ntsc",
    "isdb_subchannel",
    "land_mobile_protection",
    "network_field",
    "ntsc_protection",
    "on_tune_estimate",
    "overlap_factor",
    "permissible_field",
    "permissible_interference",
    "power_to_field",
    "reference_network",
    "required_isolation",
    "spectrum_overlap_factor",
    "t_dab_blocks",
    "t_dab_minimum_field",
    "t_dab_protection",
    "tabulated_rejection",
    "threshold_power",
]
