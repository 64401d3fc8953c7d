"""What a series' name and unit say of its part in a solar plant."""

import re
from enum import IntEnum
from typing import Final, NamedTuple

from fogline_models.core.series import split_name
from fogline_models.records import SeriesInfo


class Part(IntEnum):
    """Of the series of one device, those with the lowest number are the ones compared."""

    PANEL = 0
    STRING = 1
    INPUT = 2
    NUMBERED = 3
    WHOLE = 4
    PLAIN = 5
    SENSOR = 6


class Role(NamedTuple):
    part: Part
    unit: str = ""
    order: int = 0
    """Between a device's series of one part, the lowest wins: current before power for strings."""
    named: bool = False
    """The name itself says that it is solar."""


CURRENT: Final = ("A", "mA")
POWER: Final = ("W", "kW", "MW")
ENERGY: Final = ("Wh", "kWh")

# Long words are found anywhere in a name, and short ones only on their own.
_SENSOR: Final = re.compile(r"irradian|irradiat|irraggia|einstrahl|pyrano|solar ?rad|\b(ghi|poa|gti|irr)\b")
_OTHER: Final = re.compile(
    r"temp|volt|\btens|spannung|freq|humid|pressure|factor|reactiv|apparent|efficien|limit|status|state|error"
    r"|fault|warn|alarm|debug|batt|load|consum|import|export|phase|griglia|illumin|light|speed|wind|rain"
    r"|resist|isolat|leak|forecast|price|signal|percent|level|count|\b(grid|mains|stato|mode|code|soc|pf|lux"
    r"|rssi|dni|dhi|v|u|vpv|vstr|vdc|udc|vac|uac|vol|fac|iac|ipid|vpid|phs\w|l [123]|max|min)\b(?! \d\d)"
)
_PANEL: Final = re.compile(r"[1-9]\.power|ch[1-9]\.P_DC")
_STRING: Final = re.compile(r"\b([ip]?str|string\w*|strang) ([a-z]+ )?\d")
_INPUT: Final = re.compile(r"\b([ip]?pv|mppt?|[ip]?dc|dcms|fotov|tracker|panel|module)\b")
_CURRENT: Final = re.compile(r"current|strom|courant|\b(i|istr|ipv|idc|amps?|corr\w*)\b")
_POWER: Final = re.compile(
    r"power|leistung|poten[zc]|puissance|vermogen|\b(p|pstr|ppv|pdc|pac|totw|k?w|watts?)\b"
)
_ENERGY: Final = re.compile(r"energ|yield|ertrag|\bk?wh\b")
_SOLAR: Final = re.compile(
    r"solar|inverter|combiner|string|\b(inv|pv|cb|scb|smb|box|array|plant|farm|mppt)\b"
)
_SHORT_STRING: Final = re.compile(r"(s|st|i|ch|in|input|current) \d+( current| a)?")
_NOT_GLOBAL: Final = re.compile(r"\b(dni|dhi)\b|diffus")
"""Direct or diffuse light alone, which no panel follows."""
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


def role_of(name: str, info: SeriesInfo) -> Role | None:
    """None for a series that is neither a producer nor an irradiance sensor."""
    if info.kind != "gauge":
        return None
    field, unit = _field(name), info.unit
    said = _words(field)
    if _is_irradiance(said, unit):
        return None if _NOT_GLOBAL.search(said) else Role(Part.SENSOR)
    if _is_something_else(said, unit):
        return None
    if _PANEL.fullmatch(field):
        return Role(Part.PANEL, unit or "W", named=True)
    quantity, solar = _quantity(said, unit), bool(_SOLAR.search(_words(name)))
    if _is_numbered(said):
        return _numbered_role(said, unit, quantity, solar)
    if any(quantity):
        return _whole_role(said, unit, quantity, solar)
    return Role(Part.PLAIN, named=solar)


def _field(name: str) -> str:
    """The part of a name that says what is measured. In `roof/power/state` that is not the last."""
    device, field = split_name(name)
    return device.rpartition("/")[2] if field in ("state", "value") else field


def _is_irradiance(said: str, unit: str) -> bool:
    return unit == "W/m²" if unit else bool(_SENSOR.search(said))


def _is_something_else(said: str, unit: str) -> bool:
    return unit not in ("", *CURRENT, *POWER, *ENERGY) or bool(_OTHER.search(said))


def _is_numbered(said: str) -> bool:
    return bool(_NUMBER.search(said)) and not _CHANNEL_ZERO.match(said)


def _quantity(said: str, unit: str) -> _Quantity:
    if unit:
        return _Quantity(unit in CURRENT, unit in POWER, unit in ENERGY)
    return _Quantity(bool(_CURRENT.search(said)), bool(_POWER.search(said)), bool(_ENERGY.search(said)))


def _numbered_role(said: str, unit: str, quantity: _Quantity, solar: bool) -> Role:
    """One of several on a device. Current is preferred to power, and power to energy."""
    order = 2 if quantity.energy else 1 if quantity.power else 0
    if _STRING.search(said) or (solar and _SHORT_STRING.fullmatch(said)):
        return Role(Part.STRING, unit or _amperes_unless_said(quantity), order, named=True)
    unit = unit or ("A" if quantity.current else "")
    if _INPUT.search(said):
        # Much that is not solar has a DC input.
        return Role(Part.INPUT, unit, order, named=solar or not _DC.search(said))
    return Role(Part.NUMBERED, unit, order, solar)


def _whole_role(said: str, unit: str, quantity: _Quantity, solar: bool) -> Role:
    """A device's total. Power is preferred to current, each as output before input, and energy comes last."""
    from_the_panels = bool(_INPUT.search(said)) or "input" in said
    if quantity.energy:
        order = 4
    elif quantity.power:
        order = 1 if from_the_panels else 0
    else:
        order = 3 if from_the_panels else 2
    return Role(Part.WHOLE, unit or _amperes_unless_said(quantity), order, solar)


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
