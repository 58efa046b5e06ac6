"""Simulated transmitters with their masks, and the truth about them worked out from their spectra."""

import numpy as np

import specmask
from specmask.simulator import Simulator

LAND_MOBILE = {"mask": "sm1541/land-mobile-12.5khz", "center": "446.1MHz"}
DVB_T = {"mask": "sm1541/dvb-t-8mhz", "center": "650MHz", "parameters": {"power": "100W"}, "path_loss": 55}
QUICK = {"precision": 3}


def measured(model, signal, options, analyser=None, **bench):
    """The result, and the simulator that gave it."""
    with Simulator(model, signal, fast=True, **bench) as simulator:
        section = {"visa_library": "@py"} | (analyser or {})
        return specmask.measure(simulator.resource, analyser=section, **options), simulator


def true_margin_db(signal, mask):
    def window_dbm(offset_hz):
        middle_hz, half_hz = mask.center_hz + offset_hz, mask.reference_bandwidth_hz / 2
        return signal.band_power_dbm(middle_hz - half_hz, middle_hz + half_hz)

    if mask.reference == "peak-density":
        reference_dbm = max(map(window_dbm, np.linspace(*mask.channel_hz, 201)))
    else:
        reference_dbm = true_power_dbm(signal, mask)
    margins_db = []
    for segment in mask.segments:
        spurs_hz = [at_hz for at_hz, _ in signal.spurs if segment.start_hz < at_hz < segment.stop_hz]
        offsets_hz = np.append(np.linspace(segment.start_hz, segment.stop_hz, 41), spurs_hz)
        levels_db = np.array([window_dbm(offset_hz) for offset_hz in offsets_hz]) - reference_dbm
        margins_db.append((segment.limit_db(offsets_hz, reference_dbm) - levels_db).min())
    return min(margins_db)


def true_power_dbm(signal, mask):
    return signal.band_power_dbm(*(mask.center_hz + offset_hz for offset_hz in mask.channel_hz))


def codes(result):
    return {finding.code for finding in result.findings}
