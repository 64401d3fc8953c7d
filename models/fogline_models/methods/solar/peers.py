"""Peer groups laid out so that one array operation serves all of them."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.slots import Indices, quantile


class Peers:
    """Rows of an array, each in one group. Groups of like size are padded with NaN and stacked."""

    def __init__(self, groups: Sequence[Hashable]) -> None:
        found: dict[Hashable, list[int]] = {}
        for row, group in enumerate(groups):
            found.setdefault(group, []).append(row)
        self.members: list[Indices] = [np.array(rows, np.intp) for rows in found.values()]
        self.group: Indices = np.zeros(len(groups), np.intp)
        """Each row's group, numbered in order of first appearance."""
        widths: dict[int, list[int]] = {}
        for number, rows in enumerate(self.members):
            self.group[rows] = number
            widths.setdefault((len(rows) - 1).bit_length(), []).append(number)
        self._stacks = [(numbers, self._stack(numbers)) for numbers in widths.values()]

    def _stack(self, numbers: list[int]) -> Indices:
        stack = np.full((len(numbers), max(len(self.members[n]) for n in numbers)), -1, np.intp)
        for line, number in zip(stack, numbers, strict=True):
            line[: len(self.members[number])] = self.members[number]
        return stack

    def reduce(self, values: Floats, function: Callable[[Floats], Floats]) -> Floats:
        """One row for each group. `function` gets the members along the last axis, and removes it."""
        result = np.empty((len(self.members), *values.shape[1:]))
        for numbers, stack in self._stacks:
            stacked = values[stack]
            stacked[stack < 0] = np.nan
            result[numbers] = function(np.moveaxis(stacked, 1, -1))
        return result

    def quantile(self, values: Floats, share: float = 0.5) -> Floats:
        """For each row, a quantile of its group."""
        return self.reduce(values, lambda members: quantile(members, share))[self.group]

    def total(self, values: Floats) -> Floats:
        """For each row, the sum of its group."""
        return self.reduce(values, lambda members: np.nansum(members, -1))[self.group]
