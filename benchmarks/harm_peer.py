"""Fixed thresholds, as a user of Home Assistant would write them. They are told what each series is."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.harm_homes import FLAGS, Home, Trace
from benchmarks.harm_score import Told
from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S, HOUR_S

MINUTE_S = 60.0
UNAVAILABLE_S = 2 * HOUR_S


@dataclass
class Rule:
    """Fires once `wrong` has held for `hold` seconds, and again only after `right` has held for `clear`."""

    kind: str
    series: list[str]
    time: Floats
    wrong: Floats
    right: Floats
    hold: float = 30 * MINUTE_S
    clear: float = 30 * MINUTE_S
    critical: bool = False

    def alerts(self) -> Iterator[Told]:
        raised, cleared = self._held(self.wrong, self.hold), self._held(self.right, self.clear)
        now = -np.inf
        while (at := np.searchsorted(raised, now)) < len(raised):
            after = np.searchsorted(cleared, raised[at], "right")
            now = cleared[after] if after < len(cleared) else np.inf
            yield Told(self.kind, tuple(self.series), raised[at], now, self.critical, None)

    def _held(self, holds: Floats, seconds: float) -> Floats:
        edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
        times = np.append(self.time, self.time[-1] + 1)[edges]
        return (times[::2] + seconds)[times[::2] + seconds < times[1::2]]


def trailing(trace: Trace, seconds: float) -> Floats:
    """The sum of the values in the seconds up to each reading."""
    sums = np.append(0, np.cumsum(trace.values))
    return sums[1:] - sums[np.searchsorted(trace.time, trace.time - seconds, "right")]


def rules_for(name: str, trace: Trace, home: Home) -> Iterator[Rule]:
    time, x, own = trace.time, trace.values, [name]
    if name in FLAGS:
        yield Rule("flag", own, time, x, ~x, 0, 0, critical=True)
    elif name == "freezer/temperature":
        yield Rule("over -12 °C", own, time, x > -12, x < -15, critical=True)
    elif name == "fridge/temperature":
        yield Rule("over 8 °C", own, time, x > 8, x < 7, critical=True)
    elif name in home.rooms():
        fall = trace.at(time - HOUR_S) - x
        yield Rule("2 K down in an hour", own, time, fall > 2, fall < -0.5, 0, 0)
    elif name in home.rooms("humidity"):
        yield Rule("over 70% for a day", own, time, x > 70, x < 65, DAY_S)
    elif name in home.rooms("co2"):
        yield Rule("over 1,500 ppm", own, time, x > 1500, x < 1000, 15 * MINUTE_S)
    elif name == "water/total_m3":
        steps = np.diff(time, prepend=time[0] - UNAVAILABLE_S)
        flow = np.diff(x, prepend=x[0]) * 1000 / steps * 60 * (steps < UNAVAILABLE_S)
        yield Rule("over 5 L/min", own, time, flow > 5, flow < 1, critical=True)
        yield Rule("running for 12 h", own, time, flow > 0, flow == 0, 12 * HOUR_S, 0)
    elif name == "boiler/pressure":
        yield Rule("under 0.8 bar", own, time, x < 0.75, x > 0.95)
    elif name == "sump_pump/power":
        starts = trailing(Trace(time, np.diff(1.0 * (x > 50), prepend=0) > 0), 2 * HOUR_S)
        yield Rule("4 starts in 2 h", own, time, starts >= 4, starts <= 1, 0)
    elif name in ("mains/power", "meter/import_power", "meter/appliances_wh"):
        watts = x * 6 if name.endswith("_wh") else x
        limit = 100 + np.quantile(watts[time < time[0] + 7 * DAY_S], 0.05)
        yield Rule("100 W over its first standby", own, time, watts > limit, watts < limit - 50, DAY_S, 0)
    elif name.endswith("/battery"):
        yield Rule("under 20%", own, time, x < 20, x > 50)


def alerts(home: Home) -> list[Told]:
    rules = [rule for name, trace in home.traces.items() for rule in rules_for(name, trace, home)]
    if rooms := home.rooms():
        time = np.unique(np.concatenate([home.traces[name].time for name in rooms]))
        each = np.array([home.traces[name].at(time) for name in rooms])
        mean, least = each.mean(0), each.min(0)
        rules.append(Rule("the house under 16 °C", rooms, time, mean < 16, mean > 17))
        rules.append(Rule("a room under 5 °C", rooms, time, least < 5, least > 8, 0, critical=True))
    found = [alert for rule in rules for alert in rule.alerts()]
    return sorted([*found, *unavailable(home)], key=lambda alert: alert.time)


def unavailable(home: Home) -> Iterator[Told]:
    """One alert for all the series that fall silent within the same hour."""
    silences = sorted(
        (trace.time[at], trace.time[at + 1], name)
        for name, trace in home.traces.items()
        for at in np.flatnonzero(np.diff(trace.time) > UNAVAILABLE_S)
    )
    while silences:
        since, until, _ = silences[0]
        names = tuple(name for start, _, name in silences if start <= since + HOUR_S)
        silences = silences[len(names) :]
        yield Told("silent", names, since + UNAVAILABLE_S, until, False, None)
