"""One pass over a table: its rows go to the spool, and what was found is noted."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Final

import numpy as np

from fogline_agent.files.labels import Labels
from fogline_agent.files.layout import find_layout
from fogline_agent.files.numbers import is_number
from fogline_agent.files.options import ReadOptions
from fogline_agent.files.spool import Block, Spool
from fogline_agent.files.table import Columns, NoTable, Table, counted, listed, quoted
from fogline_agent.files.times import Times
from fogline_agent.files.values import Place, Values
from fogline_agent.files.vocabulary import only_time
from fogline_models.method import Refused
from fogline_models.roles.flags import names_a_flag

UNTIMED_SHARE: Final = 0.01
"""A logger's odd torn line is left out. More rows than this without a time mean the column is misread."""
FOOTER_ROWS: Final = 10


class Parsed:
    """A table whose rows are in the spool, in time order."""

    def __init__(self, table: Table, spool: Spool, options: ReadOptions) -> None:
        self.label, self.stem = table.label, table.stem
        self._note = options.note
        self.layout = find_layout(table, options)
        self.labels = Labels(self.layout, options)
        taken = {*self.layout.time_columns, *self.labels.roles}
        names = self.layout.header.names
        columns = [at for at, name in enumerate(names) if name and at not in taken and not only_time(name)]
        if others := [name for at, name in enumerate(names) if name and at not in taken and only_time(name)]:
            self._note(f"{self.label}: left out the other times in {listed(others)}")
        self.values = Values(self.layout, columns, options, self._is_flag)
        self._flags: dict[Place, bool] = {}
        self._times = Times(self.layout, options)
        self.rows = 0
        self.first, self.last = math.inf, -math.inf
        self._ordered = True
        self._counts = np.zeros((0, len(columns)), np.int64)
        self._untimed = self._footer = 0
        self._first_untimed = ""
        self.extent = spool.write(self._blocks())
        self._account_for_rows()
        self.places = self._series()
        """Where there are readings."""
        if not self.places:
            raise NoTable(
                f"{self.label} has times but no numbers beside them; its columns are {listed(names)}"
            )
        if not self._ordered:
            self._note(f"{self.label}: rows are not in time order, and were sorted")
            self.extent = spool.sort(self.extent)

    def is_switch(self, place: Place) -> bool:
        return self.values.switches[place] == self.places[place]

    def _is_flag(self, place: Place) -> bool:
        """Whether words such as `wet` are readings here. Labels stand in for the name, which comes later."""
        if place not in self._flags:
            labels = next(islice(self.labels.keys, place[0], None))
            name = "/".join(filter(None, [*labels, self.layout.header.names[place[1]]]))
            self._flags[place] = names_a_flag(name)
        return self._flags[place]

    def _blocks(self) -> Iterator[Block]:
        for lines, columns in self.layout.body():
            keys = self.labels.read(columns)
            stamps = self._times.cells(columns)
            times = self._times.read(stamps, keys)
            timed = ~np.isnan(times)
            if timed.all():
                self._footer = 0
            else:
                self._leave_out(lines, columns, stamps, timed.tolist())
                rows = np.flatnonzero(timed).tolist()
                lines, times, keys = [lines[row] for row in rows], times[timed], keys[timed]
                columns = [tuple([column[row] for row in rows]) for column in columns]
            if len(times):
                parts = times, keys, self.values.read(lines, columns, keys)
                block = np.ascontiguousarray(np.column_stack(parts), np.float64)
                self._tally(block)
                yield block

    def _tally(self, block: Block) -> None:
        times, keys, present = block[:, 0], block[:, 1].astype(np.int64), ~np.isnan(block[:, 2:])
        self._ordered &= bool(times[0] >= self.last and np.all(times[1:] >= times[:-1]))
        self.first, self.last = min(self.first, times.min()), max(self.last, times.max())
        self.rows += len(block)
        if more := len(self.labels.keys) - len(self._counts):
            self._counts = np.pad(self._counts, ((0, more), (0, 0)))
        if self.labels.roles:
            np.add.at(self._counts, keys, present.astype(np.int64))
        else:
            self._counts[0] += present.sum(axis=0)

    def _leave_out(
        self, lines: Sequence[int], columns: Columns, stamps: Sequence[str], timed: list[bool]
    ) -> None:
        header, time = self.layout.header.row, self.layout.time_columns[0]
        for at, has_time in enumerate(timed):
            if has_time:
                self._footer = 0
                continue
            row = [column[at].strip("\ufeff \t") for column in columns]
            if header and row != header and header[time] and header[time] in row and all(row):
                raise Refused(
                    f"{self.label}, line {lines[at]}: a second table starts here, with the columns"
                    f" {listed(row)}; put it in a file of its own"
                )
            dated = any(c.isdigit() for c in stamps[at]) and not row[0].startswith("#")
            if row != header and (dated or any(map(is_number, row))):
                self._untimed += 1
                self._footer += 1
                self._first_untimed = self._first_untimed or f"line {lines[at]}: {quoted(stamps[at].strip())}"

    def _account_for_rows(self) -> None:
        amid = self._untimed - (self._footer if self._footer <= FOOTER_ROWS else 0)
        if amid > UNTIMED_SHARE * self.rows or (self._untimed and not self.rows):
            raise Refused(
                f"{self.label}, {self._first_untimed} is not a time ({counted(self._untimed, 'such row')});"
                " correct it, or check --day-first, --month-first and --time-column"
            )
        if self._untimed:
            left_out = counted(self._untimed, "row")
            self._note(f"{self.label}: left out {left_out} without a time, from {self._first_untimed}")

    def _series(self) -> dict[Place, int]:
        """How many readings each series has. `off` among other words is a status, not a switch."""
        values, names = self.values, self.layout.header.names
        counts = {
            (k, values.columns[at]): int(self._counts[k, at]) for k, at in np.argwhere(self._counts).tolist()
        }
        places = {
            place: count
            for place, count in counts.items()
            if count > values.switches[place] or values.texts[place] <= 0.05 * count
        }
        worded = sorted({column for _, column in values.texts} - {column for _, column in places})
        if worded:
            self._note(f"{self.label}: left out text in {listed([names[column] for column in worded])}")
        if spoiled := [place for place in values.texts if place[1] not in worded]:
            (line, cell), column = min((values.first_text[place], place[1]) for place in spoiled)
            cells = counted(sum(values.texts[place] for place in spoiled), "cell")
            self._note(
                f"{self.label}: left out {cells} with no usable number, from line {line}:"
                f" {quoted(cell)} under {quoted(names[column])}"
            )
        return places
