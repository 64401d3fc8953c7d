"""Simulated plugs that pace their readings as real ones do, and the exact truth about them."""

import random
from bisect import bisect_right
from dataclasses import dataclass

DAY_S = 86400
START = 1717372800  # Monday 3 June 2024
WASH = [(15, 2000), (60, 150), (15, 480)]
"""Minutes and watts: 0.77 kWh."""
BOIL = [(3, 2200)]
FLAT = [(77, 600)]


@dataclass
class Plug:
    """It reports each switching at once, unless it is `polled`."""

    programme: list[tuple[int, int]]
    a_week: int
    when_on: int | None = None
    when_idle: int | None = None
    """Seconds between further readings."""
    polled: bool = False
    standby: float = 0.0
    days: int = 28
    seed: int = 0

    def changes(self):
        chance, changes = random.Random(self.seed), [(START, self.standby)]
        count = self.a_week * self.days // 7
        a_day = -(-self.a_week // 7)
        for use in range(count):
            hour = 8 + 12 * (use % a_day + chance.uniform(0, 0.8)) / a_day
            time = START + use * 7 // self.a_week * DAY_S + round(3600 * hour)
            for minutes, watts in self.programme:
                changes.append((time, watts))
                time += 60 * minutes
            changes.append((time, self.standby))
        return changes

    def readings(self):
        """From the first midnight to the last, with 1% of noise while it is on."""
        chance, changes, end = random.Random(self.seed), self.changes(), START + self.days * DAY_S
        times = [time for time, _ in changes]
        if self.polled:
            rows = [
                (time, changes[bisect_right(times, time) - 1][1]) for time in range(START, end, self.when_on)
            ]
        else:
            rows = [
                (time, watts)
                for (first, watts), until in zip(changes, [*times[1:], end], strict=True)
                for time in range(
                    first, until, (self.when_idle if watts == self.standby else self.when_on) or until
                )
            ]
        noisy = [(t, w if w == self.standby else round(w * chance.gauss(1, 0.01), 1)) for t, w in rows]
        return [*noisy, (end, self.standby)]

    @property
    def uses_a_day(self):
        return self.a_week / 7

    @property
    def kwh_a_use(self):
        return sum(minutes * watts for minutes, watts in self.programme) / 60_000

    @property
    def kwh_a_day(self):
        idle_hours = 24 - self.uses_a_day * sum(minutes for minutes, _ in self.programme) / 60
        return self.uses_a_day * self.kwh_a_use + idle_hours * self.standby / 1000
