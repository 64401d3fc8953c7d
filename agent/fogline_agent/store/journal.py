"""The pipeline's inputs since its last snapshot. Playing them again rebuilds its state exactly."""

import zlib
from collections.abc import Iterator
from typing import Any

import msgspec
from msgspec import Struct

from fogline_agent.store import Store
from fogline_models.core.packing import pack
from fogline_models.core.state import State, Stored, Unreadable
from fogline_models.records import Finding, Packet, SeriesInfo

_DEFLATE_UNDER = 32 * 2**10
"""Bytes. A larger page comes of a rush, when time is shorter than the card's life."""
_ZLIB = b"\x78"
"""The first byte of a deflated page. A plain one starts as a MessagePack array does."""


class _Entry(Struct, array_like=True):
    pass


class Values(_Entry, tag=0, gc=False):
    arrival: float
    time: float
    series: list[int]
    values: list[float]


class Described(_Entry, tag=1):
    series: str
    info: SeriesInfo


class Received(_Entry, tag=2):
    arrival: float
    packet: Packet


class Ticked(_Entry, tag=3):
    now: float
    backfill: float | None = None
    """The time of the backfilled reading that called for it."""


class Synced(_Entry, tag=4):
    now: float


class Commanded(_Entry, tag=5):
    now: float
    method: str
    name: str
    arguments: dict[str, Any]


class Available(_Entry, tag=6):
    device: str
    online: bool


class Troubled(_Entry, tag=7):
    finding: Finding


class Recovered(_Entry, tag=8):
    kind: str
    series: str
    now: float


class Afresh(_Entry, tag=9):
    series: int


class Missed(_Entry, tag=10):
    since: float
    until: float


Entry = (
    Values
    | Described
    | Received
    | Ticked
    | Synced
    | Commanded
    | Available
    | Troubled
    | Recovered
    | Afresh
    | Missed
)


class Drop(Struct, array_like=True):
    count: int
    last: str
    """What was wrong the last time."""


class Page(State):
    """One commit. The totals ride along, so that a commit writes to one place only."""

    age: float
    drops: dict[str, Drop] | None
    """None if they have not changed."""
    entries: list[Entry]


def append(store: Store, page: Page) -> int:
    """Returns the page's size before compression."""
    packed = pack(page)
    stored = zlib.compress(packed, 1) if len(packed) < _DEFLATE_UNDER else packed
    store.execute("INSERT INTO journal (version, entries) VALUES (?, ?)", page.VERSION, stored)
    return len(packed)


class UnreadablePage(Unreadable):
    """A page that is intact, but that this release does not understand. Later pages build on it."""

    def __init__(self, number: int, cause: Exception) -> None:
        super().__init__(str(cause))
        self.number = number


def pages(store: Store) -> Iterator[Page]:
    """Bytes that are no deflated or plain MessagePack raise their own errors, since they mean damage."""
    for number, version, stored in store.execute("SELECT id, version, entries FROM journal ORDER BY id"):
        packed = zlib.decompress(stored) if stored.startswith(_ZLIB) else stored
        try:
            yield Stored(version, packed).read(Page)
        except Unreadable as error:
            msgspec.msgpack.decode(packed)
            raise UnreadablePage(number, error) from error


def clear(store: Store, keep_from: int | None = None) -> None:
    """The page numbered `keep_from` and those after it move, untouched, to a table of their own."""
    if keep_from is not None:
        rows = "SELECT version, entries FROM journal WHERE id >= ? ORDER BY id"
        store.execute(f"INSERT INTO unread_journal (version, entries) {rows}", keep_from)
    store.execute("DELETE FROM journal")


def count_unread(store: Store) -> int:
    return store.table("unread_journal").count


def discard_unread(store: Store) -> None:
    store.table("unread_journal").delete_where()
