"""Plants household faults in a home's recording, from simple physics. It knows nothing of Fogline's rules.

| Fault | To be told | It may end |
|---|---|---|
| flag | Critical, within a minute | Within an hour |
| freezer, fridge, second thaw | Critical, within 2 h of 3 K over its 99th percentile | Within 4 h of cold |
| heating | Within 7 h | Within 12 h of the repair |
| frost | Critical, within 1 h* of a room under 3 °C; a lesser alert may come first | Within 24 h |
| window | Within 2 h | Within 6 h |
| trickle, burst | Within 24 h and 1 h, with the volume | Within 24 h and 6 h |
| boiler | Within a week | Within 24 h |
| sump pump | Within 6 h, and not as left on | Within 12 h |
| standby | Within two weeks of the creep's start | Within a week |
| battery | Under 25%* or in its last 14 days*, and 2 days* before it dies | Within 24 h |
| dead sensor | Within 6 h* | Within an hour |
| CO2 | Within 1 h* of passing 2,000 ppm | Within 4 h |
| damp | Within 3 days* of passing 70% | Within 2 days |

The limits with a star, and all in the last column, are this benchmark's own.
"""

import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks import harm_devices as devices
from benchmarks.harm_homes import FLAGS, ZONES, Home, Trace, device, gaps
from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S, HOUR_S

PLANS = {
    "stambruges": {"dead sensor": 1, "frost": 1, "heating": 3, "damp": 2, "window": 4, "standby": 1},
    "sml2010": {"dead sensor": 1, "damp": 1, "window": 2, "CO2": 3, "freezer": 2, "fridge": 2},
    "toon-month": {"dead sensor": 1, "boiler": 1, "frost": 1, "heating": 1, "window": 2, "battery": 1},
    "homewizard": {"dead sensor": 1, "trickle": 4, "burst": 4, "flag": 4, "sump pump": 2, "battery": 1},
    "refit-2": {"dead sensor": 1, "standby": 1, "freezer": 2, "fridge": 2, "battery": 1},
    "ukdale-2": {"dead sensor": 1, "standby": 1, "flag": 4, "sump pump": 2},
}
"""How many of each to try for. One is left out where the weather or the other faults leave no room for it."""
KINDS = (
    *("flag", "freezer", "fridge", "second thaw", "heating", "frost", "window", "trickle", "burst"),
    *("boiler", "sump pump", "standby", "battery", "dead sensor", "CO2", "damp"),
)
LEARNING_S = 7 * DAY_S
APART_S = 2 * DAY_S
TRIES = 400
VOLUME = r"\d\s*(l|L|lit(re|er)s?|m³|gal\w*)(?![\w/])"


@dataclass(frozen=True)
class Fault:
    kind: str
    series: tuple[str, ...]
    """An alert must name one of these."""
    start: float
    deadline: float
    end: float
    """Its alert must stay open until now."""
    settled: float
    """Its alert must have ended by now."""
    size: str
    touched: tuple[str, ...] = ()
    """Other series that it changes."""
    critical: bool = False
    says: str = ""
    """A pattern that the message must hold."""


def plant(home: Home, seed: int, kinds: Iterable[str] = KINDS) -> list[Fault]:
    """Changes the home. A kind's faults do not depend on the other `kinds`, unless they compete for room."""
    planter, wanted = Planter(home, meter_only=seed % 2 == 1), {*kinds}
    wanted |= {"freezer"} if "second thaw" in wanted else set()
    for kind, count in PLANS[home.name].items():
        if kind in wanted:
            planter.chance = np.random.default_rng([seed, zlib.crc32(f"{home.name} {kind}".encode())])
            planter.plant(kind, count)
    return sorted(planter.faults, key=lambda fault: fault.start)


def newton(time: Floats, first: float, toward: Floats, tau: float) -> Floats:
    """A body at `first` that follows `toward` with the time constant `tau`, in seconds."""
    values = [first]
    for keep, target in zip(np.exp(-np.diff(time) / tau).tolist(), toward[1:].tolist(), strict=True):
        values.append(target + (values[-1] - target) * keep)
    return np.array(values)


def pulse(time: Floats, start: float, end: float, rise: float, fall: float) -> Floats:
    """From 0 toward 1 between `start` and `end`, and back, with these time constants."""
    return -np.expm1(-(np.clip(time, start, end) - start) / rise) * np.exp(-np.maximum(time - end, 0) / fall)


def first(time: Floats, holds: Floats) -> float:
    return float(time[np.argmax(holds)]) if holds.any() else np.inf


