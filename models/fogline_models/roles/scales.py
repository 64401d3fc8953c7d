"""Converts a role's readings to the unit of its table of harms. A missing unit is told from their size."""

from typing import Final, NamedTuple

from fogline_models.core.wording import number
from fogline_models.roles.role import Role


class Scale(NamedTuple):
    """A reading times `factor`, plus `offset`, is in the table's unit."""

    factor: float = 1.0
    offset: float = 0.0
    unit: str = ""
    """The readings' own, if they have one."""

    def to_table(self, reading: float) -> float:
        return reading * self.factor + self.offset

    def to_reading(self, value: float) -> float:
        return round((value - self.offset) / self.factor, 9)

    def say(self, value: float) -> str:
        """A value in the table's unit, as the sensor would show it."""
        return number(round(self.to_reading(value), 1) if self.offset else self.to_reading(value), self.unit)


_GALLON_L: Final = 3.785411784
_CELSIUS: Final = {"°C": (1.0, 0.0), "°F": (5 / 9, -160 / 9), "K": (1.0, -273.15)}
_BAR: Final = {
    "bar": 1.0,
    "mbar": 0.001,
    "hPa": 0.001,
    "kPa": 0.01,
    "Pa": 1e-5,
    "MPa": 10.0,
    "psi": 0.0689476,
}
_LITRES: Final = {
    "l": 1.0,
    "ml": 0.001,
    "m³": 1000.0,
    "gal": _GALLON_L,
    "ft³": 28.316846592,
    "ccf": 2831.6846592,
}
_A_MINUTE: Final = {"s": 60.0, "min": 1.0, "h": 1 / 60}
_WATTS: Final = {"W": 1.0, "kW": 1e3, "MW": 1e6}
_FAHRENHEIT_FROM: Final = {Role.ROOM: 45.0, Role.FRIDGE: 25.0, Role.FREEZER: -11.0}
"""A usual reading above this is too warm to be in Celsius."""


def temperature(role: Role, unit: str, usual: float) -> Scale:
    """To °C."""
    guess = "K" if usual > 200 else "°F" if usual > _FAHRENHEIT_FROM.get(role, 45.0) else "°C"
    return Scale(*_CELSIUS.get(unit, _CELSIUS[guess]), unit)


def pressure(unit: str, usual: float) -> Scale:
    """To bar. A heating system holds 1 to 3."""
    sizes = ((6, "bar"), (60, "psi"), (600, "kPa"), (6000, "mbar"))
    guess = next((name for most, name in sizes if usual < most), "Pa")
    return Scale(_BAR.get(unit, _BAR[guess]), 0.0, unit)


def litres(unit: str, smallest_step: float) -> float:
    """In one unit of a water meter's total. One that counts in twentieths or less is in m³."""
    return _LITRES.get(unit.lower(), 1000.0 if smallest_step < 0.05 else 1.0)


def litres_a_minute(unit: str) -> float:
    """In one unit of a flow."""
    volume, _, time = unit.lower().replace("gpm", "gal/min").partition("/")
    return _LITRES.get(volume, 1.0) * _A_MINUTE.get(time, 1.0)


def watts(unit: str, usual: float) -> float:
    """In one unit of a home's power, or of its energy an hour. No home idles under 20 W, or over 20 kW."""
    return _WATTS.get(unit.removesuffix("h"), 1e3 if usual < 20 else 1.0)
