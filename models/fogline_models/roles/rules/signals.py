"""Rules for what a device signals or is set to: flags, batteries, settings and diagnostics."""

from typing import Final

from fogline_models.roles.clues import Clues, only
from fogline_models.roles.role import Role
from fogline_models.roles.rules.verdict import COLD, DECLARED, EQUIPMENT, PLAIN, ROOMS, Verdict, because

FLAG_CLASSES: Final = {
    "smoke": Role.SMOKE,
    "gas": Role.GAS_LEAK,
    "carbon_monoxide": Role.CARBON_MONOXIDE,
    "moisture": Role.WATER_LEAK,
}
"""The device classes of switches that warn of danger."""
_ACTIVITY_CLASSES: Final = ("motion", "occupancy", "presence", "door", "garage_door", "window", "opening")
_COMMANDED: Final = ("switch", "light", "fan", "input_boolean")


def flag(clues: Clues) -> Verdict | None:
    if not clues.is_switch or clues.domain in _COMMANDED:
        return None
    if clues.declared in FLAG_CLASSES:
        role = FLAG_CLASSES[clues.declared]
        if role is Role.WATER_LEAK and _is_rain(clues):
            return Verdict(Role.OUTDOORS, ("elements", "weather"))
        return Verdict(role, (DECLARED,))
    if clues.declared not in ("", "safety", "problem"):
        return None
    return _named_flag(clues)


def _is_rain(clues: Clues) -> bool:
    """A rain sensor is often a leak sensor put outside."""
    return clues.says("elements", "weather") and not clues.says(*ROOMS)


def _named_flag(clues: Clues) -> Verdict | None:
    """`gas`, `fire` and `water` also name what is switched, so they need a word such as `alarm`."""
    if clues.own_says("upkeep", "battery", "derived", "setpoint", "bookkeeping", "temperature", "light"):
        return None
    warns = clues.own_says("alarm", "sensor", "leak")
    alone = clues.says("alarm") or not clues.says(*EQUIPMENT, "heating", "meter")
    hazard = clues.last("smoke", "monoxide", "gas", "fire")
    alone = alone and only(clues.own_words, hazard or "", *PLAIN, *ROOMS)
    if hazard == "smoke" or (hazard and (warns or alone)):
        role = {"gas": Role.GAS_LEAK, "monoxide": Role.CARBON_MONOXIDE}.get(hazard, Role.SMOKE)
        return None if clues.own_says("activity") else Verdict(role, (hazard, "leak", "alarm"))
    if _is_rain(clues) or clues.own_says("air", "pressure", "flow", "level", "low", "current"):
        return None
    is_wet = clues.own_says("wet") or (clues.own_says("water") and (warns or clues.says("leak", "alarm")))
    if clues.own_says("leak") or (is_wet and not clues.says("machine", "outdoors")):
        return Verdict(Role.WATER_LEAK, ("water", "leak", "wet", "alarm"))
    return None


def battery(clues: Clues) -> Verdict | None:
    """Only one that someone has to change: a home's, a car's or a phone's runs down every day."""
    if clues.quantity != "battery" or clues.unit not in ("", "%"):
        return None
    against = ("charging", "derived", "setpoint", "current", "import", "export")
    if clues.says("storage", "solar") or (clues.own_says(*against) and not clues.declared):
        return None
    if clues.declared not in ("", "battery", "battery_low"):
        return None
    return because(Role.BATTERY, clues)


def bookkeeping(clues: Clues) -> Verdict | None:
    if clues.own_says("bookkeeping", "chip"):
        return Verdict(Role.BOOKKEEPING, ("bookkeeping", "chip"))
    return Verdict(Role.BOOKKEEPING) if clues.kind == "diagnostic" else None


def chosen(clues: Clues) -> Verdict | None:
    if clues.own_says("setpoint"):
        return Verdict(Role.SETPOINT, ("setpoint",))
    is_stage = clues.own_says("stage") and clues.quantity is None and clues.unit in ("", "%")
    return (
        Verdict(Role.SETPOINT, ("ventilation", "stage")) if is_stage and clues.says("ventilation") else None
    )


def derived(clues: Clues) -> Verdict | None:
    """A limit, a price or a peak of a quantity is not that quantity."""
    is_helper = clues.domain in ("input_number", "number") and clues.quantity not in ("volume", "energy")
    ideas = ("derived", "factor", "reactive", *([] if clues.quantity == "energy" else ["peak"]))
    return Verdict(Role.OTHER, ideas) if clues.own_says(*ideas) or is_helper else None


def switched(clues: Clues) -> Verdict | None:
    """A number called `occupancy` may be a road's or a car park's, so only a switch is taken for presence."""
    if clues.is_switch and clues.declared in _ACTIVITY_CLASSES:
        return Verdict(Role.ACTIVITY, (DECLARED,))
    if clues.own_says("upkeep", "alarm") and not clues.own_says("activity", "presence"):
        return None
    is_bare = not clues.unit and clues.own_says("activity") and only(clues.own_words, "activity", *PLAIN)
    if is_bare or (clues.is_switch and clues.own_says("activity", "presence")):
        return Verdict(Role.ACTIVITY, ("activity", "presence"))
    if (
        (clues.is_switch or clues.quantity == "current")
        and clues.says("appliance", *COLD)
        and not clues.says("solar")
    ):
        return because(Role.APPLIANCE, clues, "appliance", *COLD)
    return None