class Planter:
    def __init__(self, home: Home, meter_only: bool) -> None:
        self.home, self.traces, self.meter_only = home, home.traces, meter_only
        self.start, self.end = home.start, home.end
        self.down = gaps(np.unique(np.concatenate([trace.time for trace in home.traces.values()])))
        self.chance = np.random.default_rng(0)
        self.faults: list[Fault] = []

    def plant(self, kind: str, count: int) -> None:
        simulated: dict[str, Callable[[int], None]] = {
            "flag": self.flags,
            "freezer": partial(self.cold_store, "freezer"),
            "fridge": partial(self.cold_store, "fridge"),
            "sump pump": self.sump_pump,
            "battery": self.battery,
        }
        if kind in simulated:
            simulated[kind](count)
        else:
            self.repeat(count, getattr(self, kind.lower().replace(" ", "_")))

    def repeat(self, count: int, attempt: Callable[[], bool]) -> None:
        for _ in range(count):
            any(attempt() for _ in range(TRIES))

    def moment(self, after: float = LEARNING_S) -> float:
        return self.chance.uniform(self.start + after, self.end) // 60 * 60

    def hours(self, low: float, high: float) -> float:
        return self.chance.uniform(low, high) * HOUR_S // 60 * 60

    def pick(self, names: Iterable[str]) -> str:
        return str(self.chance.choice(list(names)))

    def admit(self, *faults: Fault) -> bool:
        """Takes all or none. Each must be clear of outages, and far from other faults on its devices."""
        for fault in faults:
            own = {device(name) for name in (*fault.series, *fault.touched)}
            out = self.down + [span for name in fault.series for span in self.home.gaps.get(name, [])]
            out += self.home.frozen.get(fault.series[0], []) if len(fault.series) == 1 else []
            brief = (fault.deadline - fault.start) / 10
            busy = [
                (other.start - APART_S, other.settled + APART_S)
                for other in self.faults
                if own & {device(name) for name in (*other.series, *other.touched)}
            ]
            busy += [(since, until + HOUR_S) for since, until in out if until - since > brief]
            if (
                fault.settled > self.end
                or fault.deadline > fault.end
                or any(self.traces[n].time[0] > fault.start for n in fault.series if n in self.traces)
                or any(since < fault.settled and fault.start < until for since, until in busy)
            ):
                return False
        self.faults += faults
        return True

    def add(self, name: str, trace: Trace) -> None:
        """A simulated device is not heard while the whole recording is out."""
        heard = np.ones(len(trace.time), bool)
        for since, until in self.down:
            heard &= (trace.time <= since) | (trace.time >= until)
        self.traces[name] = Trace(trace.time[heard], trace.values[heard])
        self.home.gaps[name] = self.down
        self.home.simulated.append(name)

    def flags(self, count: int) -> None:
        """The first is raised on the first day."""

        def attempt(name: str, early: bool) -> bool:
            start = self.start + self.hours(0.1, 24) if early else self.moment(0)
            end = start + self.hours(0.05, 3)
            size = f"for {(end - start) / 60:.0f} min"
            return self.admit(Fault("flag", (name,), start, start + 60, end, end + HOUR_S, size, (), True))

        for at, name in enumerate(self.chance.permutation(FLAGS).tolist()[:count]):
            self.repeat(1, partial(attempt, name, at == 0))
            raised = [(fault.start, fault.end) for fault in self.faults if fault.series == (name,)]
            self.add(name, devices.flag(self.start, self.end, raised))

    def cold_store(self, kind: str, count: int) -> None:
        """The compressor stops. A freezer thaws again 12 to 48 hours after it is cold."""
        name = f"{kind}/temperature"
        setpoint = self.chance.uniform(-22, -18) if kind == "freezer" else self.chance.uniform(3, 5)
        self.add(name, devices.cold_store(self.chance, self.start, self.end, setpoint))
        trace = self.traces[name]
        top = float(np.quantile(trace.values, 0.99))

        def thaw(label: str, start: float) -> tuple[Fault, Floats]:
            tau = self.hours(8, 25) if kind == "freezer" else self.hours(4, 10)
            time, was = trace.time, float(trace.at(np.array(start)))
            free = was + (devices.KITCHEN_C - was) * pulse(time, start, np.inf, tau, 1)
            warm = min(first(time, (free >= top + 3) & (time > start)), self.end)
            repair = warm + self.hours(2, 8)
            share = (time >= start) * np.exp(-np.maximum(time - repair, 0) / self.hours(0.7, 1.5))
            peak = float(np.interp(repair, time, free))
            values = trace.values + share * (np.minimum(free, peak) - trace.values)
            end = first(time, (time > repair) & (values < top + 3))
            cold = first(time, (time > repair) & (values <= top))
            size = f"top {top:.1f} °C, to {peak:.1f} °C, time constant {tau / HOUR_S:.0f} h"
            fault = Fault(label, (name,), start, warm + 2 * HOUR_S, end, cold + 4 * HOUR_S, size, (), True)
            return fault, values - trace.values

        def attempt() -> bool:
            thaws = [thaw(kind, self.moment())]
            if kind == "freezer" and thaws[0][0].settled < self.end:
                thaws.append(thaw("second thaw", thaws[0][0].settled + self.hours(8, 44)))
            if not self.admit(*(fault for fault, _ in thaws)):
                return False
            trace.values = np.round(trace.values + sum(change for _, change in thaws), 1)
            return True

        self.repeat(count, attempt)

    def outdoors(self, time: Floats, mean: float) -> Floats:
        """The home's own outdoor temperature, or without one a simulated day around `mean`."""
        for name in ("outside/temperature", "weather/temperature"):
            if name in self.traces:
                return self.traces[name].at(time)
        return mean - 3 * np.cos(2 * np.pi * (time - 4 * HOUR_S) / DAY_S)

    def cooled(self, name: str, start: float, end: float, tau: float, mean: float, back: float) -> Floats:
        """A room that cools toward the outdoors, with its own quick wiggles, and warms again after `end`."""
        trace = self.traces[name]
        values, span = trace.values.copy(), trace.within(start, end)
        time, real = trace.time[span], trace.values[span]
        if len(time) > 1:
            wiggles = real - newton(time, real[0], real, HOUR_S / 2)
            values[span] = newton(time, real[0], self.outdoors(time, mean), tau) + wiggles / 2
            lack = real[-1] - values[span][-1]
            values[span.stop :] -= lack * np.exp(-(trace.time[span.stop :] - time[-1]) / back)
        return np.round(values, 4)

    def tau_for(self, rooms: list[str], start: float, drop: float, seconds: float) -> float | None:
        """The time constant that takes the rooms down by `drop`; None if it is too mild outdoors for that."""
        inside = np.mean([self.traces[name].at(np.array(start)) for name in rooms])
        lead = inside - self.outdoors(np.linspace(start, start + seconds, 15), 5.0).mean()
        return float(-seconds / np.log1p(-drop / lead)) if lead > drop + 3 else None

    def cool_house(self, rooms: dict[str, Floats]) -> None:
        """Colder air is damper; walls and furniture take up half of that. Saturation moves 6.5% a kelvin."""
        for name, values in rooms.items():
            if (humidity := self.traces.get(f"{device(name)}/humidity")) is not None:
                colder = np.interp(humidity.time, self.traces[name].time, self.traces[name].values - values)
                damper = np.round(humidity.values * np.exp(0.065 / 2 * colder), 4)
                humidity.values = np.minimum(damper, np.maximum(humidity.values, 95))
            self.traces[name].values = values

    def heating(self) -> bool:
        rooms, start, drop = self.home.rooms(), self.moment(), self.chance.uniform(3.5, 5)
        end, tau = start + self.hours(14, 24), self.tau_for(rooms, start, drop, 14 * HOUR_S)
        size, damp = f"{drop:.1f} K in 14 h", tuple(self.home.rooms("humidity"))
        fault = Fault("heating", tuple(rooms), start, start + 7 * HOUR_S, end, end + 12 * HOUR_S, size, damp)
        if tau is None or not self.admit(fault):
            return False
        taus = tau * self.chance.uniform(0.8, 1.25, len(rooms))
        self.cool_house(
            {n: self.cooled(n, start, end, t, 5.0, 2 * HOUR_S) for n, t in zip(rooms, taus, strict=True)}
        )
        return True

    def frost(self) -> bool:
        """The heating of a light house fails for days, in a cold spell."""
        rooms, start, tau = self.home.rooms(), self.moment(), self.hours(18, 30)
        end = start + self.hours(48, 84)
        if end > self.end or self.outdoors(np.linspace(start, end, 50), -3.0).mean() > 2:
            return False
        cold = {
            name: self.cooled(name, start, end, tau * self.chance.uniform(0.8, 1.25), -3.0, 3 * HOUR_S)
            for name in rooms
        }
        due = min(first(self.traces[n].time, (cold[n] < 3) & (self.traces[n].time > start)) for n in rooms)
        size = f"time constant {tau / HOUR_S:.0f} h, to {min(map(np.min, cold.values())):.1f} °C"
        damp = tuple(self.home.rooms("humidity"))
        if not self.admit(
            Fault("frost", tuple(rooms), start, due + HOUR_S, end, end + DAY_S, size, damp, True)
        ):
            return False
        self.cool_house(cold)
        return True

    def window(self) -> bool:
        """The room settles a share of the way to the outdoor temperature, in an hour or two."""
        name, start, drop = self.pick(self.home.rooms()), self.moment(), self.chance.uniform(4, 6.5)
        end, tau, trace = start + self.hours(3, 8), self.hours(0.4, 1.2), self.traces[name]
        lead = np.maximum(trace.values - self.outdoors(trace.time, 5.0), 0)
        during, size = lead[trace.within(start, end)], f"{drop:.1f} K, time constant {tau / 60:.0f} min"
        if not len(during) or during.min() < drop + 1:
            return False
        if not self.admit(Fault("window", (name,), start, start + 2 * HOUR_S, end, end + 6 * HOUR_S, size)):
            return False
        fall = drop / during.mean() * lead * pulse(trace.time, start, end, tau, HOUR_S)
        trace.values = np.round(trace.values - fall, 4)
        return True

    def trickle(self) -> bool:
        start, rate = self.moment(), self.chance.uniform(0.07, 0.15)
        return self.leak("trickle", start, start + self.hours(30, 72), rate, DAY_S, DAY_S)

    def burst(self) -> bool:
        start, rate = self.moment(), self.chance.uniform(5, 20)
        at_night = datetime.fromtimestamp(start, ZoneInfo(ZONES[self.home.name])).hour < 4
        return at_night and self.leak("burst", start, start + self.hours(2, 5), rate, HOUR_S, 6 * HOUR_S)

    def leak(self, kind: str, start: float, end: float, rate: float, limit: float, after: float) -> bool:
        """The meter counts whole litres. With an odd seed there is only its total, and no flow."""
        name, size = "water/total_m3", f"{rate:.2f} L/min for {(end - start) / HOUR_S:.0f} h"
        total = self.traces[name]
        names = (name, "water/flow_l_min")
        fault = Fault(kind, names, start, start + limit, end, end + after, size, says=VOLUME)
        if start < total.time[0] + LEARNING_S or not self.admit(fault):
            return False
        litres = np.floor(rate * (np.clip(total.time, start, end) - start) / 60)
        total.values = total.values + litres / 1000
        if self.meter_only:
            self.traces.pop(names[1], None)
        else:
            flow, more = (
                self.traces[names[1]],
                Trace(total.time[1:], np.diff(litres) / np.diff(total.time) * 60),
            )
            flow.values = np.round(flow.values + more.at(flow.time), 3)
        return True

    def boiler(self) -> bool:
        """The gauge reads in steps of 0.1 bar, so it flickers between two of them on the way down."""
        name, start, rate = "boiler/pressure", self.moment(), self.chance.uniform(0.04, 0.07)
        end, size = start + self.hours(9 * 24, 12 * 24), f"{rate:.3f} bar a day"
        if not self.admit(Fault("boiler", (name,), start, start + 7 * DAY_S, end, end + DAY_S, size)):
            return False
        trace = self.traces[name]
        span = trace.within(start, end)
        lost = rate * (trace.time[span] - start) / DAY_S + self.chance.normal(0, 0.01, span.stop - span.start)
        trace.values[span] = np.maximum(np.round(trace.values[span] - np.round(lost, 1), 2), 0)
        return True

    def sump_pump(self, count: int) -> None:
        name, floods = "sump_pump/power", []

        def attempt() -> bool:
            start, every = self.moment(), self.chance.uniform(15, 28) * 60
            end, size = start + self.hours(12, 36), f"every {every / 60:.0f} min"
            fault = Fault("sump pump", (name,), start, start + 6 * HOUR_S, end, end + 12 * HOUR_S, size)
            if admitted := self.admit(fault):
                floods.append((start, end, every))
            return admitted

        self.repeat(count, attempt)
        self.add(name, devices.sump_pump(self.chance, self.start, self.end, floods))

    def standby(self) -> bool:
        """In stambruges the meter gives the energy of each 10 minutes, in steps of 10 Wh."""
        name = "mains/power" if "mains/power" in self.traces else "meter/appliances_wh"
        start, watts, ramp = self.moment(2 * LEARNING_S), self.chance.uniform(120, 190), self.hours(48, 240)
        end, size = start + self.hours(17 * 24, 21 * 24), f"{watts:.0f} W over {ramp / DAY_S:.0f} days"
        if not self.admit(Fault("standby", (name,), start, start + 14 * DAY_S, end, end + 7 * DAY_S, size)):
            return False
        trace = self.traces[name]
        extra = watts * np.clip((trace.time - start) / ramp, 0, 1) * (trace.time < end)
        for since, until in self.home.frozen[name]:
            span = trace.within(since, until)
            extra[span] = extra[span.start]
        if name.endswith("_wh"):
            extra = 10 * np.diff(np.floor(np.cumsum(extra / 6) / 10), prepend=0)
        trace.values = trace.values + np.round(extra)
        return True

    def battery(self, count: int) -> None:
        """An alkaline cell falls evenly, a lithium cell late and fast. It is changed as it dies."""
        time = devices.minutes(self.start, self.end, 60)

        def attempt(name: str) -> bool:
            dies, life = self.moment(3 * LEARNING_S), self.chance.uniform(60, 240) * DAY_S
            knee, step = (
                self.chance.choice([0, self.chance.uniform(8, 20)]),
                self.chance.choice([1, 1, 5, 10]),
            )
            left = np.maximum(dies - time, 0)
            charge = 100 * (-np.expm1(-left / (knee * DAY_S)) if knee else np.minimum(left / life, 1))
            start = max(min(first(time, charge < 25), dies - 14 * DAY_S), time[0])
            size = f"a knee of {knee:.0f} days" if knee else f"evenly in {life / DAY_S:.0f} days"
            size += f", in steps of {step}%"
            if not self.admit(Fault("battery", (name,), start, dies - 2 * DAY_S, dies, dies + DAY_S, size)):
                return False
            charge = np.where(time < dies, charge, 100 - 0.1 * (time - dies) / DAY_S)
            self.add(name, devices.battery(self.chance, time, charge, step))
            return True

        for name in ("door_sensor/battery", "motion_sensor/battery")[:count]:
            self.repeat(1, partial(attempt, name))

    def dead_sensor(self) -> bool:
        """One device falls silent between its 12th hour and its 6th day, for two or three days."""
        dead = self.pick(sorted({device(name) for name in self.traces}))
        names = tuple(name for name in self.traces if device(name) == dead)
        born = min(self.traces[name].time[0] for name in names)
        start = born + self.hours(12, 6 * 24)
        end, size = start + self.hours(48, 72), f"on day {(start - born) // DAY_S + 1:.0f}"
        back = min(first(self.traces[name].time, self.traces[name].time >= end) for name in names)
        if not self.admit(Fault("dead sensor", names, start, start + 6 * HOUR_S, end, back + HOUR_S, size)):
            return False
        for name in names:
            trace = self.traces[name]
            heard = (trace.time < start) | (trace.time >= end)
            self.traces[name] = Trace(trace.time[heard], trace.values[heard])
        return True

    def co2(self) -> bool:
        """People in a shut room, which is then aired."""
        name, start = self.pick(self.home.rooms("co2")), self.moment()
        end, excess = start + self.hours(6, 10), self.chance.uniform(2300, 4500)
        trace, tau = self.traces[name], self.hours(1.5, 3)
        values = trace.values + excess * pulse(trace.time, start, end, tau, HOUR_S / 2)
        due = first(trace.time, (values > 2000) & (trace.time > start)) + HOUR_S
        size = f"toward {excess:.0f} ppm more, time constant {tau / HOUR_S:.1f} h"
        if not self.admit(Fault("CO2", (name,), start, due, end, end + 4 * HOUR_S, size)):
            return False
        trace.values = np.round(values, 3)
        return True

    def damp(self) -> bool:
        """A wet wall holds the air near one humidity, with a third of the room's own swings."""
        name, start = self.pick(self.home.rooms("humidity")), self.moment()
        end, level = start + self.hours(5 * 24, 7 * 24), self.chance.uniform(78, 88)
        trace, tau = self.traces[name], self.hours(4, 12)
        wet = np.minimum(level + (trace.values - np.median(trace.values)) / 3, 99)
        values = trace.values + (wet - trace.values) * pulse(trace.time, start, end, tau, 6 * HOUR_S)
        due = first(trace.time, (values > 70) & (trace.time > start)) + 3 * DAY_S
        if not self.admit(Fault("damp", (name,), start, due, end, end + 2 * DAY_S, f"near {level:.0f}%")):
            return False
        trace.values = np.round(values, 4)
        return True
