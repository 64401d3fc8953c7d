"""Gives each series the watch of its role. `roles/harms.py` holds the limits, the times and the advice."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Final

from fogline_models.core.kinds import Trait
from fogline_models.core.series import Series, Watch
from fogline_models.method import Host, Method, Options
from fogline_models.methods.harm.air import AirWatch
from fogline_models.methods.harm.battery import BatteryWatch
from fogline_models.methods.harm.cold import ColdWatch
from fogline_models.methods.harm.house import House
from fogline_models.methods.harm.pressure import PressureWatch
from fogline_models.methods.harm.pump import PumpWatch
from fogline_models.methods.harm.rooms import RoomWatch
from fogline_models.methods.harm.standby import StandbyWatch
from fogline_models.methods.harm.state import HarmState, HouseState, LimitsState
from fogline_models.methods.harm.watch import FlagWatch, HarmWatch
from fogline_models.methods.harm.water import WaterWatch
from fogline_models.roles import harms
from fogline_models.roles.clues import Clues
from fogline_models.roles.role import Role

NAME: Final = "harm"
_FLAGS: Final[Mapping[str, harms.Harm]] = {
    Role.SMOKE: harms.SMOKE,
    Role.GAS_LEAK: harms.GAS,
    Role.CARBON_MONOXIDE: harms.MONOXIDE,
    Role.WATER_LEAK: harms.WET,
}
_LEARNING: Final[Mapping[str, Callable[[Host, Series], HarmWatch[Any]]]] = {
    Role.FREEZER: ColdWatch,
    Role.FRIDGE: ColdWatch,
    Role.HEATING_PRESSURE: PressureWatch,
    Role.WATER_METER: WaterWatch,
    Role.WATER_FLOW: WaterWatch,
    Role.SUMP_PUMP: PumpWatch,
    Role.MAINS: StandbyWatch,
    Role.BATTERY: BatteryWatch,
}
_GRAVE: Final = Trait.HARM | Trait.GRAVE


class Harms(Method):
    """It needs no training: what it learns, it learns on the gateway within days."""

    State = HouseState
    WatchState = HarmState
    KINDS: ClassVar[Mapping[str, Trait]] = {
        **{harm.kind: _GRAVE | Trait.FIXED for harm in _FLAGS.values()},
        "warming": _GRAVE,
        "frost": _GRAVE | Trait.SITE_WIDE,
        "house_cooling": _GRAVE,
        "room_cooling": Trait.HARM | Trait.SPREADS | Trait.BY_HOUR,
        "damp": Trait.HARM | Trait.SPREADS,
        "stale_air": Trait.HARM | Trait.SPREADS,
        "water_running": Trait.HARM | Trait.SITE_WIDE,
        "water_burst": Trait.HARM | Trait.SITE_WIDE | Trait.BY_HOUR,
        "low_pressure": Trait.HARM,
        "high_pressure": Trait.HARM,
        "pump_running": Trait.HARM,
        "standby_creep": Trait.HARM | Trait.SITE_WIDE,
        "battery_low": _GRAVE | Trait.EXPLAINS_SILENCE,
    }

    def __init__(self, host: Host, settings: Options) -> None:
        super().__init__(host, settings)
        self.house = House(host, HouseState())
        self._rooms: dict[str, RoomWatch] = {}
        self._roles: dict[str, str] = {}
        """The role for which each series was last given its watch, or none."""

    def watch(self, series: Series) -> Watch | None:
        role = self._roles[series.name] = series.role
        self._rooms.pop(series.name, None)
        if role == Role.ROOM:
            room = self._rooms[series.name] = RoomWatch(self.host, series, self.house.state)
            return room
        if role == Role.CARBON_MONOXIDE and not Clues(series.name, series.info).is_switch:
            return FlagWatch(self.host, series, LimitsState(), [harms.MONOXIDE_PPM])
        if role in _FLAGS:
            return FlagWatch(self.host, series, LimitsState(), [_FLAGS[role]])
        if role in (Role.HUMIDITY, Role.CO2):
            return AirWatch(self.host, series, self.house.state)
        return _LEARNING[role](self.host, series) if role in _LEARNING else None

    def described(self, series: Series) -> None:
        """What was reported under another role is withdrawn."""
        if self._roles.get(series.name, series.role) == series.role:
            return
        for kind in self.KINDS:
            self.host.findings.resolve(kind, series.name, self.host.clock(series.name))
        if self.house.state.series == series.name:
            self.house.state.fall = None
        self.host.rewatch(series, NAME)
        if series.count and isinstance(watch := series.watch_of(NAME), FlagWatch):
            watch.feed(series.last, series.value)  # a raised flag may send nothing more

    def tick(self, now: float) -> None:
        if self._rooms:
            self.house.tick(list(self._rooms.values()))

    def snapshot(self) -> HouseState:
        return self.house.state

    def restore(self, state: HouseState) -> None:
        state.put(self.house.state)


METHOD = Harms
