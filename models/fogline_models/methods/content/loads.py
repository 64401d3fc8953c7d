"""Tells electrical loads and sources, whose switching on and off is ordinary, from other series."""

import re
from typing import Final

from fogline_models.core.series import Series

_UNITS: Final = frozenset({"W", "kW", "MW", "VA", "kVA", "var", "kvar", "A", "mA", "W/m²", "lx"})
_WORDS: Final = re.compile(
    r"power|current|watt|irradia|illumina|(?<![a-z])(amps?|lux|light|ghi|dni|dhi)(?![a-z])"
)
_NOT_LOADS: Final = re.compile(r"temp|factor|volt|humid|pressure|freq")
STANDBY_W: Final = 15.0


def is_load(series: Series) -> bool:
    """By its unit or, with none, its name. The rate of a counter is a load too, and so is light."""
    if series.rate is not None or series.info.unit:
        return series.rate is not None or series.info.unit in _UNITS
    name = (series.name if series.field in ("state", "value") else series.field).lower()
    return bool(_WORDS.search(name)) and not _NOT_LOADS.search(name)


def standby(series: Series) -> float:
    """The most that a load draws while it is off, in its own unit."""
    unit = series.info.unit
    if unit in ("kW", "kVA", "kvar", "A") or series.rate is not None or "current" in series.field.lower():
        return STANDBY_W / 100
    return STANDBY_W


def unit_of(series: Series) -> str:
    """The unit of what is judged, which for a counter is its rate."""
    return series.info.unit if series.rate is None else f"{series.info.unit} an hour".lstrip()
