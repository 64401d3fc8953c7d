"""What a series' name says of its unit and kind.

Only what a name states outright is used. `voltage` may be volts or millivolts, and `energy` a running total
or one interval's share, so both stay gauges with no unit.
"""

import re
from typing import Final

from msgspec.structs import replace

from fogline_models.core.series import split_name
from fogline_models.records import SeriesInfo, SeriesKind

_ELECTRIC: Final = ("W", "kW", "Wh", "kWh", "V", "A", "VA", "kVA", "kvar", "Hz")
_PRESSURES: Final = ("Pa", "hPa", "kPa", "mbar", "psi")
_UNITS: Final = {unit.lower(): unit for unit in _ELECTRIC + _PRESSURES} | {
    "watts": "W",
    "volts": "V",
    "amps": "A",
    "celsius": "°C",
    "degc": "°C",
    "fahrenheit": "°F",
    "degf": "°F",
    "percent": "%",
    "pct": "%",
    "ppm": "ppm",
    "rpm": "rpm",
    "bpm": "bpm",
    "lux": "lx",
    "dbm": "dBm",
    "wm2": "W/m²",
}
_ONLY_BRACKETED: Final = ("MW", "MWh", "mV", "mA", "Ah", "var", "K", "bar", "m³", "m/s", "km/h", "mm")
_SYMBOLS: Final = {*_UNITS.values(), *_ONLY_BRACKETED}
_SPELLINGS: Final = {"℃": "°C", "W/m2": "W/m²", "m3": "m³", "Var": "var", "kVar": "kvar"}
_LETTER_AFTER: Final = {"w": "power", "v": "voltage"}
"""A lone letter is a unit only after its quantity. `a` never is: `current_a` is usually a phase."""
_ENERGY_UNITS: Final = frozenset({"Wh", "kWh", "MWh"})
_AMOUNTS: Final = frozenset({"energy", "yield", "kwh", "wh"})
_DAILY: Final = frozenset({"today", "daily"})
_LIFETIME: Final = frozenset({"total", "lifetime", "cumulative"})
_NOT_RUNNING: Final = frozenset(
    {"power", "price", "cost", "rate", "forecast", "remaining", "yesterday", "average", "mean", "max", "net"}
)
_DIAGNOSTIC: Final = frozenset({"rssi", "lqi", "linkquality", "uptime", "heap", "firmware", "timestamp"})
_DIAGNOSTIC_FIELDS: Final = frozenset({"id", "seq", "ts", "epoch", "version", "device id", "wifi signal"})
_BRACKETED: Final = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")
_WORD: Final = re.compile(r"[kK][wW][hH]?(?![a-z])|[hk]Pa|dBm|[A-Z]?[a-z][a-z0-9]*|[A-Z]+(?![a-z])|\d+")


def infer(name: str, info: SeriesInfo) -> SeriesInfo:
    """`info`, with what the name says, unless a unit or a kind is already known."""
    if info.unit or info.kind != "gauge":
        return info
    device, field = split_name(name)
    field = device if field == "state" else field
    unit = _unit(name, words_of(field))
    return replace(info, unit=unit, kind=kind_of(field, unit))


def words_of(field: str) -> list[str]:
    return [found.lower() for found in _WORD.findall(field)]


def kind_of(field: str, unit: str) -> SeriesKind:
    """The kind that a field's name states, given its unit if that is known."""
    words = words_of(field)
    said = set(words)
    if said & _DIAGNOSTIC or " ".join(words) in _DIAGNOSTIC_FIELDS:
        return "diagnostic"
    is_amount = unit in _ENERGY_UNITS if unit else bool(said & _AMOUNTS)
    if not is_amount or said & _NOT_RUNNING:
        return "gauge"
    return "daily_counter" if said & _DAILY else "counter" if said & _LIFETIME else "gauge"


def counter_kind(field: str) -> SeriesKind:
    """Which kind of counter a field is, once it is known to be one."""
    return "daily_counter" if set(words_of(field)) & {*_DAILY, "day", "yieldday"} else "counter"


def _unit(name: str, words: list[str]) -> str:
    if found := _BRACKETED.search(name):
        symbol = _SPELLINGS.get(found[1], found[1])
        return symbol if symbol in _SYMBOLS else ""
    last = words[-1] if words else ""
    if len(last) == 1 and _LETTER_AFTER.get(last) not in words:
        return ""
    return "" if last in ("pa", "va") and len(words) == 1 else _UNITS.get(last, "")
