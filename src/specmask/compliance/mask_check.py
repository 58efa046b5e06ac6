"""The mask check (SM.1541-4 Annex 1 §2): the worst margin of each segment, and the verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from specmask.compliance.comparison import Compared, center_ranges, compare
from specmask.compliance.curve import mask_curve
from specmask.compliance.decision import Rule, overall
from specmask.compliance.declared_power import power_findings
from specmask.compliance.findings import finding, restricted, spans_text, trace_name
from specmask.compliance.line_rules import check_lines, set_lines_aside
from specmask.compliance.measurement import Measurement
from specmask.compliance.reference import Reference, find_reference, sliding_levels
from specmask.compliance.result import (
    OPEN,
    Check,
    Curve,
    Finding,
    MaskResult,
    SegmentResult,
    Span,
    Uncertainty,
    finite,
)
from specmask.masks import Mask, Segment
from specmask.processing.joining import is_sound
from specmask.processing.power import Bounds, runs
from specmask.processing.spectrum import Spectrum
from specmask.processing.windows import Levels
from specmask.units import Flags, format_frequency, format_offset, to_db

_NAMED_TRACES = 3

_Way = tuple[float, bool]
"""A reference bandwidth, and whether the limit is on peak power."""


@dataclass(frozen=True, eq=False)
class MaskOutcome:
    """What the mask check adds to a Result."""

    result: MaskResult
    checks: list[Check]
    findings: list[Finding]
    curve: Curve | None
    near_floor: list[Span]
    """The undecided ranges in which the analyser's noise is, or may be, near the limit or over it."""


def check_mask(
    measurement: Measurement, mask: Mask, channel: Bounds | None, rule: Rule, uncertainty: Uncertainty
) -> MaskOutcome:
    """Judge a measurement, whose mean power in the channel is `channel`."""
    mean, aside = set_lines_aside(measurement.mean, mask)
    own_way = (mask.reference_bandwidth_hz, mask.reference == "peak-power")
    slid = {way: _slide(mask, measurement.peak if way[1] else mean, way) for way in _ways(mask)}
    if own_way not in slid and mask.reference in ("peak-density", "peak-power"):
        slid[own_way] = _slide(mask, measurement.peak if own_way[1] else mean, own_way)
    shown_way = own_way if own_way in slid else next(iter(slid))
    reference = find_reference(measurement, mask, channel, slid[shown_way])
    has_absolute = any(segment.absolute_dbm is not None for segment in mask.segments)
    is_ratio = reference.is_ratio and not has_absolute
    line_rule = rule.guarded(uncertainty, uncertainty.relative_db)
    rule = rule.guarded(uncertainty, uncertainty.relative_db if is_ratio else uncertainty.absolute_db)
    compared = {
        way: _compare(measurement, mask, measurement.peak if way[1] else mean, levels, way, reference, rule)
        for way, levels in slid.items()
    }
    every = [item for items in compared.values() for item in items]
    gaps = {segment.span_hz: _gaps(measurement, mask, segment) for segment in mask.segments}
    untested = _merged([gap for found in gaps.values() for gap in found], 0.0)
    over = [item.high < rule.fail_under for item in every]
    over_hz = _spans(mask, every, over)
    findings = [*reference.findings, *_disagreements(measurement, mask, reference, rule, over_hz)]
    findings += power_findings(measurement, mask, channel)
    rule = restricted(rule, findings)
    by_segment = {item.segment.span_hz: item for item in every}
    judged = {segment.span_hz for way in slid for segment, _, _ in center_ranges(mask, _segments(mask, way))}
    segments = tuple(
        _segment_result(segment, by_segment.get(segment.span_hz), bool(gaps[segment.span_hz]), rule)
        for segment in mask.segments
        if segment.span_hz in judged
    )
    if untested:
        findings.append(finding("span-short", _span_message(measurement, mask, untested)))
    worst = min(
        (s for s in segments if s.margin_db is not None), key=lambda s: s.margin_db or 0.0, default=None
    )
    margin = _margin(every, bool(untested))
    level_db, limit_db = (worst.level_db, worst.limit_db) if worst else (None, None)
    checks = [
        restricted(rule, findings).check("mask", "Spectrum mask", margin, level_db, limit_db, mask.unit)
    ]
    checks += check_lines(
        measurement.mean, mask, channel, restricted(line_rule, findings[: len(findings) - bool(untested)])
    )
    failing = [flags & rule.may_fail for flags in over]
    undecided = [~(item.low >= rule.pass_from) & ~fails for item, fails in zip(every, failing, strict=True)]
    near_floor = [open_ & item.near_floor for item, open_ in zip(every, undecided, strict=True)]
    failing_hz = over_hz if rule.may_fail else []
    # The windows that may or may not hold a failing line are part of that failure, not a doubt of their own.
    rim_hz = 2 * mask.reference_bandwidth_hz
    undecided_hz = [
        (start_hz, stop_hz)
        for start_hz, stop_hz in _spans(mask, every, undecided)
        if not any(low - rim_hz <= start_hz and stop_hz <= high + rim_hz for low, high in failing_hz)
    ]
    result = MaskResult(
        id=mask.id,
        title=mask.title,
        source=mask.source,
        provisional=mask.provisional,
        parameters=dict(mask.parameters),
        unit=mask.unit,
        reference_bandwidth_hz=mask.reference_bandwidth_hz,
        reference=reference.words,
        reference_level=None if reference.power is None else finite(float(to_db(reference.power.best))),
        verdict=overall(checks)[0] or "inconclusive",
        margin_db=checks[0].margin,
        margin_range_db=checks[0].margin_range,
        frequency_hz=worst.frequency_hz if worst else None,
        segments=segments,
        failing_hz=tuple(failing_hz),
        undecided_hz=tuple(undecided_hz),
        untested_hz=tuple(untested),
    )
    curve = None
    if reference.power is not None:
        shown = [(slid[way], compared[way], way == shown_way) for way in slid]
        curve = mask_curve(measurement, mask, shown, reference.power, aside)
    return MaskOutcome(result, checks, findings, curve, _spans(mask, every, near_floor))


