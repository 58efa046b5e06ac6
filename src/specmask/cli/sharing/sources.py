"""Where a study's emission comes from: a trace's file, a mask or a shape."""

import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from specmask.cli.read_options import read_options
from specmask.cli.values import choice, parameters, set_option
from specmask.errors import InputError
from specmask.formats import ReadOptions, select_traces
from specmask.sharing import Emission, emission_from_mask, emission_from_shape, emission_from_trace
from specmask.trace import Averaging, Detector, TraceMode

if TYPE_CHECKING:
    from specmask.sharing.study import EmissionTable

# Each is the key of a study's [[emission]] table with the same name.
_OPTIONS = {
    "trace": click.argument("trace", required=False),
    "mask": click.option("--mask", metavar="ID|FILE", help="A mask as the emission, in place of a trace."),
    "shape": click.option("--shape", metavar="SHAPE", help="A shape as the emission, like rectangular:8MHz."),
    "rbw": click.option("--rbw", metavar="WIDTH", help="The trace's RBW, in place of the file's."),
    "detector": click.option(
        "--detector", type=choice(Detector), metavar="NAME", help="rms, sample, peak, ..."
    ),
    "averaging": click.option(
        "--averaging", type=choice(Averaging), help="The scale of the trace's averaging."
    ),
    "trace_mode": click.option(
        "--trace-mode", type=choice(TraceMode), metavar="MODE", help="write, max-hold, ..."
    ),
    "noise_floor": click.option("--noise-floor", metavar="DENSITY", help="The analyser's, like -150dBm/Hz."),
}

EmissionLoader = Callable[[float | None], Emission]


def emission_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add TRACE and its alternatives to a command.

    The command gets ``load``, which gives the emission for a centre frequency, or None where none was named.
    """

    @functools.wraps(function)
    def command(read: ReadOptions, settings: tuple[str, ...], **values: Any) -> None:
        keys = {key: value for key in _OPTIONS if (value := values.pop(key)) is not None}
        if settings:
            keys["parameters"] = parameters(settings)
        function(load=functools.partial(_from_flags, keys, read) if keys else None, **values)

    decorated = set_option(read_options(command))
    for option in reversed(_OPTIONS.values()):
        decorated = option(decorated)
    return decorated


def _from_flags(keys: dict[str, Any], read: ReadOptions, center_hz: float | None) -> Emission:
    from specmask.documents import validate
    from specmask.sharing.study import EmissionTable

    if sum(key in keys for key in ("trace", "mask", "shape")) != 1:
        raise InputError("name one emission: a trace's file, or --mask, or --shape")
    return load_emission(validate(EmissionTable, keys, "the emission"), center_hz, Path(), read)


def load_emission(
    source: "EmissionTable", center_hz: float | None, folder: Path, read: ReadOptions | None = None
) -> Emission:
    """The emission that a study's table names; its files are found from `folder`."""
    from specmask.masks import load_mask
    from specmask.sharing.study import load_selectivity

    if source.shape is not None:
        return emission_from_shape(load_selectivity(source.shape, folder))
    if center_hz is None:
        raise InputError("a trace or a mask needs the emission's centre frequency: give --center")
    if source.mask is not None:
        file = folder / source.mask
        return emission_from_mask(
            load_mask(file if file.is_file() else source.mask, center_hz, source.parameters)
        )
    path = folder / (source.trace or "")
    read = dataclasses.replace(
        read or ReadOptions(trace=source.trace_name), center_hz=center_hz, iq_rbw_hz=source.rbw
    )
    traces = select_traces(path, read)
    if len(traces) > 1:
        raise InputError(f"{path}: a study takes one trace; choose it by its number or name")
    stated = {
        "rbw_hz": source.rbw,
        "detector": source.detector,
        "averaging": source.averaging,
        "trace_mode": source.trace_mode,
    }
    trace = traces[0].replace(**{name: value for name, value in stated.items() if value is not None})
    return emission_from_trace(trace, center_hz, source.noise_floor)
