"""Finds the format of each message and has it read."""

from collections.abc import Mapping
from typing import Any
from zoneinfo import ZoneInfo

from fogline_agent import features
from fogline_agent.feeds.collector import UNKNOWN, Collector
from fogline_agent.feeds.formats import plain
from fogline_agent.feeds.message import Decoded, Message, Unreadable
from fogline_agent.feeds.payloads import read_json
from fogline_agent.feeds.settings import FeedSettings
from fogline_models.method import Options, Refused


class Feeds:
    """Reads the messages of one broker. `methods` holds the settings of each method that is running."""

    def __init__(self, settings: FeedSettings, zone: ZoneInfo, methods: Mapping[str, Options]) -> None:
        self._settings = settings
        self._collector = Collector(settings, zone)
        self._features = [
            (module.decode, methods[name]) for name, module in features.modules("feed") if name in methods
        ]

    def decode(self, message: Message) -> Decoded:
        """All that a message says. Raises `Unreadable` if it should hold readings and none is usable."""
        if message.topic.startswith(("fogline/", "$")):
            return Decoded()
        if len(message.payload) > self._settings.max_bytes:
            raise Unreadable("too_large", f"{len(message.payload)} bytes is more than feeds.max_bytes")
        for decode, settings in self._features:
            try:
                packets = decode(message, settings)
            except Refused as error:
                raise Unreadable("malformed", str(error)) from None
            if packets is not None:
                return Decoded(packets=packets, stale=message.retain)
        if message.payload.lstrip()[:1] == b"{":
            out = plain.read_document(self._collector, message, read_json(message.payload), False)
        else:
            out = plain.read_bare(self._collector, message) or Decoded()
        if out.problems and not out.readings:
            raise Unreadable(*out.problems[0])
        if out.described:
            out.described = {name: info for name, info in out.described.items() if info != UNKNOWN}
        out.stale = message.retain
        return out

    def poll(self, now: float) -> list[tuple[str, bytes]]:
        """Topics and payloads to publish now. Call it on connecting and every few seconds."""
        return []

    def snapshot(self) -> dict[str, Any]:
        """What must survive a restart, as values that MessagePack holds."""
        return {}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from a snapshot."""
