"""The roles that a series can have. Their values are public: in settings, commands and JSON."""

from enum import StrEnum
from typing import Literal, NamedTuple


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
