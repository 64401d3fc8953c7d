"""What a series' name and unit say of its part in a solar plant."""

import re
from enum import IntEnum
from typing import Final, NamedTuple

from fogline_models.core.series import split_name
from fogline_models.records import SeriesInfo
from fogline_models.roles.role import Role
from fogline_models.roles.vocabulary import ideas_in


class Part(IntEnum):
    """Of the series of one device, those with the lowest number are the ones compared."""

    PANEL = 0
    STRING = 1
    INPUT = 2
    NUMBERED = 3
    WHOLE = 4
    PLAIN = 5
    SENSOR = 6


class Placing(NamedTuple):
    part: Part
    unit: str = ""
    order: int = 0
    """Between a device's series of one part, the lowest wins: current before power for strings."""
    named: bool = False
    """The name itself says that it is solar."""


CURRENT: Final = ("A", "mA")
POWER: Final = ("W", "kW", "MW")
ENERGY: Final = ("Wh", "kWh")

_SOMETHING_ELSE: Final = frozenset(
    {"temperature", "voltage", "frequency", "humidity", "pressure", "light", "level", "elements", "weather"}
    | {"factor", "reactive", "derived", "condition", "alarm", "leak", "setpoint", "stage", "bookkeeping"}
    | {"battery", "use", "import", "export", "mains"}
)

# Inverters' makers write symbols and stumps, the same in every language.
_OTHER_SYMBOL: Final = re.compile(
    r"temp|batt|\btens|\b(soc|pf|dni|dhi|v|u|vpv|vstr|vdc|udc|vac|uac|vol"
    r"|fac|iac|ipid|vpid|phs\w|l [123])\b(?! \d\d)"
)
_PANEL: Final = re.compile(r"[1-9]\.power|ch[1-9]\.P_DC")
_STRING: Final = re.compile(r"\b[ip]?str ([a-z]+ )?\d")
_INPUT: Final = re.compile(r"\b([ip]?pv|mppt?|[ip]?dc|dcms|fotov)\b")
_CURRENT: Final = re.compile(r"\b(i|istr|ipv|idc)\b")
_POWER: Final = re.compile(r"\b(p|pstr|ppv|pdc|pac|totw|w)\b")
_SOLAR: Final = re.compile(r"\b(inv|cb|scb|smb)\b")
_SHORT_STRING: Final = re.compile(r"(s|st|i|ch|in|input) \d+( i| a)?")
_POINT: Final = re.compile(r"(?i)(?<![a-z])(p?ac|p?dc|active|output)(?![a-z])")
_DC: Final = re.compile(r"\b[ip]?dc\b")
_NUMBER: Final = re.compile(r"\b0*[1-9]")
_CHANNEL_ZERO: Final = re.compile(r"(ch )?0 ")
"""A micro-inverter's total."""

_BRACKETS: Final = re.compile(r"\((?!\d)[^()]*\)|\[(?!\d)[^\[\]]*\]")
_PIECE: Final = re.compile(r"[^\W_]+")
_SERIAL: Final = re.compile(r"[A-Za-z0-9]{10,}")
_CAMEL_CASE: Final = re.compile(r"(?<=[a-z]{3})(?=[A-Z][a-z]{4})")
_WORD_AND_NUMBER: Final = re.compile(r"[A-Za-z][a-z]{4,}\d+")
_DIGITS_OR_LETTERS: Final = re.compile(r"\d+|\D+")


class _Quantity(NamedTuple):
    """What a series measures. Without a unit, its name may say several or none."""

    current: bool
    power: bool
    energy: bool


def placing_of(name: str, info: SeriesInfo) -> Placing | None:
    """None for a series that is neither a producer nor an irradiance sensor."""
    if info.kind != "gauge" or info.role not in ("", Role.SOLAR, Role.OUTDOORS, Role.OTHER):
        return None
    field, unit = _field(name), info.unit
    said = _words(field)
    if _is_irradiance(said, unit):
        return (
            None if "diffuse" in ideas_in(said) else Placing(Part.SENSOR)
        )  # no panel follows part of the light
    if info.role == Role.OUTDOORS or _is_something_else(said, unit, info.role == Role.SOLAR):
        return None
    if _PANEL.fullmatch(field):
        return Placing(Part.PANEL, unit or "W", named=True)
    quantity, solar = _quantity(said, unit), info.role == Role.SOLAR or _says_solar(_words(name))
    if _is_numbered(said):
        return _numbered(said, unit, quantity, solar)
    if any(quantity):
        return _whole(said, unit, quantity, solar)
    return Placing(Part.PLAIN, named=solar)


