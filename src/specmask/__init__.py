"""Check a transmitter's out-of-band emissions against ITU-R SM.1541."""

import importlib
from typing import TYPE_CHECKING, Any

from specmask.errors import InputError, InstrumentError, SpecmaskError
from specmask.version import __version__

if TYPE_CHECKING:
    from specmask.compliance import Result
    from specmask.formats import ReadOptions, read_trace, write_trace
    from specmask.masks import load_mask
    from specmask.trace import Trace
    from specmask.workflow.checking import check
    from specmask.workflow.measuring import measure

# Imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "ReadOptions": "formats",
    "Result": "compliance",
    "Trace": "trace",
    "check": "workflow.checking",
    "load_mask": "masks",
    "measure": "workflow.measuring",
    "read_trace": "formats",
    "write_trace": "formats",
}

__all__ = [
    "InputError",
    "InstrumentError",
    "ReadOptions",
    "Result",
    "SpecmaskError",
    "Trace",
    "__version__",
    "check",
    "load_mask",
    "measure",
    "read_trace",
    "write_trace",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'specmask' has no attribute '{name}'")
    return getattr(importlib.import_module(f"specmask.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
