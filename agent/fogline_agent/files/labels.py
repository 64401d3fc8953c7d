"""Long form: the columns that say whose readings a row holds."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Final

import numpy as np
from numpy.typing import NDArray

from fogline_agent.files.layout import Layout
from fogline_agent.files.numbers import is_value
from fogline_agent.files.options import ReadOptions
from fogline_agent.files.table import Cells, listed, quoted
from fogline_agent.files.vocabulary import Role, may_number_devices, names_value, role_of, words
from fogline_models.method import Refused

MOST_KEYS: Final = 100_000
_SEARCH_ROWS: Final = 200_000
"""How far to look for a second device, in a file that may list its devices one after the other."""
_FRACTION: Final = re.compile(r"-?\d+[.,]\d*[1-9]\d*")


class Labels:
    """Gives each combination of labels a number, its *key*. A wide table has the one key 0."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self._label = layout.table.label
        self.roles = _find_roles(layout, options)
        """By column."""
        self.keys: dict[tuple[str, ...], int] = {} if self.roles else {(): 0}

    def read(self, columns: Sequence[Sequence[str]]) -> NDArray[np.int64]:
        if not self.roles:
            return np.zeros(len(columns[0]), np.int64)
        rows = list(zip(*(map(str.strip, columns[column]) for column in self.roles), strict=True))
        for labels in dict.fromkeys(rows):
            self.keys.setdefault(labels, len(self.keys))
        if len(self.keys) > MOST_KEYS:
            raise Refused(
                f"{self._label} names more than the limit of {MOST_KEYS:,} devices or series;"
                " give --device-column with the column that names the device"
            )
        return np.fromiter(map(self.keys.__getitem__, rows), np.int64, len(rows))


def _find_roles(layout: Layout, options: ReadOptions) -> dict[int, Role]:
    names = layout.header.names
    cells = {
        column: [row[column] for row in layout.sample if row[column]]
        for column, name in enumerate(names)
        if name and column not in layout.time_columns
    }
    text = {column for column, each in cells.items() if sum(map(is_value, each)) * 2 < len(each)}
    roles = {
        column: role
        for column, each in cells.items()
        if each and (role := role_of(names[column], column in text)) and _could_label(names[column], each)
    }
    values = [column for column in cells if column not in roles and column not in text]
    if not any(names_value(names[column]) for column in cells) and len(values) != 1:
        roles = {column: role for column, role in roles.items() if role not in ("metric", "series", "unit")}
    if options.device_column is not None:
        kept = {column: role for column, role in roles.items() if role in ("metric", "unit")}
        return {**kept, _column_named(layout, options.device_column): "serial"}
    if not set(roles.values()) - {"site", "unit"} or _times_repeat(layout, layout.sample, list(roles)):
        numbering = [column for column in values if may_number_devices(names[column]) and len(values) > 1]
        whole = [column for column in numbering if cells[column] and all(map(str.isdecimal, cells[column]))]
        found = _unnamed_device(layout, sorted(text - set(roles)), whole, list(roles))
        if found is not None:
            roles[found] = "metric" if {"serial", "device"} & set(roles.values()) else "device"
    return roles


def _could_label(name: str, cells: list[str]) -> bool:
    """Under `id`, a different text on every row names the row, not its device. Fractions are readings."""
    if any(_FRACTION.fullmatch(cell) for cell in cells) and all(map(is_value, cells)):
        return False
    return words(name) != "id" or len(set(cells)) < len(cells)


def _column_named(layout: Layout, name: str) -> int:
    names = layout.header.names
    for column, each in enumerate(names):
        if each.lower() == name.strip().lower():
            return column
    raise Refused(f"{layout.table.label} has no column {quoted(name)}; its columns are {listed(names)}")


def _moments(layout: Layout, rows: Sequence[Sequence[str]], known: list[int]) -> list[tuple[str, ...]]:
    return [tuple(row[column].strip() for column in (*layout.time_columns, *known)) for row in rows]


def _times_repeat(layout: Layout, rows: Sequence[Sequence[str]], known: list[int]) -> bool:
    return len(set(_moments(layout, rows, known))) <= 0.6 * len(rows)


def _unnamed_device(layout: Layout, text: list[int], whole: list[int], known: list[int]) -> int | None:
    """Whatever its header, text names the device if it alone tells apart the rows that share a time."""
    rows = layout.sample
    if text and not _times_repeat(layout, rows, known):
        rows = _sharing_sample_times(layout)
    if not _times_repeat(layout, rows, known):
        return None
    moments = _moments(layout, rows, known)
    crowd = max(Counter(moments).values())
    for column in (*text, *whole):
        cells = [row[column] for row in rows]
        apart = len(set(zip(moments, cells, strict=True))) >= 0.98 * len(rows)
        few = len(set(cells)) <= (1.5 * crowd if column in text else crowd)
        if apart and few and (column in text or len(rows) >= 3 * crowd):
            return column
    return None


def _sharing_sample_times(layout: Layout) -> list[Cells]:
    time = layout.time_columns[-1]
    wanted = set(_moments(layout, layout.sample[:50], []))
    clocks = {moment[-1] for moment in wanted}
    rows: list[Cells] = []
    for lines, columns in layout.body():
        near = [[each[at] for each in columns] for at, cell in enumerate(columns[time]) if cell in clocks]
        rows += [
            row for row, moment in zip(near, _moments(layout, near, []), strict=True) if moment in wanted
        ]
        if lines[-1] > _SEARCH_ROWS or len(rows) > 1000:
            break
    return rows or layout.sample
