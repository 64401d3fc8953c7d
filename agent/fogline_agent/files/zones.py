"""Local clock times to UTC, through the hour that comes twice when summer time ends."""

from datetime import datetime, timedelta
from typing import Final
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

_EPOCH: Final = datetime(1970, 1, 1)  # noqa: DTZ001 - wall times have no zone yet
_JITTER_S: Final = 300.0
"""A smaller step back is a row out of order, not the clocks going back."""


class LocalTimes:
    """Takes a file's times in file order. Each device passes through a repeated hour on its own.

    Where a device's rows are shuffled, or skip the step back, the two passes cannot be told apart.
    """

    def __init__(self, zone: ZoneInfo) -> None:
        self.zone = zone
        self.marks_summer = False
        """The file writes DST after summer times, so a time without it is winter time."""
        self._trend = 0.0
        self._passes: dict[int, tuple[float, bool]] = {}

    def offsets(
        self, wall: NDArray[np.float64], keys: NDArray[np.int64], summer: NDArray[np.bool_]
    ) -> NDArray[np.float64]:
        """Seconds east of UTC at each wall time. `keys` tells devices apart."""
        self.marks_summer |= bool(summer.any())
        if self.zone.key == "UTC":
            return np.zeros(len(wall))
        steps = np.diff(wall)
        self._trend += float(np.sign(steps).sum())
        days, day_of = np.unique(wall // 86400 * 86400, return_inverse=True)
        edges = np.array([(self._offset(day - 3600, 0), self._offset(day + 90000, 1)) for day in days])
        offsets: NDArray[np.float64] = edges[day_of, 0]
        hourly = bool(np.all((steps == 0) | (np.abs(steps) >= 3600)))
        for row in np.flatnonzero(offsets != edges[day_of, 1]):
            first, second = self._offset(wall[row], 0), self._offset(wall[row], 1)
            if first > second and self.marks_summer:
                offsets[row] = first if summer[row] else second
            elif first > second and self._came_again(int(keys[row]), wall[row], hourly) == (self._trend >= 0):
                offsets[row] = second
            else:
                offsets[row] = first
        return offsets

    def _offset(self, wall: float, fold: int) -> float:
        offset = self.zone.utcoffset((_EPOCH + timedelta(seconds=wall)).replace(fold=fold))
        return offset.total_seconds() if offset else 0.0

    def _came_again(self, key: int, wall: float, hourly: bool) -> bool:
        """Whether the file is on its second pass through this hour."""
        last, again = self._passes.get(key, (np.inf, False))
        back = (last - wall) * (1 if self._trend >= 0 else -1)
        again = abs(back) <= 7200 and (again or back > _JITTER_S or (back == 0 and hourly))
        self._passes[key] = (wall, again)
        return bool(again)