def names_a_measuring_point(name: str) -> bool:
    """Such as `dc_power` beside `ac_power`, which are one output measured twice, unlike east and west."""
    return "total" in ideas_in(name) or bool(_POINT.search(name))


def _field(name: str) -> str:
    """The part of a name that says what is measured. In `roof/power/state` that is not the last."""
    device, field = split_name(name)
    return device.rpartition("/")[2] if field in ("state", "value") else field


def _is_irradiance(said: str, unit: str) -> bool:
    return unit == "W/m²" if unit else "irradiance" in ideas_in(said)


def _is_something_else(said: str, unit: str, told: bool) -> bool:
    """A person's word that it is solar outweighs the name, but not the unit."""
    named = not _SOMETHING_ELSE.isdisjoint(ideas_in(said)) or bool(_OTHER_SYMBOL.search(said))
    return unit not in ("", *CURRENT, *POWER, *ENERGY) or (named and not told)


def _says_solar(said: str) -> bool:
    return not ideas_in(said).isdisjoint(("solar", "array")) or bool(_SOLAR.search(said))


def _is_input(said: str) -> bool:
    return "tracker" in ideas_in(said) or bool(_INPUT.search(said))


def _in_symbols(said: str) -> str:
    """`Strang 2 Strom` as `str 2 i`."""
    symbols = (
        "str" if "string" in ideas_in(word) else "i" if "current" in ideas_in(word) else word
        for word in said.split()
    )
    return " ".join(symbols)


def _is_numbered(said: str) -> bool:
    return bool(_NUMBER.search(said)) and not _CHANNEL_ZERO.match(said)


def _quantity(said: str, unit: str) -> _Quantity:
    if unit:
        return _Quantity(unit in CURRENT, unit in POWER, unit in ENERGY)
    ideas = ideas_in(said)
    return _Quantity(
        "current" in ideas or bool(_CURRENT.search(said)),
        "power" in ideas or bool(_POWER.search(said)),
        "energy" in ideas,
    )


def _numbered(said: str, unit: str, quantity: _Quantity, solar: bool) -> Placing:
    """One of several on a device. Current is preferred to power, and power to energy."""
    order = 2 if quantity.energy else 1 if quantity.power else 0
    symbols = _in_symbols(said)
    if _STRING.search(symbols) or (solar and _SHORT_STRING.fullmatch(symbols)):
        return Placing(Part.STRING, unit or _amperes_unless_said(quantity), order, named=True)
    unit = unit or ("A" if quantity.current else "")
    if _is_input(said):
        # Much that is not solar has a DC input.
        return Placing(Part.INPUT, unit, order, named=solar or not _DC.search(said))
    return Placing(Part.NUMBERED, unit, order, solar)


def _whole(said: str, unit: str, quantity: _Quantity, solar: bool) -> Placing:
    """A device's total. Power is preferred to current, each as output before input, and energy comes last."""
    from_the_panels = _is_input(said) or "input" in ideas_in(said)
    if quantity.energy:
        order = 4
    elif quantity.power:
        order = 1 if from_the_panels else 0
    else:
        order = 3 if from_the_panels else 2
    return Placing(Part.WHOLE, unit or _amperes_unless_said(quantity), order, solar)


def _amperes_unless_said(quantity: _Quantity) -> str:
    """A name does not tell watts from kilowatts, so power and energy stay without a unit."""
    return "" if quantity.power or quantity.energy else "A"


def _words(text: str) -> str:
    """Lower case, with letters apart from numbers, and without remarks in brackets."""
    pieces = _PIECE.findall(_BRACKETS.sub(" ", text))
    return " ".join(" ".join(map(_spaced, pieces)).lower().split())


def _spaced(piece: str) -> str:
    """A serial number stays whole, or it would spell words, and loses its digits, or it would count."""
    if _is_serial(piece):
        return re.sub(r"\d", "x", piece)
    return " ".join(_DIGITS_OR_LETTERS.findall(_CAMEL_CASE.sub(" ", piece)))


def _is_serial(piece: str) -> bool:
    return bool(_SERIAL.fullmatch(piece)) and not (
        _CAMEL_CASE.search(piece) or _WORD_AND_NUMBER.fullmatch(piece)
    )
