"""Flags that warn: which series are one, and what their states are called."""

from functools import lru_cache
from typing import Final, Literal

from fogline_models.records import SeriesInfo
from fogline_models.roles.clues import Clues
from fogline_models.roles.naming import role_said
from fogline_models.roles.role import Role
from fogline_models.roles.words.states import LOWERED, RAISED

DANGERS: Final = (Role.SMOKE, Role.GAS_LEAK, Role.CARBON_MONOXIDE, Role.WATER_LEAK)
_STATES: Final = {
    word.replace("_", " "): raised
    for words, raised in ((RAISED, True), (LOWERED, False))
    for word in words.replace("|", " ").split()
}


def state_of(text: str) -> bool | None:
    """Whether a flag that reads `wet` or `clear` is raised; None for a word that is no state."""
    return _STATES.get(text.strip().lower().replace("_", " "))


@lru_cache(maxsize=4096)
def names_a_flag(name: str, declared: str = "") -> bool:
    """Whether a series with two states would warn of danger, or of a low battery."""
    info = SeriesInfo(kind="switch", declared=declared)
    role = role_said(name, info)
    return role in DANGERS or (
        role is Role.BATTERY and battery_scale(name, SeriesInfo(declared=declared)) != "level"
    )


def battery_scale(name: str, info: SeriesInfo) -> Literal["level", "low", "ok"]:
    """How a battery's series reads: as its charge, as 1 when it is low, or as 1 while it is fine."""
    if info.unit:
        return "level"
    clues = Clues(name, info)
    if clues.own_says("ok"):
        return "ok"
    return (
        "low"
        if clues.own_says("low", "alarm") or clues.is_switch or info.declared == "battery_low"
        else "level"
    )
