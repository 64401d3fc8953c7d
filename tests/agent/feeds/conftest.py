import json
from zoneinfo import ZoneInfo

import pytest

from fogline_agent.feeds.message import Message
from fogline_agent.feeds.router import Feeds
from fogline_agent.feeds.rules import Rules
from fogline_agent.settings.feeds import FeedSettings


class Ear:
    """Hears messages as the gateway does, in Berlin, a minute after 2026-06-14T10:00Z."""

    def __init__(self, **settings):
        self.settings = FeedSettings(**settings)
        self.feeds = Feeds(self.settings, ZoneInfo("Europe/Berlin"))
        self.rules = Rules(self.settings)
        self.now = 1781431260.0
        self.described = {}

    def hear(self, topic, payload, retain=False):
        if not isinstance(payload, bytes):
            payload = (payload if isinstance(payload, str) else json.dumps(payload)).encode()
        out = self.feeds.decode(Message(topic, payload, self.now, retain))
        self.described |= out.described
        return out

    def rows(self, topic, payload, retain=False):
        groups = self.hear(topic, payload, retain).readings
        return [(*pair, each.time) for each in groups for pair in zip(each.names, each.values, strict=True)]

    def values(self, topic, payload):
        return {name: value for name, value, _ in self.rows(topic, payload)}

    def info(self, name):
        return self.rules.resolve(name, self.described.get(name))[1]

    def meaning(self, name):
        return self.info(name).unit, self.info(name).kind


@pytest.fixture(scope="session")
def new_ear():
    return Ear


@pytest.fixture
def ear():
    return Ear()
