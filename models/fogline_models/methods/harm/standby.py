"""A home whose base load creeps up."""

from typing import Final

from fogline_models.core.series import INTERVAL_S, Series
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.core.wording import number
from fogline_models.method import Host
from fogline_models.methods.harm.learning import add_to_day, median
from fogline_models.methods.harm.state import StandbyState
from fogline_models.methods.harm.watch import HarmWatch
from fogline_models.records import Interval
from fogline_models.roles import scales
from fogline_models.roles.harms import STANDBY
from fogline_models.roles.naming import quantity_of
from fogline_models.roles.role import Role

BASE_SHARE: Final = 0.1
"""A day's base is what it stays above for nine tenths of the time in which it draws anything."""
DAYS: Final = 28
RECENT_DAYS: Final = round(STANDBY.lasting_s / DAY_S)
LEAST_DAYS: Final = 3
OF_BASE: Final = 0.25
SCATTERS: Final = 3.0
"""The rise must also be this share of the base, and this many times the base's scatter from day to day."""


class StandbyWatch(HarmWatch[StandbyState]):
    """Takes power, an energy counter, or the energy of each step. Blind spot: a creep of under 5 W a day."""

    def __init__(self, host: Host, series: Series) -> None:
        super().__init__(host, series, StandbyState())

    def close(self, interval: Interval) -> None:
        series, state = self.series, self.state
        is_energy = series.rate is None and quantity_of(series.name, series.info) == "energy"
        drawn = interval.mean * (HOUR_S / (series.step or INTERVAL_S) if is_energy else 1.0)
        if drawn > 0 and add_to_day(state.bases, interval.start, drawn, BASE_SHARE, DAYS, least=8):
            self._judge(interval.start + INTERVAL_S)

    def _judge(self, time: float) -> None:
        state, bases = self.state, self.state.bases.past
        recent, earlier = bases[-RECENT_DAYS:], bases[: max(len(bases) - 2 * RECENT_DAYS, LEAST_DAYS)]
        if len(bases) < RECENT_DAYS + LEAST_DAYS or self._has_better():
            return
        usual = median(earlier) if state.usual is None else state.usual
        watts = scales.watts(self.series.info.unit, usual)
        least = max(self.margin(STANDBY) / watts, OF_BASE * usual)
        if state.usual is None:
            least = max(least, SCATTERS * median([abs(base - usual) for base in earlier]))
            if median(recent) < usual + least or min(recent) < usual + 0.7 * least:
                return
            state.usual, state.since = usual, time - STANDBY.lasting_s
        elif max(bases[-2:]) < usual + 0.7 * least:
            self.resolve(STANDBY, time - 2 * DAY_S)
            state.usual, state.bases.past = None, [usual] * LEAST_DAYS + bases[-2:]
            return
        if (base := median(recent)) >= usual + least:
            self._report(time, base, usual, watts)

    def _report(self, time: float, base: float, usual: float, watts: float) -> None:
        now, before = (number(round(each * watts), "W") for each in (base, usual))
        a_year = number(round((base - usual) * watts * 365 * 24 / 1000, -1), "kWh")
        said = f"idles at {now}, up from {before}; that is {a_year} more in a year"
        why = "its lowest use on each of the last days"
        evidence = {"value": base * watts, "expected": [None, usual * watts], "measure": "watts", "why": why}
        self.report(STANDBY, time, self.state.since, said, None, **evidence)

    def _has_better(self) -> bool:
        """Totals that are split by tariff say little of the night, so a meter's power is judged instead."""
        others = self.host.devices[self.series.device]
        return self.series.rate is not None and any(
            each.role == Role.MAINS and quantity_of(each.name, each.info) == "power" for each in others
        )
