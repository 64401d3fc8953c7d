"""Finds the switch that a device threw as one of its readings leapt, as a heat pump does to heat its tank."""

from typing import Final

from fogline_models.core.series import Series
from fogline_models.core.units import DAY_S
from fogline_models.method import Host
from fogline_models.roles.role import Role

YOUNG_S: Final = 7 * DAY_S
"""Until this age a series may yet have to show one of its device's ordinary modes."""
STEPS: Final = 2.5
"""A leap follows its switch within this many readings' time."""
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
    """Whether one of them went from 0 to 1, or back, with the reading at `time` or just before it."""
    since = time - STEPS * series.step
    for switch in switches_beside(host, series):
        if switch.last >= since and switch.info.kind in ("switch", "gauge"):
            times, values = host.history.read(switch.name, since - DAY_S * switch.on_change, switch.last)
            thrown = times[1:][values[1:] != values[:-1]]
            near = (thrown >= since) & (thrown <= time + series.step)
            if near.any() and set(values.tolist()) == {0.0, 1.0}:
                return True
    return False
