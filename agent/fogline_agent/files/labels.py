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
_SEARCH_TIMES: Final = 50
"""The sample's first rows, whose times are sought there."""
_ENOUGH_FOUND: Final = 1000
"""Rows with those times at which the search ends."""
_DISTINCT_SHARE: Final = 0.6
"""Distinct times for each row, up to which times repeat. Two devices give 0.5; the rest allows for gaps."""
_APART_SHARE: Final = 0.98
"""The rows that a device's column must tell apart. The rest allows for a line that was written twice."""
_NAMES_FOR_EACH_DEVICE: Final = 1.5
"""Distinct texts for each row of the busiest moment. Above 1, since some devices miss that moment."""
_ROWS_FOR_EACH_NUMBER: Final = 3
"""Rows for each device before whole numbers count as devices: in fewer, readings recur by chance."""
_FRACTION: Final = re.compile(r"-?\d+[.,]\d*[1-9]\d*")

Roles = dict[int, Role]
"""By column."""


class Labels:
    """Gives each combination of labels a number, its *key*. A wide table has the one key 0."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self._label = layout.table.label
        self.roles = _find_roles(layout, options)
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


def _find_roles(layout: Layout, options: ReadOptions) -> Roles:
    """By the headers. The device's column is the one that the user named, or else may show in the rows."""
    names, cells = layout.header.names, _sample_by_column(layout)
    text = {column for column, each in cells.items() if sum(map(is_value, each)) * 2 < len(each)}
    roles = _roles_by_header(names, cells, text)
    values = [column for column in cells if column not in roles and column not in text]
    has_value_column = len(values) == 1 or any(names_value(names[column]) for column in cells)
    if not has_value_column:  # each column is a series, so no cell names one
        roles = {column: role for column, role in roles.items() if role not in ("metric", "series", "unit")}
    if options.device_column is not None:
        kept = {column: role for column, role in roles.items() if role in ("metric", "unit")}
        return {**kept, _column_named(layout, options.device_column): "serial"}
    if _lacks_a_label(layout, roles):
        numbered = _numbering_columns(names, cells, values)
        found = _unnamed_device(layout, sorted(text - set(roles)), numbered, list(roles))
        if found is not None:
            roles[found] = "metric" if {"serial", "device"} & set(roles.values()) else "device"
    return roles


def _sample_by_column(layout: Layout) -> dict[int, Cells]:
    """The filled cells of each column that has a name and is not the time."""
    return {
        column: [row[column] for row in layout.sample if row[column]]
        for column, name in enumerate(layout.header.names)
        if name and column not in layout.time_columns
    }


def _roles_by_header(names: Sequence[str], cells: dict[int, Cells], text: set[int]) -> Roles:
    return {
        column: role
        for column, each in cells.items()
        if each and (role := role_of(names[column], column in text)) and _could_label(names[column], each)
    }


def _lacks_a_label(layout: Layout, roles: Roles) -> bool:
    """Whether no column names a device or a series, or those that do leave several rows for one time."""
    return set(roles.values()) <= {"site", "unit"} or _times_repeat(layout, layout.sample, list(roles))


def _numbering_columns(names: Sequence[str], cells: dict[int, Cells], values: list[int]) -> list[int]:
    """Those with whole numbers under a header such as `inverter`. A lone column of numbers is readings."""
    if len(values) < 2:
        return []
    headed = [column for column in values if may_number_devices(names[column])]
    return [column for column in headed if cells[column] and all(map(str.isdecimal, cells[column]))]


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
    return len(set(_moments(layout, rows, known))) <= _DISTINCT_SHARE * len(rows)


def _unnamed_device(layout: Layout, text: list[int], numbered: list[int], known: list[int]) -> int | None:
    """Whatever its header, text names the device if it alone tells apart the rows that share a time."""
    rows = layout.sample
    if text and not _times_repeat(layout, rows, known):
        rows = _sharing_sample_times(layout)
    if not _times_repeat(layout, rows, known):
        return None
    moments = _moments(layout, rows, known)
    devices = max(Counter(moments).values())
    most_labels = dict.fromkeys(text, _NAMES_FOR_EACH_DEVICE * devices)
    if len(rows) >= _ROWS_FOR_EACH_NUMBER * devices:
        most_labels |= dict.fromkeys(numbered, devices)
    for column, most in most_labels.items():
        labels = [row[column] for row in rows]
        told_apart = len(set(zip(moments, labels, strict=True)))
        if len(set(labels)) <= most and told_apart >= _APART_SHARE * len(rows):
            return column
    return None


def _sharing_sample_times(layout: Layout) -> list[Cells]:
    """The rows from further down too that have one of the first times."""
    time = layout.time_columns[-1]
    wanted = set(_moments(layout, layout.sample[:_SEARCH_TIMES], []))
    clocks = {moment[-1] for moment in wanted}
    rows: list[Cells] = []
    for lines, columns in layout.body():
        near = [[each[at] for each in columns] for at, cell in enumerate(columns[time]) if cell in clocks]
        rows += [
            row for row, moment in zip(near, _moments(layout, near, []), strict=True) if moment in wanted
        ]
        if lines[-1] > _SEARCH_ROWS or len(rows) > _ENOUGH_FOUND:
            break
    return rows or layout.sample
