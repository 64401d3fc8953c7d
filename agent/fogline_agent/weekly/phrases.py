"""Lists, kept short enough for a notification."""

from collections.abc import Sequence
from typing import Final

NAMED: Final = 3


def some_of(names: Sequence[str]) -> str:
    """
    >>> some_of(["a", "b"]), some_of(list("abcdef"))
    ('a and b', 'a, b, c and 3 more')
    """
    *others, last = names if len(names) <= NAMED + 1 else [*names[:NAMED], f"{len(names) - NAMED:,} more"]
    return f"{', '.join(others)} and {last}" if others else last
