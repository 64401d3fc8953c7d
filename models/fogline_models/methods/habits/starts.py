"""How often an appliance starts, and when it starts so often that it is short-cycling."""

from itertools import pairwise

import numpy as np
from msgspec import Struct
from numpy.lib.stride_tricks import sliding_window_view

from fogline_models.methods.habits.uses import Uses, quantile

IN_A_ROW = 8
"""Quick restarts that make short-cycling. A door left open or a busy kitchen gives fewer."""
REGULAR = 1.5
"""A machine's restarts are within this factor of each other, and people's are not."""
QUICKEST_S = 240.0
"""What ordinarily restarts within twice this, as a washer's drum does, is not judged."""


class Period(Struct, array_like=True, frozen=True):
    """Seconds from one start to the next. A restart within `limit` is quick."""

    usual: float
    limit: float


def regular_tail(starts: list[float]) -> list[float]:
    """The latest starts, as far back as they are as regular as a machine's."""
    periods = [later - earlier for earlier, later in pairwise(starts)]
    while periods and max(periods) > REGULAR * min(periods):
        del periods[0]
    return starts[-1 - len(periods) :]


def find_period(runs: Uses, cycles: bool) -> Period | None:
    """From the older half of the time, so that short-cycling does not become the norm while it lasts.

    The limit is half the usual period at most. It is also half that of the busiest spell of something that
    people switch, or of the busiest twentieth of a cycle's time.
    """
    periods = np.diff(runs.starts)[runs.began[1:] & runs.ended[:-1]]
    if len(periods) <= IN_A_ROW:
        return None
    older = periods[: max(int(np.searchsorted(np.cumsum(periods), periods.sum() / 2)), IN_A_ROW)]
    spells = sliding_window_view(older, IN_A_ROW)
    slowest = spells.max(axis=1)
    if cycles:
        usual, busiest = quantile(older, older, 0.5), quantile(slowest, spells.sum(axis=1), 0.05)
    else:
        usual, busiest = float(np.median(older)), float(slowest.min())
    limit = min(usual, busiest) / 2
    return Period(usual, limit) if limit >= QUICKEST_S else None