def _way(segment: Segment) -> _Way:
    return segment.reference_bandwidth_hz, segment.detector == "peak"


def _ways(mask: Mask) -> list[_Way]:
    return sorted({_way(segment) for segment in mask.segments})


def _segments(mask: Mask, way: _Way) -> list[Segment]:
    return [segment for segment in mask.segments if _way(segment) == way]


def _slide(mask: Mask, spectrum: Spectrum, way: _Way) -> Levels:
    ends_hz = [end for _, *ends in center_ranges(mask, _segments(mask, way)) for end in ends]
    return sliding_levels(mask, spectrum, *way, ends_hz)


def _compare(
    measurement: Measurement,
    mask: Mask,
    spectrum: Spectrum,
    levels: Levels,
    way: _Way,
    reference: Reference,
    rule: Rule,
) -> list[Compared]:
    if reference.power is None:
        return []
    ranges = center_ranges(mask, _segments(mask, way))
    return compare(
        mask, ranges, spectrum, levels, reference.power, measurement.scale(spectrum), rule.fail_under
    )


def _gaps(measurement: Measurement, mask: Mask, segment: Segment) -> list[Span]:
    spectrum = measurement.peak if segment.detector == "peak" else measurement.mean
    return spectrum.cells.missing(mask.center_hz + segment.start_hz, mask.center_hz + segment.stop_hz)


def _margin(compared: Sequence[Compared], has_gaps: bool) -> Bounds | None:
    if not compared:
        return None
    low, best, high = np.min(
        [(item.low.min(), item.best.min(), item.high.min()) for item in compared], axis=0
    )
    return Bounds(-math.inf if has_gaps else float(low), float(best), float(high))


