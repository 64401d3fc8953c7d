"""The series' names and descriptions. Other tables refer to a series by its id here."""

import msgspec

from fogline_agent.store.database import Database
from fogline_models.core.packing import pack
from fogline_models.records import SeriesInfo


class SeriesTable:
    def __init__(self, database: Database) -> None:
        self.database = database

    def describe(self, name: str, info: SeriesInfo) -> None:
        self.database.execute("UPDATE series SET info = ? WHERE id = ?", pack(info), self.database.id(name))

    def described(self) -> dict[str, SeriesInfo]:
        """Every series that has a description, oldest first."""
        rows = self.database.execute("SELECT name, info FROM series WHERE info IS NOT NULL ORDER BY id")
        return {name: msgspec.msgpack.decode(info, type=SeriesInfo) for name, info in rows}

    def names(self) -> list[str]:
        """Every name that has an id, described or not, oldest first."""
        return [row["name"] for row in self.database.table("series").rows_where(select="name", order_by="id")]

    def info(self, name: str) -> SeriesInfo | None:
        """One series' description, if it has one."""
        packed = self.database.one("SELECT info FROM series WHERE name = ?", name)
        return msgspec.msgpack.decode(packed, type=SeriesInfo) if packed else None
