"""What the harm method stores. Its watches work on these structs directly."""
# ruff: noqa: RUF012  (msgspec copies a default that is an empty list or dictionary)

import math

import numpy as np
from msgspec import field
from numpy.typing import NDArray

from fogline_models.core.state import State

SLOTS_A_DAY = 96
WEEK_SLOTS = 7 * SLOTS_A_DAY + 48
"""A room remembers its last week by quarters of an hour, and half a day more to measure falls from."""


class Crossing(State):
    """A series on its way past a limit, or past it."""

    since: float = math.inf
    outside_s: float = 0.0
    """Time spent past the limit since then."""
    judged: float = -math.inf
    was_outside: bool = False
    worst: float = -math.inf
    """The farthest reading, negated for a lower limit."""
    told: float = -math.inf
    """When it was last reported."""
    calm_since: float = math.inf


class Days(State):
    """One figure for each of the last days."""

    past: list[float] = []
    today: list[float] = []
    began: float = math.inf


class Record(State):
    """How high a measure has gone on each of the last days."""

    past: list[float] = []
    today: float = -math.inf
    day: int = -1


class LimitsState(State, tag=0):
    crossings: dict[str, Crossing] = {}
    """By kind."""
    first: list[float] = []
    """The first few readings, whose median tells the unit if none is given."""


class ColdState(LimitsState, tag=1):
    tops: Days = field(default_factory=Days)
    highs: list[float] = []
    """Of the last few intervals."""
    peak: float = -math.inf
    """The highest reading that raised no alert, as in a defrost."""


class PressureState(LimitsState, tag=2):
    lows: Days = field(default_factory=Days)
    held: float | None = None
    """The cold pressure that it had, once it is known to be losing it."""
    held_at: float = 0.0


class BatteryState(LimitsState, tag=3):
    levels: Days = field(default_factory=Days)
    highest: float = -math.inf
    lowest: float = math.inf
    """Since it last rose."""
    charged: list[float] = []
    """When it last rose by a good part."""
    limit: float = 0.0
    """Raised to its level once it is falling fast enough to die within days."""
    whole: bool = True
    """Whether all of its readings were whole numbers."""


class Fall(State):
    """A room, or the house, that has cooled."""

    since: float
    before: float
    lowest: float
    lowest_at: float
    back_since: float = math.inf


class RoomState(LimitsState, tag=4):
    week: NDArray[np.float32] = field(default_factory=lambda: np.full(WEEK_SLOTS, np.nan, np.float32))
    """A ring of °C."""
    slot: int = -1
    falls: Record = field(default_factory=Record)
    fall: Fall | None = None
    aired: float = -math.inf
    """When it was last known to be colder than its neighbours."""
    judged: int = -1
    """The last slot."""


class WaterState(State, tag=5):
    time: float = math.nan
    reading: float = math.nan
    smallest: float = math.inf
    """The meter's resolution, in its own unit."""
    rises: int = 0
    falls: int = 0
    ran: float = -math.inf
    """When water last ran."""
    running_since: float = math.inf
    hour_began: float = math.inf
    hour_litres: float = 0.0
    hourly: list[float] = []
    """Litres a minute in each of the last hours without a pause."""
    leak: float = 0.0
    """Litres a minute, once it has been reported."""
    window_began: float = math.inf
    window_litres: float = 0.0
    gushing_since: float = math.inf
    gushed: float = 0.0
    burst_told: bool = False
    gush_seen: float = 0.0
    """The first reading that showed it."""


class PumpState(State, tag=6):
    peak: float = 0.0
    on: bool = False
    started: float = math.nan
    gaps: list[float] = []
    """Between its usual starts."""
    recent: list[float] = []
    """The newest gaps, which are not learned yet."""
    longest_run: float = 0.0
    since: float = math.inf
    """When the trouble began that has been reported."""


class StandbyState(State, tag=7):
    bases: Days = field(default_factory=Days)
    usual: float | None = None
    """The base that it had, while a rise is reported."""
    since: float = 0.0


Kept = (
    LimitsState | ColdState | PressureState | BatteryState | RoomState | WaterState | PumpState | StandbyState
)


class HarmState(State):
    role: str
    kept: Kept


class HouseState(State):
    slot: int = -1
    """The last one that was judged."""
    records: dict[str, Record] = {}
    """By measure."""
    fall: Fall | None = None
    series: str = ""
    """Under which the fall was reported."""
    shorts: list[float] = []
    """How far the rooms were under their thermostats, at the last few judgements."""
