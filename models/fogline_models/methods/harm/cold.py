"""A freezer or a fridge that warms."""

import math
from collections.abc import Sequence
from typing import Final

from fogline_models.core.series import Series
from fogline_models.core.units import HOUR_S
from fogline_models.method import Host
from fogline_models.methods.harm.learning import add_to_day, median
from fogline_models.methods.harm.state import ColdState, Crossing
from fogline_models.methods.harm.watch import LimitsWatch
from fogline_models.records import Interval
from fogline_models.roles import scales
from fogline_models.roles.harms import THAW, WARM_FRIDGE, Harm
from fogline_models.roles.role import Role

HELD_INTERVALS: Final = 3
"""A top counts if this many intervals on end reach it, which a door that is opened does not."""
TOP_SHARE: Final = 0.95
DAYS: Final = 21
LEARNS_S: Final = 3 * HOUR_S
YOUNG_K: Final = 2.0
"""More room on the first day, which may not have shown a defrost yet."""
AT_ONCE_K: Final = 15.0
"""This far over its limit, and well over any defrost that it has shown, there is no need to wait."""


class ColdWatch(LimitsWatch[ColdState]):
    """Its usual top is the median of three weeks' daily tops, and learns nothing while it is too warm.

    Blind spot: a warming of under 2 K a week, until it reaches the fixed limit.
    """

    def __init__(self, host: Host, series: Series) -> None:
        super().__init__(host, series, ColdState(), [THAW if series.role == Role.FREEZER else WARM_FRIDGE])

    def top(self) -> float:
        """In the readings' unit; NaN while it is not known."""
        tops = self.state.tops
        if tops.past:
            return median(tops.past)
        return max(tops.today) if tops.today and self.series.last - tops.began >= LEARNS_S else math.nan

    def scale(self) -> scales.Scale:
        past = self.state.tops.past
        return scales.temperature(
            Role(self.role), self.series.info.unit, median(past) if past else self.usual()
        )

    def harms(self) -> Sequence[Harm]:
        """A unit that has always been warmer than the fixed limit, as a wine fridge is, keeps its own top."""
        (harm,), top = self._harms, self.scale().to_table(self.top())
        if top != top:
            return [harm] if self.series.last - self.series.first >= LEARNS_S else []
        learned = top + self.margin(harm) + (0.0 if self.state.tops.past else YOUNG_K)
        if self._is_beyond_doubt(learned):
            harm = harm._replace(lasting_s=0.0)
        lowest = self.scale().to_table(min(self.state.tops.past, default=self.top()))
        return [
            harm._replace(above=min(learned, harm.above) if lowest + harm.clear < harm.above else learned)
        ]

    def strictest(self) -> Sequence[Harm]:
        return self.harms() if self.state.tops.past else ()

    def words(self, harm: Harm, value: str, crossing: Crossing) -> str:
        scale, top = self.scale(), self.top()
        if top != top or scale.to_table(top) > crossing.worst - 1:
            return f"has warmed to {value}, which is too warm for a {self.role}"
        return f"has warmed to {value}; it usually stays under {scale.say(scale.to_table(top))}"

    def close(self, interval: Interval) -> None:
        super().close(interval)
        state = self.state
        state.highs = [*state.highs[1 - HELD_INTERVALS :], interval.high]
        if not self.is_told():
            state.peak = max(state.peak, interval.high)
        if len(state.highs) == HELD_INTERVALS and not self.is_told() and not self._is_rising_young():
            add_to_day(state.tops, interval.start, min(state.highs), TOP_SHARE, DAYS)

    def _is_beyond_doubt(self, limit: float) -> bool:
        scale = self.scale()
        least = max(limit + AT_ONCE_K, scale.to_table(self.state.peak) + AT_ONCE_K / 2)
        return bool(self.state.tops.past) and scale.to_table(self.series.raw) > least

    def _is_rising_young(self) -> bool:
        """On the first day the top is the highest so far, and must not follow a thaw upwards."""
        return not self.state.tops.past and bool(self.state.crossings)
