"""A quick start for the command's own process, in which imports take far longer than a check."""

import contextlib
import gc
import importlib
import os
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any


class _Deferred(ModuleType):
    """Stands in for a module until something of it is asked for."""

    def __getattr__(self, name: str) -> Any:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)


@contextlib.contextmanager
def quick_start() -> Iterator[None]:
    """For the whole life of the process. The garbage collector waits for `imports_are_done`."""
    # Nothing here multiplies large matrices, and numpy would start a thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # pydantic searches every package for plug-ins, and even without that imports the slow module for it.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "true")
    if "importlib.metadata" not in sys.modules:
        deferred = _Deferred("importlib.metadata")
        sys.modules["importlib.metadata"] = vars(importlib)["metadata"] = deferred
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()


def imports_are_done() -> None:
    """Start the collector. Imports leave no garbage, so it never scans what they made."""
    if not gc.isenabled():
        gc.freeze()
        gc.enable()
