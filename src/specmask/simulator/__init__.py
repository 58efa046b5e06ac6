"""A simulated spectrum analyser and transmitter, served as a real SCPI instrument."""

from specmask.simulator.families import MODELS
from specmask.simulator.faults import FAULTS, QUIRKS, Fault
from specmask.simulator.server import Simulator
from specmask.simulator.signals import SIGNALS, Signal

__all__ = ["FAULTS", "MODELS", "QUIRKS", "SIGNALS", "Fault", "Signal", "Simulator"]
