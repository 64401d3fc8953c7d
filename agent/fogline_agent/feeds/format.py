"""The protocol through which a format plugs into the router."""

from collections.abc import Callable
from typing import Any, Final, TypeVar

from fogline_agent.feeds.collector import Collector
from fogline_agent.feeds.message import Decoded, Message

Reader = Callable[[Message], Decoded | None]
"""Reads the messages on one topic. None means that the payload is not of the format after all."""

REMEMBERED: Final = 20_000
"""The most topics, devices or aliases that one table holds."""

Key = TypeVar("Key")
Value = TypeVar("Value")


def nothing(message: Message) -> Decoded:
    """The reader of commands, configuration and logs."""
    return Decoded()


def remember(table: dict[Key, Value], key: Key, value: Value, limit: int = REMEMBERED) -> Value:
    """Set an entry, dropping the oldest quarter of a table that is full."""
    if key not in table and len(table) >= limit:
        for old in list(table)[: max(limit // 4, 1)]:
            del table[old]
    table[key] = value
    return value


class Format:
    """A family of devices that is recognised by its topics."""

    def __init__(self, collector: Collector) -> None:
        self.collector = collector

    def route(self, levels: list[str], base: int | None) -> Reader | None:
        """The reader for a topic, or None if the topic is not of this format. Asked once for each topic.

        Where the settings name the format, `base` counts the levels before their filter's first wildcard.
        """
        raise NotImplementedError

    def poll(self, now: float) -> list[tuple[str, bytes]]:
        """Topics and payloads that are due to be published."""
        return []

    def snapshot(self) -> Any:
        """What must survive a restart, as values that MessagePack holds."""
        return None

    def restore(self, state: Any) -> None:
        """Continue from a snapshot."""
