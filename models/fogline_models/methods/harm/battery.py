"""A battery that is running out."""

import math
from collections.abc import Sequence
from typing import Final

from fogline_models.core.series import Series
from fogline_models.core.units import DAY_S
from fogline_models.method import Host
from fogline_models.methods.harm.learning import add_to_day
from fogline_models.methods.harm.state import BatteryState, Crossing
from fogline_models.methods.harm.watch import LimitsWatch
from fogline_models.records import Interval
from fogline_models.roles.flags import battery_scale
from fogline_models.roles.harms import BATTERY, BATTERY_FLAG, Harm
from fogline_models.roles.scales import Scale

DAYS: Final = 5
WARNS_DAYS: Final = 6.0
"""One that would be empty in this many days at its present pace is low already, if it is under half."""
CHARGE: Final = 30.0
CHARGES_S: Final = 14 * DAY_S
"""One that gains `CHARGE` points twice within this time is recharged, and nobody has to change it."""
LEAST_PERCENT: Final = 16.0
MOST_PERCENT: Final = 110.0
"""A level with no unit is in percent if its highest lies between these. Otherwise it may be a voltage."""
LEAST_WHOLE: Final = 4.0
"""The same for one in whole numbers, which a voltage is not. Lower ones are bars or stages."""


class BatteryWatch(LimitsWatch[BatteryState]):
    """Takes a level in percent, a flag that is set when it is low, or an `ok` flag that is cleared then."""

    def __init__(self, host: Host, series: Series) -> None:
        super().__init__(host, series, BatteryState(), [BATTERY])
        self._reads = battery_scale(series.name, series.info)

    def scale(self) -> Scale:
        return (
            Scale(-1.0, 1.0) if self._reads == "ok" and self._is_flag() else Scale(unit=self.series.info.unit)
        )

    def harms(self) -> Sequence[Harm]:
        state = self.state
        if self._is_flag():
            return [BATTERY_FLAG]
        least = LEAST_WHOLE if state.whole else LEAST_PERCENT
        if self.series.info.unit != "%" and not least <= state.highest <= MOST_PERCENT:
            return []
        is_recharged = len(state.charged) == 2 and self.series.last - state.charged[0] < CHARGES_S
        if is_recharged and not state.crossings:
            return []
        return [BATTERY._replace(below=max(BATTERY.below + 0.5, state.limit))]

    def strictest(self) -> Sequence[Harm]:
        return self.harms() if self.state.highest >= LEAST_PERCENT else ()

    def words(self, harm: Harm, value: str, crossing: Crossing) -> str:
        if self._is_flag():
            return "says that its battery is low"
        days = self._days_left()
        left = f"; at this pace it is empty in about {max(round(days), 2)} days" if 1.5 < days < 30 else ""
        return f"is down to {value}{'' if self.series.info.unit else '%'}{left}"

    def feed(self, time: float, value: float) -> None:
        state = self.state
        state.highest, state.lowest = max(state.highest, value), min(state.lowest, value)
        state.whole &= value % 1 == 0
        if value - state.lowest >= CHARGE:
            state.charged, state.lowest = [*state.charged[-1:], time], value
            state.levels.past, state.limit = [], 0.0
        super().feed(time, value)

    def close(self, interval: Interval) -> None:
        super().close(interval)
        levels = self.state.levels
        is_new_day = add_to_day(levels, interval.start, interval.mean, 0.5, DAYS, least=1)
        if is_new_day and levels.past[-1] < 50 and self._days_left() <= WARNS_DAYS:
            self.state.limit = max(self.state.limit, levels.past[-1] + 1)

    def _is_flag(self) -> bool:
        return self.state.highest <= 1 and self._reads != "level"

    def _days_left(self) -> float:
        """By the slower of its last two daily falls, since a single step or a cold day says little."""
        if len(past := self.state.levels.past) < 3:
            return math.inf
        pace = min(past[-3] - past[-2], past[-2] - past[-1])
        return past[-1] / pace if pace > 0 else math.inf
