"""Checking saved traces."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias, Unpack

from specmask.compliance import Result, Setup, judge
from specmask.files import PathLike
from specmask.formats import ReadOptions, select_traces
from specmask.trace import Trace
from specmask.workflow.options import Options
from specmask.workflow.setups import load_setup

Source: TypeAlias = Trace | PathLike


def check(
    traces: Source | Sequence[Source],
    profile: PathLike | None = None,
    *,
    read: ReadOptions | None = None,
    **options: Unpack[Options],
) -> Result:
    """Judge one emission, given as a file, a Trace, or several of them to be joined.

    `profile` is a file or the name of a shipped profile, and `options` override it.
    """
    sources = [traces] if isinstance(traces, Trace | str | os.PathLike) else list(traces)
    return check_sources(sources, load_setup(profile, **options), read)


def check_sources(sources: Sequence[Source], setup: Setup, read: ReadOptions | None = None) -> Result:
    """Read and judge the traces of one emission."""
    return judge([trace for source in sources for trace in read_for(source, setup, read)], setup)


def read_for(source: Source, setup: Setup, read: ReadOptions | None = None) -> list[Trace]:
    """The traces of a source. A recording is analysed with the RBW and the detector that the mask wants."""
    if isinstance(source, Trace):
        return [source]
    read, profile = read or ReadOptions(), setup.profile
    rbw_hz, detector = profile.trace.rbw, profile.trace.detector
    if setup.mask is not None:
        segment = min(setup.mask.segments, key=lambda segment: segment.reference_bandwidth_hz)
        rbw_hz = rbw_hz or segment.reference_bandwidth_hz / (1 if segment.detector == "peak" else 2)
        detector = detector or segment.detector
    read = replace(
        read,
        center_hz=read.center_hz or profile.transmitter.center,
        iq_rbw_hz=read.iq_rbw_hz or rbw_hz,
        iq_detector=read.iq_detector or detector,
    )
    return select_traces(source, read)
