"""The TOML files that users write (profiles, masks, instruments, studies): one loader, one error style."""

import re
import tomllib
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from specmask import units
from specmask.errors import InputError, suggestion
from specmask.files import PathLike, decode, is_in_unknown_code_page, read_bytes

MAX_DOCUMENT_BYTES = 2**20

Frequency = Annotated[float, BeforeValidator(units.parse_frequency)]
Bandwidth = Annotated[float, BeforeValidator(units.parse_bandwidth)]
PowerDbm = Annotated[float, BeforeValidator(units.parse_power_dbm)]
DensityDbmHz = Annotated[float, BeforeValidator(units.parse_density_dbm_hz)]
Decibels = Annotated[float, BeforeValidator(units.parse_db)]
Seconds = Annotated[float, BeforeValidator(units.parse_time)]
Metres = Annotated[float, BeforeValidator(units.parse_distance)]


class Table(BaseModel):
    """A TOML table: frozen, and an unknown key is an error that names the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in known:
                    raise ValueError(f"unknown key '{key}'; {suggestion(str(key), known)}")
        return data


class Document(Table):
    """The top table of a file, which carries the format's version."""

    schema_version: Literal[1] = Field(default=1, alias="schema")


T = TypeVar("T", bound=Table)


def read_text(path: PathLike) -> str:
    """The text of a small document."""
    data = read_bytes(path, MAX_DOCUMENT_BYTES)
    if is_in_unknown_code_page(data):
        # Its titles and names would be garbled in a report.
        raise InputError(f"{path}: its letters are in a code page that it does not name; save it as UTF-8")
    return decode(data, path)


def parse_toml(text: str, source: PathLike) -> dict[str, Any]:
    """The tables of a TOML text; `source` names it in errors."""
    try:
        return tomllib.loads(text)
    except RecursionError as error:
        raise InputError(f"{source}: nested too deeply") from error
    except ValueError as error:
        if (tidied := _without_paste_marks(text)) != text:
            return parse_toml(tidied, source)
        if any(quote in text for quote in "“”„‘’«»"):
            hint = 'use straight quotes (")'
        elif "\\" in text:
            hint = "write a Windows path in single quotes or with /"
        else:
            hint = 'a value with a unit or a decimal comma goes in quotes, like center = "650 MHz"'
        raise InputError(f"{source}: not valid TOML: {error}; {hint}") from error


def _without_paste_marks(text: str) -> str:
    """Without the no-break spaces and the code fence that come along from a web page or a chat."""
    return re.sub(r"(?m)^```\w*[ \t]*$", "", re.sub("[\u00a0\u202f\u2009]", " ", text))


def validate(model: type[T], data: Mapping[str, Any], source: PathLike) -> T:
    """`data` as a `model`, or an error that names the key and the cause."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in fault["loc"]).lstrip(".")
        cause = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "missing":
            cause = "missing"
        elif place == "schema":
            cause = f"this version of specmask reads schema 1, not {fault['input']!r}"
            cause += "; write it without quotes" * (fault["input"] == "1")
        elif fault["type"] != "value_error":
            cause = f"{cause[:1].lower()}{cause[1:]}, not {repr(fault['input'])[:60]}"
        raise InputError(f"{source}: {place + ': ' if place else ''}{cause}") from error


def load(model: type[T], path: PathLike) -> T:
    """A TOML file as a `model`."""
    return validate(model, parse_toml(read_text(path), path), path)
