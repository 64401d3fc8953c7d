"""Seven days of civil time. They have 167 or 169 hours when the clocks change."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Final, Self
from zoneinfo import ZoneInfo

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.core.series import INTERVAL_S

DUE_HOUR: Final = 7
"""On Monday, in civil time: late enough to wake nobody."""


@dataclass(frozen=True)
class Week:
    end: float
    zone: ZoneInfo

    @classmethod
    def last_due(cls, now: float, zone: ZoneInfo) -> Self:
        """The latest week from Monday to Sunday whose summary is due."""
        day = (datetime.fromtimestamp(now, zone) - timedelta(hours=DUE_HOUR)).date()
        return cls(datetime.combine(day - timedelta(days=day.weekday()), time(), zone).timestamp(), zone)

    @property
    def start(self) -> float:
        return self.before(1).end

    @property
    def first_day(self) -> str:
        return datetime.fromtimestamp(self.start, self.zone).date().isoformat()

    def before(self, weeks: int) -> "Week":
        return Week(
            (datetime.fromtimestamp(self.end, self.zone) - timedelta(weeks=weeks)).timestamp(), self.zone
        )

    def slots(self) -> Floats:
        """The starts of the summary intervals that end in it."""
        return np.arange(self.start // INTERVAL_S, self.end // INTERVAL_S) * INTERVAL_S

    def words(self) -> str:
        """Such as `14 Dec to 20 Dec 2026`."""
        first, last = (datetime.fromtimestamp(moment, self.zone) for moment in (self.start, self.end - 1))
        return f"{first.day} {first:%b} to {last.day} {last:%b %Y}"
