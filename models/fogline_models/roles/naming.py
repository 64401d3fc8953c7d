"""A series' role from what is said of it: by a person, by its device, and by its unit and name."""

from typing import Final

from fogline_models.core.series import split_name
from fogline_models.records import SeriesInfo
from fogline_models.roles.role import Identity, Role
from fogline_models.roles.vocabulary import ideas_in

_FLAGS: Final = {
    "smoke": Role.SMOKE,
    "monoxide": Role.CARBON_MONOXIDE,
    "gas": Role.GAS_LEAK,
    "leak": Role.WATER_LEAK,
}
_UNITS: Final = {
    "temperature": ("°C", "°F", "K"),
    "pressure": ("bar", "mbar", "psi", "Pa", "hPa", "kPa"),
    "light": ("lx",),
    "power": ("W", "kW", "MW"),
    "energy": ("Wh", "kWh", "MWh"),
    "voltage": ("V", "mV"),
}
_QUANTITIES: Final = ("temperature", "humidity", "pressure", "co2", "light", "voltage", "power", "energy")


def quantity_of(name: str, info: SeriesInfo) -> str | None:
    """What a series measures, as an idea of the vocabulary."""
    device, field = split_name(name)
    said = ideas_in(name if field in ("state", "value") else field)
    by_unit = [idea for idea, units in _UNITS.items() if info.unit in units]
    return next(iter(by_unit + [idea for idea in _QUANTITIES if idea in said]), None)


def identify(name: str, info: SeriesInfo) -> Identity:
    """Where nothing says, the role is `other`, and behaviour may yet tell."""
    if info.role:
        return Identity(Role(info.role), "person", "the settings say so")
    role = _by_name(name, info)
    return Identity(role, "name", "its name says nothing" if role is Role.OTHER else "its name says so")


def _by_name(name: str, info: SeriesInfo) -> Role:
    field = split_name(name)[1]
    whole, quantity = ideas_in(name), quantity_of(name, info)
    own = whole if field in ("state", "value") else ideas_in(field)
    if "battery" in own and quantity is None:
        return Role.OTHER if whole & {"solar", "storage"} else Role.BATTERY
    if info.kind == "diagnostic":
        return Role.BOOKKEEPING
    if "derived" in own:
        return Role.OTHER
    if info.kind == "switch" and (flags := [role for idea, role in _FLAGS.items() if idea in own]):
        return flags[0]
    if "setpoint" in own:
        return Role.SETPOINT
    if "sump" in whole and quantity in (None, "power"):
        return Role.SUMP_PUMP
    if quantity in ("power", "energy"):
        return _electric(whole)
    if quantity == "temperature" and whole & {"freezer", "fridge"}:
        return Role.FREEZER if "freezer" in whole else Role.FRIDGE
    if "outdoors" in whole:
        return Role.OUTDOORS
    if quantity == "temperature":
        return Role.ROOM if "room" in whole and "machine" not in whole else Role.OTHER
    if quantity == "pressure":
        return Role.HEATING_PRESSURE if "boiler" in whole else Role.OTHER
    if quantity is not None:
        return {"humidity": Role.HUMIDITY, "co2": Role.CO2, "light": Role.LIGHT}.get(quantity, Role.OTHER)
    if "water" in whole and whole & {"flow", "total"}:
        return Role.WATER_FLOW if "flow" in own else Role.WATER_METER
    if "gas" in whole and whole & {"flow", "total"}:
        return Role.GAS_METER
    return Role.ACTIVITY if "activity" in own else Role.OTHER


def _electric(said: frozenset[str]) -> Role:
    if "solar" in said:
        return Role.SOLAR
    if said & {"appliance", "freezer", "fridge"}:
        return Role.APPLIANCE
    return Role.MAINS if said & {"mains", "meter"} else Role.OTHER
