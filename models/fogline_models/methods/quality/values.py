"""Knows the numbers that devices send in place of a measurement."""

import math
from typing import Final

from fogline_models.core.series import Series

_LIMITS: Final = {
    65535: "a 16-bit register",
    32767: "a signed 16-bit register",
    -32768: "a signed 16-bit register",
    4294967295: "a 32-bit register",
    2147483647: "a signed 32-bit register",
    -2147483648: "a signed 32-bit register",
}
_SCALES: Final = (1.0, 0.1, 0.01, 0.001, 10.0, 100.0)
_CODES: Final = frozenset({-127.0, -999.0, -999.9, 999.9, -9999.0, 9999.0, -99999.0, 99999.0})
NEAR: Final = 0.004
"""A small negative number in an unsigned register lands this close under its limit: 65,535 less 256."""
LARGE: Final = 3000.0
"""From here up, an exact limit is too unlikely to be a series' first reading."""
ABSURD: Final = 1e12
_POSSIBLE: Final = {
    "°C": (-273.15, math.inf),
    "°F": (-459.67, math.inf),
    "K": (0.0, math.inf),
    "ppm": (-50.0, 1e6),
}


def fault_of(series: Series, value: float, lowest: float, highest: float) -> str | None:
    """Why a value outside the series' recent range is no measurement, or None if it may be one.

    Blind spot: a scaled limit such as 655.35 in a series that ordinarily reaches that far.
    """
    low, high = _possible(series, lowest, highest)
    if not low <= value <= high:
        return "which is physically impossible"
    size, seen = abs(value), lowest <= highest
    reach = max(abs(lowest), abs(highest)) if seen else 0.0
    if size < 30.0 or (seen and lowest - 0.05 * size <= value <= highest + 0.05 * size):
        return None
    far = seen and size > 2 * reach > 0.0
    for limit, register in _LIMITS.items():
        for scale in _SCALES:
            short = abs(limit) - size / scale if limit * value > 0 else math.inf
            exact = abs(short) < max(0.01, 1e-7 * abs(limit))
            if (exact and (seen or size > LARGE)) or (
                far and size > LARGE and limit in (65535, 4294967295) and 0 < short < NEAR * 65535
            ):
                times = "" if scale == 1 else f" times {scale:g}"
                return f"{'the' if exact else 'just under the'} limit of {register}{times}"
    if far and (value in _CODES or (value == 85.0 and _is_temperature(series))):
        return "a code that sensors send when they have no reading"
    return "far beyond any measurement" if far and size > max(ABSURD, 1e6 * reach) else None


def _is_temperature(series: Series) -> bool:
    return series.info.unit == "°C" or (not series.info.unit and "temp" in series.field.lower())


def _possible(series: Series, lowest: float, highest: float) -> tuple[float, float]:
    """Without a unit a name is trusted only while the readings bear it out: it may be in tenths, or raw."""
    unit, field = series.info.unit, series.field.lower()
    if unit in _POSSIBLE and not any(word in field for word in ("delta", "diff", "offset")):
        return _POSSIBLE[unit]
    borne_out = lowest <= highest and not unit
    share = "humidity" in field or field in ("battery", "soc")
    if share and (unit == "%" or (borne_out and lowest >= 0 and 20 <= highest <= 110)):
        return -5.0, 110.0
    if borne_out and _is_temperature(series) and lowest > -100 and highest < 150:
        return -273.15, math.inf
    return -math.inf, math.inf
