"""Simulated sites: their messages, and the summaries that their gateways would upload."""

import math
import random

from tests.support.signals import START

DAY = 86_400


def load(time, noise, shift=0.0):
    """A daily wave between 20 and 80, with noise."""
    return round(50 + 30 * math.sin(2 * math.pi * (time / DAY + shift)) + noise.gauss(0, 1), 2)


def daily_messages(first_day, days, step=900, fields=("power",)):
    noise = random.Random(first_day)
    return [
        ("shop", {"time": time} | {field: load(time, noise) for field in fields})
        for time in range(START + first_day * DAY, START + (first_day + days) * DAY, step)
    ]


def feed_days(broker, gateway, first_day, days, **more):
    """Publish whole days, and wait until the gateway has them."""
    before, messages = gateway.status()["readings"], daily_messages(first_day, days, **more)
    broker.publish_all(messages)
    gateway.wait_for_readings(before + sum(len(payload) - 1 for _, payload in messages))
