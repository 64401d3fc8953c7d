"""A simulated home whose plugs report when they switch."""

import random
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from fogline_models.method import Site
from fogline_models.pipeline.memory import MemorySite
from fogline_models.records import SeriesInfo


class SimulatedHome:
    """Plan uses by day and civil hour, then `play` them. Day 0 is `first`, by default a Monday."""

    def __init__(self, first="2024-06-03", zone="UTC", step=None):
        """With a `step` in seconds, every plug reports that often instead."""
        self.first = datetime.fromisoformat(first).replace(tzinfo=ZoneInfo(zone))
        self.site = MemorySite(Site(ZoneInfo(zone)), only=["states", "habits"])
        self.step = step
        self.chance = random.Random(1)
        self.uses = {}
        self.played = self.time(0, 0)
        self.alter = lambda time, row: row

    def time(self, day, hour):
        return round((self.first + timedelta(days=day, hours=hour)).timestamp())

    def use(self, name, day, hour, minutes, watts=2000):
        start = self.time(day, hour)
        self.uses.setdefault(name, []).append((start, start + round(60 * minutes), watts))

    def daily(self, name, days, hours, minutes, watts=2000):
        for day in days:
            for hour in hours:
                jitter = self.chance.uniform
                self.use(name, day, hour + jitter(-0.3, 0.3), minutes * jitter(0.8, 1.2), watts)

    def cycling(self, name, days, minutes_on=30):
        for day in days:
            for cycle in range(16):
                start = self.time(0, 0) + 86400 * day + 5400 * cycle  # a thermostat knows no clock change
                seconds = round(60 * minutes_on * self.chance.uniform(0.9, 1.1))
                self.uses.setdefault(name, []).append((start, start + seconds, 90))

    def rows(self, day):
        first, end = self.played, self.time(day, 0)
        self.played = end
        near = {
            name: [use for use in uses if use[1] >= first and use[0] < end]
            for name, uses in self.uses.items()
        }
        edges = {edge for uses in near.values() for use in uses for edge in use[:2] if first <= edge < end}
        for time in sorted({*range(first, end, self.step or 900), *(() if self.step else edges)}):
            row = {
                f"{name}/power": 1.0 + sum(watts for on, off, watts in uses if on <= time < off)
                for name, uses in near.items()
            }
            yield float(time), self.alter(time, row)

    def play(self, day, train=True):
        """Up to the start of `day`. Returns the alerts raised meanwhile."""
        before = len(self.site.alerts())
        for time, row in self.rows(day):
            for series, value in row.items():
                if series not in self.site.pipeline.host.series:
                    self.site.pipeline.describe(series, SeriesInfo(unit="W", on_change=not self.step))
                self.site.feed(series, time, value)
            self.site.advance(time + 61 * (not self.step))
        if train:
            self.site.train()
        return self.site.alerts()[before:]

    @property
    def learned(self):
        return self.site.pipeline.host.methods["habits"].home
