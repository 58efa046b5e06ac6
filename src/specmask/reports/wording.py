"""A Result in words and rows, the same on the terminal and in every report."""

from specmask.compliance.result import Check, Range, Result
from specmask.units import format_frequency, format_offset

NONE = "–"


def verdict(outcome: Result | Check) -> str:
    """PASS, FAIL, INCONCLUSIVE, CONDITIONAL PASS, CONDITIONAL FAIL or NO VERDICT."""
    return (
        f"conditional {outcome.conditional}" if outcome.conditional else outcome.verdict or "no verdict"
    ).upper()


def quantity(value: float | None, unit: str, signed: bool = False) -> str:
    """A level to 0.01 dB, or a width to four digits."""
    if value is None:
        return NONE
    if unit == "Hz":
        return format_offset(value) if signed else format_frequency(value, 4)
    return f"{value:{'+' * signed}.2f} {unit}".rstrip()


def span(bounds: Range, unit: str, signed: bool = False) -> str:
    """A range, either end of which may be open."""
    low, high = bounds
    if low is None:
        return "unbounded" if high is None else f"at most {quantity(high, unit, signed)}"
    if high is None:
        return f"at least {quantity(low, unit, signed)}"
    return f"{quantity(low, unit if unit == 'Hz' else '', signed)} to {quantity(high, unit, signed)}"


def position(frequency_hz: float | None, result: Result) -> str:
    """A frequency, to a tenth of the reference bandwidth or better."""
    if frequency_hz is None or result.mask is None:
        return NONE
    digits = len(f"{frequency_hz / result.mask.reference_bandwidth_hz:.0f}") + 2
    return format_frequency(frequency_hz, digits)


def headline(result: Result) -> str:
    """One sentence: the check that decides the verdict."""
    deciding = [check for check in result.checks if check.verdict == result.verdict]
    if not deciding:
        return "No mask or limit was given, so there are figures and no verdict."
    check, mask = deciding[0], result.mask
    if check.margin is None:
        return f"{check.label}: the trace gives no figure."
    unit = "Hz" if check.unit == "Hz" else "dB"
    text = (
        f"{check.label}: margin {quantity(check.margin, unit, True)} ({span(check.margin_range, unit, True)})"
    )
    if check.name == "mask" and mask and mask.frequency_hz is not None and result.center_hz is not None:
        offset = format_offset(mask.frequency_hz - result.center_hz)
        text += f" at {position(mask.frequency_hz, result)}, {offset} from the centre"
    return text + "."


def figure_rows(result: Result) -> list[tuple[str, str]]:
    """The mask and the measured figures, by name."""
    rows = []
    if mask := result.mask:
        rows.append(("Mask", f"{mask.id}{' (PROVISIONAL)' * bool(mask.provisional)}: {mask.source}"))
        if mask.reference_level is not None and mask.unit != "dBm":
            rows.append(
                (f"0 {mask.unit}", f"{quantity(mask.reference_level, result.level_unit)}, {mask.reference}")
            )
    if result.channel_power_dbm is not None:
        power = quantity(result.channel_power_dbm, "dBm")
        width = format_frequency(result.channel_hz[1] - result.channel_hz[0], 4)
        rows.append(("Channel power", f"{power} in {width} ({span(result.channel_power_range_dbm, 'dBm')})"))
    if result.occupied_bandwidth_hz is not None:
        width, within = (
            quantity(result.occupied_bandwidth_hz, "Hz"),
            span(result.occupied_bandwidth_range_hz, "Hz"),
        )
        rows.append(("Occupied bandwidth", f"{width} for {result.occupied_percent:g} % ({within})"))
    if result.x_db_bandwidth_hz is not None:
        rows.append((f"{result.x_db:g} dB bandwidth", quantity(result.x_db_bandwidth_hz, "Hz")))
    for ratio in result.abpr:
        if ratio.lower_db is not None or ratio.upper_db is not None:
            band = f"{format_frequency(ratio.width_hz, 4)} at ±{format_frequency(ratio.offset_hz, 5)}"
            sides = f"lower {quantity(ratio.lower_db, 'dB')}, upper {quantity(ratio.upper_db, 'dB')}"
            rows.append((f"ABPR {ratio.order}", f"{sides} ({band})"))
    return rows


def check_rows(result: Result) -> list[tuple[str, ...]]:
    """A heading row, and a row for each check."""
    rows: list[tuple[str, ...]] = [("Check", "Measured", "Limit", "Margin", "Range", "Verdict")]
    for check in result.checks:
        unit = "Hz" if check.unit == "Hz" else "dB"
        levels = quantity(check.value, check.unit), quantity(check.limit, check.unit)
        margins = quantity(check.margin, unit, True), span(check.margin_range, unit, True)
        rows.append((check.label, *levels, *margins, verdict(check)))
    return rows


def segment_rows(result: Result) -> list[tuple[str, ...]]:
    """A heading row, and a row for each segment of the mask."""
    rows: list[tuple[str, ...]] = [("Mask segment", "Worst at", "Margin", "Range", "Verdict")]
    for segment in result.mask.segments if result.mask else ():
        margins = quantity(segment.margin_db, "dB", True), span(segment.margin_range_db, "dB", True)
        offsets = " to ".join(map(format_offset, segment.offset_hz))
        rows.append((offsets, position(segment.frequency_hz, result), *margins, segment.verdict.upper()))
    return rows
