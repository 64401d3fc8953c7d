"""Units as files spell them: in a header, in a row of their own, or after each number."""

import re
import unicodedata
from typing import Final

_PREFIXES: Final = {"": 0, "k": 3, "M": 6, "G": 9, "m": -3, "µ": -6}
_SCALED: Final = ("W", "Wh", "V", "A", "Ah", "VA", "var", "varh", "Hz", "Pa", "Ω", "J", "bar", "Wp")
_POWERS: Final = {prefix + base: (base, power) for base in _SCALED for prefix, power in _PREFIXES.items()}
_OTHERS: Final = (
    "% °C °F K ° hPa psi inHg mmHg ppm ppb µg/m³ mg/m³ W/m² Wh/m² kWh/m² lx dB dBm dBA rpm bpm g kg N Nm"
    " m mm cm km m/s m/s² km/h mph rad/s l ml m³ l/min l/h m³/h mm/h s ms min h"
    " L gal ft³ CCF gal/min ft³/min l/s"
)
_ALIASES: Final = {
    "c": "°C",
    "degc": "°C",
    "deg c": "°C",
    "oc": "°C",
    "f": "°F",
    "degf": "°F",
    "deg": "°",
    "%rh": "%",
    "ohm": "Ω",
    "kohm": "kΩ",
    "lux": "lx",
    "watts": "W",
    "volts": "V",
    "amps": "A",
    "m/s^2": "m/s²",
    "ug/m3": "µg/m³",
    "w/m^2": "W/m²",
    "sec": "s",
    "gallons": "gal",
    "liters": "L",
    "litres": "L",
    "gpm": "gal/min",
    "lpm": "L/min",
}
_BRACKETED: Final = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


_KNOWN: Final = {_folded(unit): unit for unit in (*_POWERS, *_OTHERS.split())}
_ANY_CASE: Final = {
    **{text.lower(): unit for text, unit in _KNOWN.items() if len(text) > 1 and unit[0] not in "mM"},
    **_ALIASES,
}
"""Case matters where it tells milli from mega, and in single letters."""


def unit_of(text: str) -> str | None:
    """The usual spelling of a unit, with or without brackets; None if `text` is not a known one."""
    bare = _folded(text).strip("[]() ")
    return _KNOWN.get(bare) or _ANY_CASE.get(bare.lower())


def header_unit(header: str) -> str:
    """The unit in brackets at the end of a header. `(Avg)` is none."""
    found = _BRACKETED.search(header)
    return (unit_of(found[1]) or "") if found else ""


def converted(value: float, unit: str, target: str) -> float | None:
    """1.2 kW as 1200 W, for exports that pick a prefix for each cell. None between different quantities."""
    if unit == target:
        return value
    (base, power), (wanted, target_power) = _POWERS.get(unit, (unit, 0)), _POWERS.get(target, (target, 0))
    return float(f"{value * 10.0 ** (power - target_power):.15g}") if base == wanted else None
