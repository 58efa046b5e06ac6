"""Spectrum analysers over VISA: one driver, steered by a file per family. See docs/instruments.md."""

from specmask.drivers.analyser import Analyser, connect
from specmask.drivers.settings import SweepSettings
from specmask.gate import Gate

__all__ = ["Analyser", "Gate", "SweepSettings", "connect"]
