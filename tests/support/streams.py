"""Simulated series, played through the general detectors as a gateway would."""

import msgspec
import numpy as np

from fogline_models.incidents.settings import AlertSettings
from fogline_models.pipeline.memory import MemorySite

MONDAY = 1_717_372_800.0
"""2024-06-03T00:00:00Z."""
DAY = 86400.0
GENERAL = ("quality", "content", "context")


def days(count, step=900, first=0):
    return np.arange(first * DAY, count * DAY, step) / DAY


def noise(day, seed=0):
    return np.random.default_rng(seed).normal(size=len(day))


def wave(day):
    return np.sin(2 * np.pi * day)


def between(day, start, end):
    return (day >= start) & (day < end)


def general(only=GENERAL, site=None, **alerts):
    return MemorySite(site, {"alerts": AlertSettings.model_validate(alerts)}, only)


def play(day, columns, site=None, train=()):
    """Feed columns by name, leaving out NaN, and train at the start of each day of `train`."""
    site, train = site or general(), list(train)
    lists = {name: np.asarray(values, float).tolist() for name, values in columns.items()}
    for row, when in enumerate(day.tolist()):
        time = MONDAY + round(when * DAY)
        site.advance(time)
        if train and when >= train[0]:
            train.pop(0)
            site.train()
        for name, values in lists.items():
            if values[row] == values[row]:
                site.feed(name, time, values[row])
    return site


def kinds(site):
    return [alert.kind for alert in site.alerts()]


def day_of(time):
    return (time - MONDAY) / DAY


def say(site, alert, verdict, **more):
    arguments = {"alert": msgspec.to_builtins(alert), "verdict": verdict} | more
    return site.pipeline.command("alerts", "feedback", arguments)
