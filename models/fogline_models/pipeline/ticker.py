"""When a tick falls due. The gateway, a scan, a shadow run and a site in memory all ask here."""

import math
from typing import Final

from fogline_models.method import TICK_S

BACKFILL_S: Final = TICK_S
"""A reading that is older than this when it arrives is backfill."""
_READINGS_A_SERIES: Final = 4
"""A tick visits every series. After so many readings for each, it costs less than they did."""


class Ticker:
    """Follows one clock. A gap of any length brings one tick, and the next step counts from there."""

    def __init__(self, step_s: float = TICK_S, first: float = -math.inf) -> None:
        self.next_at = first
        self._step_s = step_s

    def due(self, now: float) -> bool:
        """Whether to tick now. The caller must, since this starts the next step."""
        if now >= self.next_at:
            self.next_at = now + self._step_s
            return True
        return False


def due_for_backfill(time: float, ticked_for: float, readings_since: float, series: int) -> bool:
    """Backfill's minutes pass quickly. They get ticks of their own, while those cost less than the readings.

    `ticked_for` is the backfilled time at the last such tick. It may be later than `time`, as each device's
    backfill starts again from its own beginning.
    """
    return abs(time - ticked_for) >= TICK_S and readings_since >= _READINGS_A_SERIES * series
