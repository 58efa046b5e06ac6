"""The finding codes, and what each forbids."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from specmask.compliance.decision import Rule
from specmask.compliance.result import Finding, Span
from specmask.units import format_frequency, format_offset

_Effect = Literal["no-verdict", "no-pass", "no-fail", "warning", "note"]

CODES: dict[str, _Effect] = {
    "rbw-unknown": "no-verdict",
    "detector-unknown": "no-verdict",
    "overload": "no-verdict",
    "uncalibrated": "no-verdict",
    "no-signal": "no-verdict",
    "reference-mismatch": "no-verdict",
    "power-mismatch": "no-verdict",
    "invalid-points": "no-pass",
    "truncated": "no-pass",
    "span-short": "no-pass",
    "traces-disagree": "no-pass",
    "intermodulation": "no-fail",
    "reference-unknown": "warning",
    "relative-levels": "warning",
    "path-range": "warning",
    "points-too-far-apart": "warning",
    "rbw-too-wide": "warning",
    "rbw-mismatch": "warning",
    "peak-detector": "warning",
    "log-average": "warning",
    "wrong-detector": "warning",
    "scatter": "warning",
    "noise-floor": "warning",
    "noise-floor-unknown": "warning",
    "noise-floor-too-high": "warning",
    "close-to-limit": "warning",
    "guard-band": "warning",
    "band-not-covered": "warning",
    "bandwidth-doubtful": "warning",
    "provisional-mask": "warning",
    "record-altered": "warning",
    "record-differs": "warning",
    "judged-anew": "note",
    "simulated": "note",
    "mask-note": "note",
    "trace-note": "note",
}


def finding(code: str, message: str) -> Finding:
    """A finding with its code's severity."""
    return Finding(code, message, "note" if CODES[code] == "note" else "warning")


def restricted(rule: Rule, findings: Iterable[Finding]) -> Rule:
    """`rule`, without the verdicts that the findings forbid."""
    effects = {CODES[item.code] for item in findings}
    return replace(
        rule,
        may_pass=rule.may_pass and not effects & {"no-verdict", "no-pass"},
        may_fail=rule.may_fail and not effects & {"no-verdict", "no-fail"},
    )


def spans_text(spans: Iterable[Span], center_hz: float | None = None) -> str:
    """Ranges in words, as offsets where there is a centre; the first three of many."""
    texts = []
    for span in spans:
        ends = [format_frequency(f, 7) if center_hz is None else format_offset(f - center_hz) for f in span]
        texts.append(" to ".join(dict.fromkeys(ends)))
    if len(texts) > 4:
        texts[3:] = [f"{len(texts) - 3} more ranges"]
    return " and ".join(filter(None, (", ".join(texts[:-1]), *texts[-1:])))
