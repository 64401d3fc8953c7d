"""Which series may be appliances, by what is said of them, and what to call them."""

import re
from collections.abc import Mapping
from typing import Final

from fogline_models.core.series import split_name
from fogline_models.records import SeriesInfo

WATTS: Final = {"W": 1.0, "kW": 1000.0}
"""Watts in one of each unit."""
_POWER: Final = re.compile(r"power|watt|leistung|puissance|potenza|potencia|vermogen")
_APPLIANCE: Final = re.compile(
    r"kettle|fridge|refrigerator|freezer|microwave|wash|dryer|drier|toaster|coffee|cooker|stove|heater|boiler"
    r"|television|computer|monitor|amplifier|console|charger|humidifier|plug|socket|outlet|appliance"
    r"|(?<![a-z])(oven|hob|iron|tv|pc|lamp|lights|lighting)(?![a-z])"
)
_METERS: Final = ("plug", "socket", "outlet", "monitor")
_BARE: Final = re.compile(
    r"state|value|w|load|current|(energy[._ ])?(active_?|a)?power([._ ]?(w|kw|\(k?w\)))?"
)
_NOT_A_DRAW: Final = re.compile(
    r"factor|apparent|reactive|limit|max|peak|temp|volt|energy$|signal|[rt]x_?power"
)
_NOT_AN_APPLIANCE: Final = re.compile(
    r"solar|inverter|aggregate|mains|(?<![a-z])(pv\d*|dc|grid|total|net|battery)(?![a-z])"
)


def is_power(name: str, info: SeriesInfo) -> bool:
    """Whether a series is an electrical draw: by its unit or, with none, by its name."""
    if info.kind != "gauge" or _NOT_A_DRAW.search(split_name(name)[1].lower()):
        return False
    if info.unit:
        return info.unit in WATTS
    device, field = split_name(name.lower())
    said = device if field in ("state", "value", "w") else field
    return bool(_POWER.search(said) or _APPLIANCE.search(said) or said in ("mains", "aggregate"))


def names_an_appliance(name: str) -> bool:
    """Whether a name says which appliance it is. A plug or a monitor may as well measure a solar panel."""
    said = name.lower()
    return not _NOT_AN_APPLIANCE.search(said) and any(
        each[0] not in _METERS for each in _APPLIANCE.finditer(said)
    )


def is_watched(name: str, info: SeriesInfo) -> bool:
    if "appliance" in info.tags:
        return info.tags["appliance"].lower() not in ("no", "false")
    is_clamp = split_name(name)[1].lower() == "current" and bool(_APPLIANCE.search(name.lower()))
    return info.kind == "switch" or is_clamp or is_power(name, info)


def candidates(series: Mapping[str, SeriesInfo]) -> list[str]:
    """A plug's relay and current are left out where its power is known."""
    metered = {split_name(name)[0] for name, info in series.items() if is_power(name, info)}
    chosen = []
    for name, info in series.items():
        device, field = split_name(name)
        repeats = device in metered and not is_power(name, info) and not _APPLIANCE.search(field.lower())
        unfit = repeats or _NOT_AN_APPLIANCE.search(name.lower())
        if is_watched(name, info) and ("appliance" in info.tags or not unfit):
            chosen.append(name)
    return sorted(chosen)


def labels(names: list[str]) -> list[str]:
    """`kettle/power` is "kettle", unless that could mean another series too."""
    short = [_label(name) for name in names]
    return [label if short.count(label) == 1 else name for label, name in zip(short, names, strict=True)]


def _label(name: str) -> str:
    device, field = split_name(name)
    return device if _BARE.fullmatch(field.lower()) else re.sub(r"(?i)(?<=\w)[._ ]power$", "", name)
