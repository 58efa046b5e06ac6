"""The Recommendations' tables, which are the TOML files in ``data/``. Each names its source."""

import functools
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from specmask.errors import InputError, suggestion

T = TypeVar("T")


@functools.cache
def table(name: str) -> Mapping[str, Any]:
    """One data file."""
    return tomllib.loads((Path(__file__).with_name("data") / f"{name}.toml").read_text(encoding="utf-8"))


def entry(entries: Mapping[str, T], name: str, what: str) -> T:
    """An entry by its name in any case, or an error that offers the nearest name."""
    for key, value in entries.items():
        if key.lower() == name.strip().lower():
            return value
    raise InputError(f"unknown {what} '{name}'; {suggestion(name, entries)}")
