"""Results go to standard output, as a table or as JSON Lines. All else goes to standard error."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from fogline_cloud.overview import Row, dated
from fogline_models.core.packing import to_json


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_json(row: Row) -> None:
    print(to_json(dated(row)).decode(), flush=True)


def show(rows: Iterable[Row], columns: Sequence[str], as_json: bool, empty: str) -> None:
    """`empty` is what to say if there are no rows."""
    table = Table(*(column.replace("_", " ") for column in columns), box=None, pad_edge=False)
    for column in table.columns:
        column.overflow = "fold"
    for row in rows:
        if as_json:
            print_json(row)
        whole_seconds = dated(
            {key: round(value) if isinstance(value, float) else value for key, value in row.items()}
        )
        table.add_row(*(Text(_cell(whole_seconds[column])) for column in columns))
    if not table.rows:
        note(empty)
    elif not as_json:
        Console(width=None if sys.stdout.isatty() else 1000).print(table)


def _cell(value: Any) -> str:
    """Text from a gateway must not reach a terminal as control codes."""
    if isinstance(value, dict):
        value = ", ".join(f"{key}: {item}" for key, item in value.items())
    elif isinstance(value, list):
        value = ", ".join(value)
    text = "" if value is None or value is False else "yes" if value is True else str(value)
    return "".join(each if each.isprintable() else " " for each in text)
