"""A quick start for the command's own process, in which imports take far longer than a check."""

import contextlib
import gc
import importlib
import os
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any


class _NoPlugins(ModuleType):
    """Stands in for pydantic's plug-in loader, whose imports alone take a twentieth of a check's time.

    A version of pydantic that wants anything else of it gets the real one.
    """

    def get_plugins(self) -> tuple[()]:
        return ()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)


@contextlib.contextmanager
def quick_start() -> Iterator[None]:
    """For the whole life of the process. The garbage collector waits for `imports_are_done`."""
    # Nothing here multiplies large matrices, and numpy would start a thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.modules.setdefault("pydantic.plugin._loader", _NoPlugins("pydantic.plugin._loader"))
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
