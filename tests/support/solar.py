"""A small simulated farm, analysed as a file or fed to the live method."""

import msgspec
import numpy as np

from fogline_agent.features.solar.survey import Survey
from fogline_agent.files import ReadOptions
from fogline_agent.settings import Settings
from fogline_models.core.wording import iso
from fogline_models.methods.solar.report import GROUP_DAY, GroupDay, work_list
from fogline_models.methods.solar.simulator import Design, Farm, invent_weather
from fogline_models.pipeline.memory import MemorySite

JUNE = 1_717_200_000.0
"""1 June 2024."""
DAY, HOUR = 86400.0, 3600.0


class Readings:
    """`values` has a row for each of `names`; NaN is no reading."""

    def __init__(self, days=1, boxes=3, strings=6, pace=600, cover=0.2, longitude=0.0, damage=None, seed=0):
        random = np.random.default_rng(seed)
        farm = Farm(Design(boxes, strings, crossing_s=0), random)
        skies = [invent_weather(random, JUNE + n * DAY, 35, longitude, cover, pace) for n in range(days)]
        self.names, self.times = list(farm.names), np.concatenate([sky.times for sky in skies])
        self.values = np.hstack([farm.currents(sky, damage) for sky in skies])

    def scale(self, prefix, factor, start=0.0, end=np.inf):
        """Multiply the series that begin with `prefix`, between two hours counted from the first midnight."""
        hours = (self.times - JUNE) / HOUR
        rows = [name.startswith(prefix) for name in self.names]
        during = (hours >= start) & (hours < end)
        self.values[np.ix_(rows, during)] *= np.broadcast_to(factor, len(hours))[during]
        self.values = self.values.round(2)
        return self

    def rows(self, start=0.0, end=np.inf):
        for time, column in zip(self.times.tolist(), self.values.T.tolist(), strict=True):
            present = {name: value for name, value in zip(self.names, column, strict=True) if value == value}
            if present and start <= (time - JUNE) / HOUR < end:
                yield time, tuple(present), list(present.values())

    def messages(self, start=0.0, end=np.inf):
        for time, names, values in self.rows(start, end):
            boxes = {}
            for name, value in zip(names, values, strict=True):
                box, field = name.split("/")
                boxes.setdefault(box, {"time": time})[field] = value
            yield from boxes.items()

    def write(self, path):
        lines = [",".join([iso(time), *map(str, values)]) for time, _, values in self.rows()]
        path.write_text("\n".join([",".join(["time", *self.names]), *lines]))
        return path

    def survey(self, **solar):
        survey = Survey(Settings(solar=solar), ReadOptions())
        survey.feed(self.rows())
        return list(survey.days())

    def faults(self, **solar):
        """For each day, the work list by name."""
        return [{fault.name: fault for fault in work_list(groups)} for groups in self.survey(**solar)]

    def live(self, site=None, start=0.0, end=np.inf):
        site = site or MemorySite(only=["solar"])
        for time, names, values in self.rows(start, end):
            for name, value in zip(names, values, strict=True):
                site.feed(name, time, value)
        return site


def reports(site):
    return [msgspec.convert(record.data, GroupDay) for record in site.all_records(GROUP_DAY)]
