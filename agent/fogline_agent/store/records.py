"""Records: what methods write down, such as a day's report or a step, by kind, key and time."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec.msgpack import decode

from fogline_agent.store.database import Database
from fogline_models.core.packing import pack
from fogline_models.core.units import DAY_S
from fogline_models.records import Record


class Upload(NamedTuple):
    """A record that may be uploaded."""

    position: int
    record: Record
    size: int
    """Bytes of its kind, key and data."""


class RecordTable:
    """`age` is the time on the age clock, by which records expire."""

    def __init__(self, database: Database) -> None:
        self.database = database

    def add(self, records: Iterable[Record], age: float) -> None:
        for record in records:
            expires = None if record.keep_days is None else age + record.keep_days * DAY_S
            self.database.execute(
                "INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?)",
                *(
                    record.kind,
                    record.key,
                    float(record.time),
                    pack(record.data),
                    bool(record.upload),
                    expires,
                ),
            )

    def read(self, kind: str, key: str | None, since: float, until: float, limit: int) -> list[Record]:
        rows = self.database.execute(
            f"""SELECT key, time, data, upload FROM records
            WHERE kind = ?1 AND {"?2 IS NULL" if key is None else "key = ?2"} AND time BETWEEN ?3 AND ?4
            ORDER BY time DESC, key DESC LIMIT ?5""",
            *(kind, key, since, until, limit),
        ).fetchall()
        return [Record(kind, key, time, decode(data), bool(up)) for key, time, data, up in reversed(rows)]

    def distinct_keys(self) -> list[str]:
        """Every key that has a record."""
        return [key for (key,) in self.database.execute("SELECT DISTINCT key FROM records").fetchall()]

    def of_key(self, key: str, age: float) -> list[Record]:
        """A key's records of every kind. Their `keep_days` is what is left at `age`."""
        sql = "SELECT kind, time, data, upload, expires FROM records WHERE key = ?"
        return [
            Record(kind, key, time, decode(data), bool(upload), expires and (expires - age) / DAY_S)
            for kind, time, data, upload, expires in self.database.execute(sql, key).fetchall()
        ]

    def kinds_and_times(self, key: str) -> set[tuple[str, float]]:
        """What tells a key's records apart, without their data."""
        return set(self.database.execute("SELECT kind, time FROM records WHERE key = ?", key).fetchall())

    def has_kind(self, kind: str) -> bool:
        """Whether there is any record of a kind."""
        return self.database.one("SELECT 1 FROM records WHERE kind = ? LIMIT 1", kind) is not None

    def has_method(self, method: str) -> bool:
        """Whether there is any record of a kind named `<method>.<something>`."""
        return self.database.one("SELECT 1 FROM records WHERE kind GLOB ? LIMIT 1", f"{method}.*") is not None

    def time_before(self, kind: str, time: float) -> float | None:
        """The time of the last record of a kind before `time`."""
        sql = "SELECT max(time) FROM records WHERE kind = ? AND time < ?"
        found: float | None = self.database.one(sql, kind, time)
        return found

    def time_after(self, kind: str, time: float) -> float | None:
        """The time of the first record of a kind after `time`."""
        sql = "SELECT min(time) FROM records WHERE kind = ? AND time > ?"
        found: float | None = self.database.one(sql, kind, time)
        return found

    def next_upload(self, after: int = 0) -> Upload | None:
        """The first uploadable record beyond a position, in the order in which they were stored."""
        sql = """SELECT rowid, kind, key, time, data FROM records
            WHERE upload AND rowid > ? ORDER BY rowid LIMIT 1"""
        for position, kind, key, time, data in self.database.execute(sql, after).fetchall():
            return Upload(
                position, Record(kind, key, time, decode(data), True), len(kind) + len(key) + len(data)
            )
        return None
