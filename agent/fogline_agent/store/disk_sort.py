"""Sorts more rows than memory holds, in a temporary database."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing


def sort_on_disk(rows: Iterable[tuple[float, bytes]], batch: int) -> Iterator[list[bytes]]:
    """The rows' bytes by their keys, `batch` at a time. Equal keys stay in their order.

    Raises `OSError` if the temporary folder cannot hold them.
    """
    try:
        with closing(sqlite3.connect("")) as database:
            database.execute("CREATE TABLE rows (key REAL, row BLOB)")
            database.executemany("INSERT INTO rows VALUES (?, ?)", rows)
            cursor = database.execute("SELECT row FROM rows ORDER BY key, rowid")
            while found := cursor.fetchmany(batch):
                yield [row for (row,) in found]
    except sqlite3.OperationalError as error:
        raise OSError(str(error)) from error
