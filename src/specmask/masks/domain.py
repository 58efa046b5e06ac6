"""Where the out-of-band domain lies: ITU-R SM.1541-4 recommends 2.3 and 5.

B_L and B_U are those of ITU-R SM.1539, from national regulations that restate them.
"""

import math
from collections.abc import Callable, Iterable
from typing import Literal, TypeAlias

Service: TypeAlias = Literal["general", "fixed", "fss", "bss"]
Span: TypeAlias = tuple[float, float]

# The top of each frequency range, B_L and B_U.
_THRESHOLDS_HZ = (
    (150e3, 250.0, 10e3),
    (30e6, 4e3, 100e3),
    (1e9, 25e3, 10e6),
    (3e9, 100e3, 50e6),
    (10e9, 100e3, 100e6),
    (15e9, 300e3, 250e6),
    (26e9, 500e3, 500e6),
    (math.inf, 1e6, 500e6),
)
# The service, its band and its own B_U.
_WIDEBAND_EXCEPTIONS_HZ = (
    ("fixed", 14e3, 150e3, 20e3),
    ("fss", 3.4e9, 4.2e9, 250e6),
    ("fss", 5.725e9, 6.725e9, 500e6),
    ("fss", 7.25e9, 7.75e9, 250e6),
    ("fss", 7.9e9, 8.4e9, 250e6),
    ("fss", 10.7e9, 13.25e9, 500e6),
    ("fss", 13.75e9, 14.8e9, 500e6),
    ("bss", 11.7e9, 12.75e9, 500e6),
)


def thresholds_hz(
    center_hz: float, bandwidth_hz: float, service: Service, power_w: Callable[[], float]
) -> Span:
    """B_L and B_U. `power_w` is called only where they depend on it: a narrow fixed link on HF."""
    # Across a boundary, the upper range's widths count.
    top_hz = center_hz + bandwidth_hz / 2
    lower_hz, upper_hz = next(row[1:] for row in _THRESHOLDS_HZ if top_hz <= row[0])
    for name, start_hz, stop_hz, own_hz in _WIDEBAND_EXCEPTIONS_HZ:
        if name == service and start_hz <= center_hz <= stop_hz:
            upper_hz = own_hz
    if service == "fixed" and 14e3 <= top_hz <= 1.5e6:
        lower_hz = 20e3
    elif service == "fixed" and 1.5e6 < top_hz <= 30e6 and bandwidth_hz < 80e3:
        lower_hz = 30e3 if round(power_w(), 6) <= 50.0 else 80e3
    return lower_hz, upper_hz


def overlap(first: Span, second: Span) -> Span | None:
    """What two spans share; None where that is no more than a rounding error."""
    start, stop = max(first[0], second[0]), min(first[1], second[1])
    return (start, stop) if stop - start > 1e-9 * max(abs(start), abs(stop)) else None


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """What is left of `spans` outside the `holes`."""
    left = list(spans)
    for start, stop in holes:
        sides = ((-math.inf, start), (stop, math.inf))
        left = [part for span in left for side in sides if (part := overlap(span, side))]
    return left
