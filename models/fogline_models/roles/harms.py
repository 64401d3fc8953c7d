"""What matters of each role: which way, how far in real units, for how long, how gravely, and what to do.

Temperatures are in °C and their differences in K; pressure is in bar, water in litres and power in watts.
"""

import math
from typing import Final, NamedTuple

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.records import Severity
from fogline_models.roles.role import Role

MINUTE_S: Final = 60.0


class Harm(NamedTuple):
    kind: str
    severity: Severity
    advice: str
    above: float = math.inf
    below: float = -math.inf
    """Limits that need no learning."""
    by: float = math.inf
    """How far from what was learned it is a harm too. Sensitivity divides it."""
    lasting_s: float = 0.0
    critical: float | None = None
    """From this value on it is critical."""
    clear: float = 0.0
    calm_s: float = 0.0
    """It is over once it has been `clear` inside its limit for this long."""


def _flag(kind: str, advice: str) -> Harm:
    return Harm(kind, "critical", advice, above=0.5, calm_s=2 * MINUTE_S)


SMOKE = _flag("smoke", "Get everyone out, and call the fire service if there is a fire.")
GAS = _flag("gas_leak", "Open the windows, touch no switch, go outside and call the gas emergency line.")
MONOXIDE = _flag("carbon_monoxide", "Get everyone into fresh air, and call the emergency services.")
WET = _flag("water_leak", "Close the main valve, and look where the sensor lies.")
MONOXIDE_PPM = MONOXIDE._replace(above=50, clear=20, calm_s=10 * MINUTE_S)
"""The lowest level at which a household alarm must sound (EN 50291)."""

# Cold storage: `by` is over its usual top. A defrost or an open door is over sooner than `lasting_s`.
_DOOR = "Check its door and its power."
THAW = Harm("warming", "critical", _DOOR, above=-9, by=3, lasting_s=40 * MINUTE_S, clear=2, calm_s=1800)
WARM_FRIDGE = THAW._replace(above=12, lasting_s=55 * MINUTE_S)

# Rooms: `by` is the least fall, in two hours for one room and in six for all. What is routine needs more.
WINDOW = Harm("room_cooling", "warning", "Is a window or a door open?", by=2.8, clear=1.5)
COOLING = Harm(
    "house_cooling", "warning", "Check that the heating runs.", by=0.9, clear=0.8, calm_s=3 * HOUR_S
)
FROST = Harm(
    "frost", "critical", "Heat it, or pipes may freeze.", below=5, lasting_s=1200, clear=2, calm_s=HOUR_S
)
UNHEATED_FROST = FROST._replace(below=1, calm_s=DAY_S)

DAMP = Harm(
    "damp",
    "warning",
    "Air and heat the room, or mould may grow.",
    above=70,
    lasting_s=DAY_S,
    clear=5,
    calm_s=DAY_S / 2,
)
"""Mould grows from about 80% at a cold wall, which is about 70% in the room's air."""
STALE_AIR = Harm(
    "stale_air", "warning", "Open a window.", above=2000, lasting_s=900, critical=5000, clear=600, calm_s=1800
)
"""In ppm of CO₂: 2,000 is Germany's guide value for unacceptable air, and 5,000 the usual limit at work."""

# Water: `above` is a flow in litres a minute that never lets up for `lasting_s`.
TRICKLE = Harm(
    "water_running",
    "warning",
    "Look for a running toilet, a tap or a leak.",
    above=0.02,
    lasting_s=20 * HOUR_S,
)
_VALVE = "If nobody is using water, close the main valve."
NIGHT_BURST = Harm("water_burst", "critical", _VALVE, above=2, lasting_s=40 * MINUTE_S)
DAY_BURST = NIGHT_BURST._replace(lasting_s=2 * HOUR_S)
"""Long enough for a bath, or an hour with the garden hose."""

_TOP_UP = "Top up the heating, and look for a leak if it falls again."
LOW_PRESSURE = Harm(
    "low_pressure", "warning", _TOP_UP, below=0.7, by=0.22, lasting_s=1800, clear=0.05, calm_s=DAY_S / 2
)
"""Boilers are filled to 1 bar or more, and many lock out near 0.5."""
HIGH_PRESSURE = Harm(
    "high_pressure",
    "warning",
    "Have the expansion vessel checked.",
    above=2.8,
    lasting_s=600,
    clear=0.2,
    calm_s=2 * DAY_S,
)
"""The safety valve opens at 3 bar."""

PUMPING = Harm(
    "pump_running",
    "warning",
    "Look at the pit, the float switch and the check valve.",
    by=4,
    lasting_s=HOUR_S,
)
"""`by` is how many times as often as usual it starts."""
STANDBY = Harm(
    "standby_creep",
    "warning",
    "Look for something that was left on, or is failing.",
    by=90,
    lasting_s=4 * DAY_S,
)
BATTERY = Harm(
    "battery_low",
    "warning",
    "Change the battery.",
    below=15,
    lasting_s=6 * HOUR_S,
    clear=25,
    calm_s=DAY_S / 2,
)
BATTERY_FLAG = BATTERY._replace(below=-math.inf, above=0.5, lasting_s=HOUR_S, clear=0, calm_s=2 * DAY_S)


class Novelty(NamedTuple):
    """When a finding that says only "this is unusual" is an alert. Otherwise it is a note."""

    beyond: float = math.inf
    """Kelvin outside the range that was expected."""
    times: float = math.inf
    """This many times the most that was expected."""
    lasting_s: float = math.inf
    stuck_s: float = DAY_S
    """A reading that has frozen for this long hides every harm."""


_HARMLESS = Novelty(stuck_s=math.inf)
_WATCHED = Novelty()
"""The harms above say all that matters."""
_USE = Novelty(times=2, lasting_s=4 * HOUR_S, stuck_s=6 * HOUR_S)

NOVELTIES: Final = {
    Role.ROOM: Novelty(beyond=6),
    Role.FREEZER: Novelty(stuck_s=3 * HOUR_S),
    Role.FRIDGE: Novelty(stuck_s=3 * HOUR_S),
    Role.MAINS: _USE,
    Role.GAS_METER: Novelty(times=3, lasting_s=DAY_S / 2),
    Role.SOLAR: Novelty(lasting_s=2 * DAY_S, stuck_s=6 * HOUR_S),
    **dict.fromkeys((Role.HUMIDITY, Role.CO2, Role.WATER_METER, Role.WATER_FLOW, Role.SUMP_PUMP), _WATCHED),
    **dict.fromkeys((Role.SMOKE, Role.GAS_LEAK, Role.CARBON_MONOXIDE, Role.WATER_LEAK), _HARMLESS),
    **dict.fromkeys((Role.OUTDOORS, Role.LIGHT, Role.SETPOINT, Role.ACTIVITY, Role.BOOKKEEPING), _HARMLESS),
    Role.HEATING_PRESSURE: _HARMLESS,
    Role.BATTERY: _HARMLESS,
}
"""Every finding is an alert for a role that is not listed: an appliance, and `other`."""
