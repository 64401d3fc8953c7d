"""The pipeline's state at the last checkpoint: what it had learned, and what people had entered."""

import itertools
import zlib
from collections.abc import Iterator, Mapping

import msgspec

from fogline_agent.store import Store
from fogline_models.core.packing import pack
from fogline_models.core.state import Stored

_PARTS_A_ROW = 64


def replace(store: Store, parts: Iterator[bytes], entered: Mapping[str, Stored]) -> None:
    store.execute("DELETE FROM snapshot")
    while some := list(itertools.islice(parts, _PARTS_A_ROW)):
        store.execute("INSERT INTO snapshot (parts) VALUES (?)", zlib.compress(pack(some), 1))
    store.execute("DELETE FROM entered")
    rows = [(method, each.version, each.data) for method, each in entered.items()]
    store.execute_many("INSERT INTO entered (method, version, data) VALUES (?, ?, ?)", rows)


def parts(store: Store) -> Iterator[bytes]:
    for (packed,) in store.execute("SELECT parts FROM snapshot ORDER BY id"):
        yield from msgspec.msgpack.decode(zlib.decompress(packed), type=list[bytes])


def entered(store: Store) -> dict[str, Stored]:
    return {row["method"]: Stored(row["version"], row["data"]) for row in store.table("entered").rows}
