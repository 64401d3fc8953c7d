"""Which series may be appliances, by what is said of them, and what to call them."""

import re
from collections.abc import Mapping
from typing import Final

from msgspec.structs import replace

from fogline_models.core.series import split_name
from fogline_models.records import SeriesInfo
from fogline_models.roles.draws import is_clamp, is_draw, is_supply
from fogline_models.roles.flags import DANGERS
from fogline_models.roles.naming import role_said
from fogline_models.roles.role import Role
from fogline_models.roles.rules.verdict import APPLIANCES
from fogline_models.roles.vocabulary import ideas_in, read

WATTS: Final = {"W": 1.0, "kW": 1000.0}
"""Watts in one of each unit."""
_MAY_BE_USED: Final = ("", Role.APPLIANCE, Role.SUMP_PUMP, Role.ACTIVITY, Role.OTHER)
_LAST_WORD: Final = re.compile(r"(?<=\w)[._ ]([^\W_]+)$")
_BARE: Final = frozenset({"bare", "filler", "power", "energy", "current", "use"})


def is_power(name: str, info: SeriesInfo) -> bool:
    """Whether a series is an electrical draw: by its unit or, with none, by its name."""
    return info.kind == "gauge" and info.unit in ("", *WATTS) and is_draw(name, info)


def is_told(info: SeriesInfo) -> bool:
    """Whether a person has had a say, which outweighs the name and the readings."""
    return "appliance" in info.tags or info.role == Role.APPLIANCE


def is_watched(name: str, info: SeriesInfo) -> bool:
    if "appliance" in info.tags:
        return info.tags["appliance"].lower() not in ("no", "false")
    if info.role == Role.APPLIANCE or info.role not in _MAY_BE_USED:
        return info.role == Role.APPLIANCE
    if info.kind == "switch":
        return role_said(name, info) not in (*DANGERS, Role.BATTERY, Role.SETPOINT)
    return is_clamp(name) or is_power(name, info)


def with_role(name: str, info: SeriesInfo, role: str) -> SeriesInfo:
    """`info`, with a role that a command or the series' behaviour has given it."""
    return info if role == role_said(name, info) else replace(info, role=str(role))


def candidates(series: Mapping[str, SeriesInfo]) -> list[str]:
    """A plug's relay and current are left out where its power is known."""
    metered = {split_name(name)[0] for name, info in series.items() if is_power(name, info)}
    chosen = []
    for name, info in series.items():
        device, field = split_name(name)
        repeats = (
            device in metered
            and not is_power(name, info)
            and ideas_in(field).isdisjoint((*APPLIANCES, "plug"))
        )
        if is_watched(name, info) and (is_told(info) or not (repeats or is_supply(name, info))):
            chosen.append(name)
    return sorted(chosen)


def labels(names: list[str]) -> list[str]:
    """`kettle/power` is "kettle", unless that could mean another series too."""
    short = [_label(name) for name in names]
    return [label if short.count(label) == 1 else name for label, name in zip(short, names, strict=True)]


def _label(name: str) -> str:
    device, field = split_name(name)
    words = read(field)
    if words and all(word.ideas & _BARE or word.text in ("w", "W") for word in words):
        return device
    last = _LAST_WORD.search(name)
    return name[: last.start()] if last and ideas_in(last[1]) == {"power"} else name
