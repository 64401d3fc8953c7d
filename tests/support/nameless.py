"""Simulated sensors whose names tell little. They are plainer than what the classifier was trained on."""

import math
import random

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.pipeline.memory import MemorySite
from fogline_models.records import SeriesInfo
from fogline_models.sample import START

NAME = "sensor_3/temperature"


def cycling(level, swing=2.0, hours=1.3):
    return lambda time: level + swing * (time / (hours * HOUR_S) % 1 - 0.5)


def daily(level, swing):
    return lambda time: level + swing / 2 * math.sin(time / DAY_S * math.tau)


def in_fahrenheit(course):
    return lambda time: course(time) * 1.8 + 32


def readings(course, start, days, noise=0.05):
    chance = random.Random(1)
    times = [START + start * DAY_S + 300 * step for step in range(round(days * 288))]
    return [(time, round(chance.gauss(course(time), noise), 1)) for time in times]


def play(site, course, start=0, days=1.1, name=NAME, noise=0.05):
    for time, value in readings(course, start, days, noise):
        site.feed(name, time, value)
    return site.pipeline.host.series[name]


def site_after(course, name=NAME, unit="", noise=0.05):
    site = MemorySite(only=[])
    site.pipeline.describe(name, SeriesInfo(unit))
    play(site, course, name=name, noise=noise)
    return site


def give(site, role, name=NAME):
    return site.pipeline.command("roles", "role", {"series": name, "role": role})
