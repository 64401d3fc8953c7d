"""The roles that a series can have. Their values are public: in settings, commands and JSON."""

from enum import StrEnum
from typing import Final, Literal, NamedTuple


class Role(StrEnum):
    SMOKE = "smoke"
    GAS_LEAK = "gas_leak"
    CARBON_MONOXIDE = "carbon_monoxide"
    """A flag, or a concentration in ppm."""
    WATER_LEAK = "water_leak"
    FREEZER = "freezer"
    FRIDGE = "fridge"
    ROOM = "room"
    """The temperature of a room."""
    HUMIDITY = "humidity"
    """Of a room."""
    CO2 = "co2"
    LIGHT = "light"
    OUTDOORS = "outdoors"
    """Any weather, measured or forecast."""
    SETPOINT = "setpoint"
    """A value that a person or a controller chooses: a target, a mode, a programme."""
    HEATING_PRESSURE = "heating_pressure"
    WATER_METER = "water_meter"
    WATER_FLOW = "water_flow"
    GAS_METER = "gas_meter"
    MAINS = "mains"
    """What a home or a building draws, as power or as energy."""
    SOLAR = "solar"
    """What a plant makes, or a home exports."""
    APPLIANCE = "appliance"
    SUMP_PUMP = "sump_pump"
    BATTERY = "battery"
    """The level, or the low flag, of a battery that someone has to change."""
    ACTIVITY = "activity"
    """Motion, presence, doors and buttons."""
    BOOKKEEPING = "bookkeeping"
    OTHER = "other"


Source = Literal["person", "device", "name", "behaviour"]


class Identity(NamedTuple):
    role: Role
    source: Source
    reason: str
    """Completes "because": `its name says freezer and temperature`."""


MEANINGS: Final = {
    Role.SMOKE: "a smoke or fire alarm's flag",
    Role.GAS_LEAK: "a gas alarm's flag",
    Role.CARBON_MONOXIDE: "a carbon monoxide alarm's flag, or a concentration in ppm",
    Role.WATER_LEAK: "a leak sensor's flag",
    Role.FREEZER: "the temperature in a freezer",
    Role.FRIDGE: "the temperature in a fridge or a cold room",
    Role.ROOM: "the temperature of a room",
    Role.HUMIDITY: "the relative humidity of a room",
    Role.CO2: "the carbon dioxide in a room, in ppm",
    Role.LIGHT: "how bright it is",
    Role.OUTDOORS: "any weather, measured or forecast",
    Role.SETPOINT: "a value that a person or a controller chooses: a target, a mode, a programme",
    Role.HEATING_PRESSURE: "the water pressure of a boiler or a heating circuit",
    Role.WATER_METER: "a water meter's total",
    Role.WATER_FLOW: "how fast water is being drawn",
    Role.GAS_METER: "a gas meter's total or flow",
    Role.MAINS: "what a home or a building draws, as power or as energy",
    Role.SOLAR: "what a solar plant makes, or a home exports",
    Role.APPLIANCE: "what one appliance draws",
    Role.SUMP_PUMP: "the power or the state of a pump that keeps a cellar dry",
    Role.BATTERY: "the level, or the low flag, of a battery that someone has to change",
    Role.ACTIVITY: "motion, presence, doors and buttons",
    Role.BOOKKEEPING: "a device's word about itself, such as its signal strength or uptime",
    Role.OTHER: "anything else; it is judged by statistics alone",
}
"""What `fogline role` lists."""
