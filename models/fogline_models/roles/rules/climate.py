"""Rules for weather, temperatures, pressures and the air of rooms."""

from typing import Final

from fogline_models.roles.clues import Clues, is_unknown, only
from fogline_models.roles.role import Role
from fogline_models.roles.rules.verdict import (
    COLD,
    DECLARED,
    EQUIPMENT,
    NOT_AIR,
    PLAIN,
    ROOMS,
    UNSURE,
    Verdict,
    because,
)

_WEATHER_CLASSES: Final = (
    "atmospheric_pressure",
    "precipitation",
    "precipitation_intensity",
    "wind_speed",
    "wind_direction",
)
_BAROMETERS: Final = ("hPa", "inHg", "mmHg")


def weather(clues: Clues) -> Verdict | None:
    """All of a weather station is weather, but for the sensor in its display."""
    if clues.declared in _WEATHER_CLASSES:
        return Verdict(Role.OUTDOORS, (DECLARED,))
    if clues.says("weather") and not clues.own_says(*ROOMS):
        return Verdict(Role.OUTDOORS, ("weather",))
    is_a_source = clues.has_device and len(clues.words) == len(clues.own_words) + 1
    of_the_air = clues.quantity in ("temperature", "humidity", "pressure") or clues.own_says(
        "elements", "comfort"
    )
    if is_a_source and of_the_air and clues.says("weather_or_time") and not clues.own_says(*ROOMS, *COLD):
        return Verdict(Role.OUTDOORS, ("weather_or_time",))
    if clues.quantity == "irradiance":
        return because(Role.OUTDOORS, clues)
    is_element = clues.own_says("elements") and clues.quantity in (None, "light", "flow")
    if is_element and not clues.says(*EQUIPMENT, *ROOMS, "water"):
        return Verdict(Role.OUTDOORS, ("elements",))
    if clues.own_says("comfort") and not clues.says("machine"):
        return Verdict(Role.OUTDOORS if clues.says("outdoors") else Role.BOOKKEEPING, ("outdoors", "comfort"))
    return None


def temperature(clues: Clues) -> Verdict | None:
    if clues.quantity != "temperature":
        return None
    if clues.says(*COLD):
        return _cold_storage(clues)
    return _air(clues, Role.ROOM) or UNSURE


def _cold_storage(clues: Clues) -> Verdict:
    """A fridge-freezer's reading must say which half it is of. Its plug and its compressor are warm."""
    beside = clues.has_device and clues.own_says("room", "outdoors", "air") and not clues.own_says(*COLD)
    if beside or clues.says("plug") or clues.own_says("machine", "battery"):
        return UNSURE
    halves = [idea for idea in COLD if clues.says(idea)]
    half = clues.last(*COLD) or (halves[0] if len(halves) == 1 else None)
    return because(Role(half), clues, half) if half else UNSURE


def _air(clues: Clues, indoors: Role) -> Verdict | None:
    """A boiler's `room_temperature` is a room's, and a kitchen's `oven_temperature` is not."""
    if clues.own_says("outdoors") and not clues.own_says("machine", "water", "indoors"):
        return because(Role.OUTDOORS, clues, "outdoors")
    said_itself = clues.has_device and clues.own_says("room") and not clues.says("storage")
    if clues.own_says(*NOT_AIR) or (clues.says(*NOT_AIR, *COLD) and not said_itself):
        return UNSURE
    places = [word.ideas for word in clues.words if not word.ideas.isdisjoint(("floor", *ROOMS))]
    if clues.own_says("floor") or (places and "floor" in places[-1]):  # but not `floor_2/bedroom`
        return UNSURE
    if clues.says("outdoors") and not clues.own_says(*ROOMS):
        return because(Role.OUTDOORS, clues, "outdoors")
    if clues.says("heating") and (clues.own_says("heating") or not clues.says("room")):
        return UNSURE
    of_something = clues.has_device and not clues.own_says(*ROOMS) and any(map(is_unknown, clues.own_words))
    return because(indoors, clues, *ROOMS) if clues.says(*ROOMS) and not of_something else None


def pressure(clues: Clues) -> Verdict | None:
    if clues.quantity != "pressure":
        return None
    if clues.says("atmosphere", "outdoors") and not clues.says("machine", "water"):
        return because(Role.OUTDOORS, clues, "atmosphere", "outdoors")
    if clues.says("boiler", "heating") or (clues.says("heat_pump") and clues.own_says("water")):
        is_water = not clues.own_says("air", "gas", "low") and not clues.says("machine", "appliance")
        return because(Role.HEATING_PRESSURE, clues, "boiler", "heating", "heat_pump") if is_water else UNSURE
    in_a_room = clues.says("room", "indoors") and clues.unit not in ("bar", "psi")
    is_air = (clues.unit in _BAROMETERS or in_a_room) and not clues.says(*NOT_AIR, "gas")
    return because(Role.OUTDOORS, clues, "room", "indoors") if is_air else UNSURE


def surroundings(clues: Clues) -> Verdict | None:
    """Humidity, CO2 and light are a room's unless the name says otherwise."""
    if clues.quantity == "monoxide":
        is_air = (clues.unit == "ppm" or not clues.unit) and not clues.says(*EQUIPMENT, "outdoors", "upkeep")
        is_named = clues.unit or clues.declared or only(clues.own_words, "monoxide", "level", *PLAIN, *ROOMS)
        return because(Role.CARBON_MONOXIDE, clues) if is_air and is_named else UNSURE
    if clues.quantity == "light":
        return (
            because(Role.OUTDOORS, clues, "outdoors")
            if clues.says("outdoors")
            else because(Role.LIGHT, clues)
        )
    if clues.quantity not in ("humidity", "co2"):
        return None
    if clues.says("mains", "electricity"):  # the grid's CO2 is in grams
        return UNSURE
    role = Role(clues.quantity)
    placed = _air(clues, role)
    return placed if placed and placed.role is not role else because(role, clues)