def _segment_result(segment: Segment, compared: Compared | None, has_gaps: bool, rule: Rule) -> SegmentResult:
    margin = _margin([compared] if compared else [], has_gaps)
    head = ("lower" if segment.stop_hz <= 0 else "upper", segment.span_hz, segment.reference_bandwidth_hz)
    if compared is None or margin is None:
        return SegmentResult(*head, "inconclusive", None, OPEN, None, None, None)  # type: ignore[arg-type]
    # Every window that holds a line has much the same margin; the middle one is on the line.
    worst = int(compared.best.argmin())
    near = np.abs(compared.frequency_hz - compared.frequency_hz[worst]) <= segment.reference_bandwidth_hz
    alike_hz = compared.frequency_hz[near & (compared.best <= margin.best + 0.1)]
    limit_db = float(compared.limit_db[worst])
    return SegmentResult(
        *head,  # type: ignore[arg-type]
        rule.decide(margin)[0],
        finite(margin.best),
        (finite(margin.low), finite(margin.high)),
        float(alike_hz[0] + alike_hz[-1]) / 2,
        finite(limit_db - margin.best),
        limit_db,
    )


def _spans(mask: Mask, compared: Sequence[Compared], flags: Sequence[Flags]) -> list[Span]:
    spans: list[Span] = []
    for item, chosen in zip(compared, flags, strict=True):
        starts, stops = runs(chosen)
        half_hz = item.segment.reference_bandwidth_hz / 2
        starts_hz, stops_hz = item.frequency_hz[starts] - half_hz, item.frequency_hz[stops - 1] + half_hz
        spans += zip(starts_hz.tolist(), stops_hz.tolist(), strict=True)
    return _merged(spans, mask.domain_hz[1] / 200)


def _merged(spans: list[Span], join_hz: float) -> list[Span]:
    merged: list[Span] = []
    for start_hz, stop_hz in sorted(spans):
        if merged and start_hz - merged[-1][1] <= join_hz + 1e-3:
            merged[-1] = (merged[-1][0], max(stop_hz, merged[-1][1]))
        else:
            merged.append((start_hz, stop_hz))
    return merged


def _span_message(measurement: Measurement, mask: Mask, untested: list[Span]) -> str:
    covered = measurement.mean.cells.covered_hz
    low, high = (format_offset(f - mask.center_hz, 3) for f in (covered[0][0], covered[-1][1]))
    seen = f"±{high[1:]}" if low == "-" + high[1:] else f"{low} to {high}"
    reach_hz = mask.domain_hz[1]
    is_short = covered[0][0] > mask.center_hz - reach_hz or covered[-1][1] < mask.center_hz + reach_hz
    cause = f"covers only {seen} of" if is_short else "has no readings in part of"
    return (
        f"The trace {cause} a ±{format_frequency(reach_hz, 4)} domain. Not tested: "
        f"{spans_text(untested, mask.center_hz)}. Sweep a span of at least {format_frequency(2 * reach_hz, 4)} "
        f"about {format_frequency(mask.center_hz)}."
    )


def _disagreements(
    measurement: Measurement, mask: Mask, reference: Reference, rule: Rule, over: list[Span]
) -> list[Finding]:
    """A trace that lost its place to another, or a sweep that was averaged, may show an emission that came and went.

    Where the joined spectrum is `over` the mask too, they agree.
    """
    found: list[Finding] = []
    for cells in measurement.each_alone():
        if len(found) >= _NAMED_TRACES:
            break
        part = cells.parts[0]
        if not is_sound(part.trace):
            continue
        spectrum, _ = set_lines_aside(measurement.analyse(cells), mask)
        for way in _ways(mask):
            levels = _slide(mask, spectrum, way)
            items = _compare(measurement, mask, spectrum, levels, way, reference, rule)
            used = (measurement.peak if way[1] else measurement.mean).cells
            index = used.parts.index(part) if part in used.parts else -1
            unused = [np.interp(i.frequency_hz, used.frequency_hz, used.part == index) < 1 for i in items]
            flags = [(item.high < rule.fail_under) & other for item, other in zip(items, unused, strict=True)]
            spans = _spans(mask, items, flags)
            spans = [(a, b) for a, b in spans if not any(low <= b and a <= high for low, high in over)]
            if spans:
                message = (
                    f"{trace_name(part.trace)} is over the mask at {spans_text(spans, mask.center_hz)}, where "
                    "the traces together are not. If the emission comes and goes, check that trace alone; if it "
                    "is the analyser's own, leave it out."
                )
                found.append(finding("traces-disagree", message))
    return found[:_NAMED_TRACES]
