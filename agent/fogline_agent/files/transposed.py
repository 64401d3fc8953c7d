"""Tables whose times run along the top, as in the download from Home Assistant's energy dashboard."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, zip_longest
from typing import Final

from fogline_agent.files.options import ReadOptions
from fogline_agent.files.stamps import is_date
from fogline_agent.files.table import MOST_COLUMNS, Batch, Cells, Table, in_batches
from fogline_agent.files.vocabulary import role_of
from fogline_models.method import Refused

MOST_CELLS: Final = 2_000_000
"""Such a table has to be turned in memory."""


def upright(table: Table, options: ReadOptions) -> Table:
    """The table with a row for each time: itself, unless only its first row holds dates."""
    first = list(islice((row for _, rows in table.batches() for row in rows), 20))
    top = [cell.strip() for cell in first[0]] if first else []
    start = next((at for at, cell in enumerate(top[:10]) if is_date(cell)), 0)
    if not start or len(top) - start < 3 or len(first) < 2 or not all(map(is_date, top[start:])):
        return table
    if any(is_date(cell) for row in first[1:] for cell in row[: start + 1]):
        return table
    options.note(f"{table.label}: times run along the first row, with a series in each row below")
    rows = _all_rows(table)
    unit = next((at for at in range(start) if role_of(top[at], text=True) == "unit"), None)
    header = [["time", *(row[0] for row in rows)]]
    if unit is not None:
        header.append(["", *(f"[{row[unit]}]" if row[unit:] and row[unit] else "" for row in rows)])

    def batches() -> Iterator[Batch]:
        body = map(list, zip_longest(top[start:], *(row[start:] for row in rows), fillvalue=""))
        return in_batches(enumerate([*header, *body], 1), len(rows))

    return replace(table, batches=batches)


def _all_rows(table: Table) -> list[Cells]:
    rows: list[Cells] = []
    for _, batch in table.batches():
        rows += filter(any, batch)
        if len(rows) > MOST_COLUMNS or len(rows) * len(rows[0]) > MOST_CELLS:
            raise Refused(
                f"{table.label} has its times along the top and over {MOST_CELLS:,} cells or"
                f" {MOST_COLUMNS:,} rows; export a shorter period, or write one row for each time"
            )
    return rows[1:]
