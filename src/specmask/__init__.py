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
    from specmask.workflow.folders import check_many
    from specmask.workflow.measuring import measure
    from specmask.workflow.rechecking import Recheck, recheck
    from specmask.workflow.records import write_record

# Imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "ReadOptions": "formats",
    "Recheck": "workflow.rechecking",
    "Result": "compliance",
    "Trace": "trace",
    "check": "workflow.checking",
    "check_many": "workflow.folders",
    "load_mask": "masks",
    "measure": "workflow.measuring",
    "read_trace": "formats",
    "recheck": "workflow.rechecking",
    "write_record": "workflow.records",
    "write_trace": "formats",
}

__all__ = [
    "InputError",
    "InstrumentError",
    "ReadOptions",
    "Recheck",
    "Result",
    "SpecmaskError",
    "Trace",
    "__version__",
    "check",
    "check_many",
    "load_mask",
    "measure",
    "read_trace",
    "recheck",
    "write_record",
    "write_trace",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'specmask' has no attribute '{name}'")
    return getattr(importlib.import_module(f"specmask.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
