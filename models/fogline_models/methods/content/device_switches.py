"""Finds the switch that a device threw as one of its readings leapt, as a heat pump does to heat its tank."""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from fogline_models.core.series import Series
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.method import Host
from fogline_models.roles.role import Role

YOUNG_S: Final = 7 * DAY_S
"""Until this age a series may yet have to show one of its device's ordinary modes."""
STEPS: Final = 2.5
"""A leap follows its switch within this many readings' time."""
LOOK_BACK_S: Final = 2 * HOUR_S
"""The averages may take this long to show a leap."""
LEAP: Final = 0.3
"""A change between two readings is a leap from this share of the range of those hours."""
MOST_FIELDS: Final = 64
_MODES: Final = (Role.OTHER, Role.SETPOINT)


def switches_beside(host: Host, series: Series) -> list[Series]:
    """The fields of a young series' device that may be switches of its mode. A door or an alarm is none."""
    if series.last - series.first >= YOUNG_S:
        return []
    return [
        other
        for other in host.devices[series.device][:MOST_FIELDS]
        if other is not series and other.count and other.raw in (0.0, 1.0) and other.role in _MODES
    ]


def was_switched(host: Host, series: Series, time: float) -> bool:
    """Whether one of them was thrown in the hours up to `time`, and the series leapt with it each time."""
    since = time - max(LOOK_BACK_S, STEPS * series.step)
    for switch in switches_beside(host, series):
        if switch.last >= since and switch.info.kind in ("switch", "gauge"):
            times, values = _read(host, switch, since)
            thrown = times[1:][(values[1:] != values[:-1]) & (times[1:] >= since)].tolist()
            if thrown and set(values.tolist()) == {0.0, 1.0} and _leapt_at(host, series, thrown):
                return True
    return False


def _leapt_at(host: Host, series: Series, moments: list[float]) -> bool:
    reach = STEPS * series.step
    times, values = _read(host, series, moments[0] - reach)
    leaps = times[1:][np.abs(np.diff(values)) > LEAP * np.ptp(values)] if len(values) else times
    return all(np.any(np.abs(leaps - moment) <= reach) for moment in moments)


def _read(host: Host, series: Series, since: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """With the reading that a change-only sender still held at `since`."""
    times, values = host.history.read(
        series.name, since - DAY_S * series.on_change, max(series.last, host.now)
    )
    first = max(int(np.searchsorted(times, since)) - 1, 0)
    return times[first:], values[first:]
