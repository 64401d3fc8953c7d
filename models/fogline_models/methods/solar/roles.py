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
_BRACKETS: Final = re.compile(r"\((?!\d)[^()]*\)|\[(?!\d)[^\[\]]*\]")
_SERIAL: Final = re.compile(r"[A-Za-z0-9]{10,}")


def role_of(name: str, info: SeriesInfo) -> Role | None:
    """None for a series that is neither a producer nor an irradiance sensor."""
    device, field = split_name(name)
    field = device.rpartition("/")[2] if field in ("state", "value") else field
    said, unit = _words(field), info.unit
    if info.kind != "gauge":
        return None
    if unit == "W/m²" or (not unit and _SENSOR.search(said)):
        return None if re.search(r"\b(dni|dhi)\b|diffus", said) else Role(Part.SENSOR)
    if (unit and unit not in CURRENT + POWER + ENERGY) or _OTHER.search(said):
        return None
    if _PANEL.fullmatch(field):
        return Role(Part.PANEL, unit or "W", named=True)
    return _producer(said, unit, bool(_SOLAR.search(_words(name))))


def _producer(said: str, unit: str, solar: bool) -> Role:
    current = unit in CURRENT or (not unit and bool(_CURRENT.search(said)))
    power = unit in POWER or (not unit and bool(_POWER.search(said)))
    energy = unit in ENERGY or (not unit and bool(_ENERGY.search(said)))
    order = 2 if energy else 1 if power else 0
    numbered = bool(re.search(r"\b0*[1-9]", said)) and not re.match(r"(ch )?0 ", said)
    if numbered and (_STRING.search(said) or (solar and _SHORT_STRING.fullmatch(said))):
        return Role(Part.STRING, unit or ("" if order else "A"), order, named=True)
    if numbered and _INPUT.search(said):
        return Role(
            Part.INPUT,
            unit or ("A" if current else ""),
            order,
            named=solar or not re.search(r"\b[ip]?dc\b", said),
        )
    if numbered:
        return Role(Part.NUMBERED, unit or ("A" if current else ""), order, solar)
    if current or power or energy:
        from_the_panels = bool(_INPUT.search(said) or "input" in said)
        order = 4 if energy else from_the_panels + (0 if power else 2)
        return Role(Part.WHOLE, unit or ("" if power or energy else "A"), order, solar)
    return Role(Part.PLAIN, named=solar)


def _words(text: str) -> str:
    """Lower case, with letters apart from numbers. A serial number stays whole, or it would spell words."""
    text = _BRACKETS.sub(" ", text)
    pieces = re.findall(r"[^\W_]+", text)
    for at, piece in enumerate(pieces):
        if _SERIAL.fullmatch(piece) and not re.search(r"[a-z]{3}[A-Z][a-z]{4}|^[A-Za-z][a-z]{4,}\d+$", piece):
            pieces[at] = re.sub(r"\d", "x", piece)
        else:
            pieces[at] = " ".join(
                re.findall(r"\d+|\D+", re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z]{4})", " ", piece))
            )
    return " ".join(" ".join(pieces).lower().split())
