"""The sheets of an Excel or OpenDocument workbook as tables. One sheet at a time is in memory."""

import functools
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import IO, Any

from fogline_agent.files.options import ReadOptions
from fogline_agent.files.table import Batch, Exact, Table, in_batches, listed, printable, quoted
from fogline_models.method import Refused


def workbook_tables(file: IO[bytes], label: str, stem: str, options: ReadOptions) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    def unreadable(error: Exception) -> Refused:
        return Refused(f"{label} cannot be read as a workbook ({error}); save it again, without a password")

    try:
        book = CalamineWorkbook.from_filelike(file)
    except CalamineError as error:
        raise unreadable(error) from None
    names = book.sheet_names
    if options.sheet is not None and options.sheet not in names:
        raise Refused(f"{label} has no sheet {quoted(options.sheet)}; its sheets are {listed(names)}")
    load = functools.lru_cache(maxsize=1)(book.get_sheet_by_name)

    def batches(name: str) -> Iterator[Batch]:
        try:
            sheet = load(name)
        except CalamineError as error:
            raise unreadable(error) from None
        rows = ([_text(cell) for cell in row] for row in (sheet.iter_rows() if sheet.height else ()))
        return in_batches(enumerate(rows, 1), sheet.width)

    if len(names) == 1:
        return [Table(label, stem, functools.partial(batches, names[0]))]
    return [
        Table(f"{label} (sheet {quoted(name)})", printable(name), functools.partial(batches, name))
        for name in names
        if options.sheet in (None, name)
    ]


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, float | int):
        return Exact(repr(cell).removesuffix(".0"))
    if isinstance(cell, timedelta):
        return Exact(cell.total_seconds())
    return cell.isoformat() if isinstance(cell, date | datetime | time) else str(cell)
