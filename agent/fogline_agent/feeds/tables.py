"""Tables that cannot grow without bound, whatever is published."""

from typing import Final, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")

REMEMBERED: Final = 20_000
"""The most topics or devices that one table holds."""


def remember(table: dict[Key, Value], key: Key, value: Value, limit: int = REMEMBERED) -> Value:
    """Set an entry, first dropping the oldest quarter of a table that is full."""
    if key not in table and len(table) >= limit:
        for old in list(table)[: max(limit // 4, 1)]:
            del table[old]
    table[key] = value
    return value
