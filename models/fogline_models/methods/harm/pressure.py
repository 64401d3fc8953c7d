"""A heating system that loses its pressure."""

from collections.abc import Sequence
from typing import Final

from fogline_models.core.series import Series
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import duration
from fogline_models.method import Host
from fogline_models.methods.harm.learning import add_to_day
from fogline_models.methods.harm.state import Crossing, PressureState
from fogline_models.methods.harm.watch import LimitsWatch
from fogline_models.records import Interval
from fogline_models.roles import scales
from fogline_models.roles.harms import HIGH_PRESSURE, LOW_PRESSURE, Harm

COLD_SHARE: Final = 0.1
"""Hot water expands, so a day's pressure is the one near its lowest."""
DAYS: Final = 12
STEP_BAR: Final = 0.03
"""A loss goes on from day to day. A mild day after weeks of heating lowers the pressure only once."""


class PressureWatch(LimitsWatch[PressureState]):
    """Blind spot: a loss of under 0.02 bar a day, until it reaches the fixed limit."""

    def __init__(self, host: Host, series: Series) -> None:
        super().__init__(host, series, PressureState(), [LOW_PRESSURE, HIGH_PRESSURE])

    def scale(self) -> scales.Scale:
        return scales.pressure(self.series.info.unit, max(self.state.first, default=0.0))

    def harms(self) -> Sequence[Harm]:
        if (held := self.state.held) is None:
            return self._harms
        below = max(held - 0.8 * self.margin(LOW_PRESSURE), LOW_PRESSURE.below)
        return [LOW_PRESSURE._replace(below=below), HIGH_PRESSURE]

    def strictest(self) -> Sequence[Harm]:
        return self.harms()

    def words(self, harm: Harm, value: str, crossing: Crossing) -> str:
        state = self.state
        if harm.kind != LOW_PRESSURE.kind or state.held is None:
            return super().words(harm, value, crossing)
        days = round((crossing.judged - state.held_at) / DAY_S) * DAY_S
        return f"has fallen from {self.scale().say(state.held)} to {value} in {duration(days)}"

    def close(self, interval: Interval) -> None:
        super().close(interval)
        state = self.state
        if not add_to_day(state.lows, interval.start, self.scale().to_table(interval.mean), COLD_SHARE, DAYS):
            return
        lows, margin = state.lows.past, self.margin(LOW_PRESSURE)
        if LOW_PRESSURE.kind in state.crossings and state.held is not None:
            return
        held = sorted(lows)[-2 if len(lows) > 7 else -1]
        was_between = any(lows[-1] + STEP_BAR < low < held - STEP_BAR for low in lows[-4:])
        state.held = held if held - lows[-1] >= margin and was_between else None
        ago = next(at for at, low in enumerate(reversed(lows)) if low >= held)
        state.held_at = interval.start - (ago + 1) * DAY_S

    def ended(self, harm: Harm) -> None:
        if harm.kind == LOW_PRESSURE.kind:
            self.state.held, self.state.lows.past = None, []
