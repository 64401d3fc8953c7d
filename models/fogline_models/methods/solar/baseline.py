"""What is remembered of each string, group and site from one day to the next: about 190 bytes."""

from collections.abc import Sequence
from typing import Final

import numpy as np
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.slots import PER_HOUR, SLOT_S, SLOTS, Flags, divide
from fogline_models.methods.solar.state import BaselinesState

Usual = NDArray[np.void]

USUAL: Final = np.dtype(
    [
        ("profile", "<f4", 24),  # ratio to the peers in each hour UTC; 0 where not yet seen
        ("days", "<f4"),  # days learned from
        ("scatter", "<f4"),  # variance of the daily ratio around the profile
        ("drift", "<f4"),  # the change of level that the profile has absorbed
        ("spread", "<f4"),  # how far the site's healthy strings usually differ
        ("deficit", "<f4"),  # its mean loss against peers that are taken to be alike
        ("compared", "<f4"),  # days in that mean
        ("peak", "<f4"),  # the peers' level on a good day
        ("turned", "<f4"),  # above a half, it faces another way than its peers
        ("used", "?"),  # it has produced at some time
        ("accepted", "?"),  # its deficit is normal: it is that small, or an operator said so
        ("since", "<f8"),  # when its present fault began; 0 without one
        ("belief", "<f4", 5),  # the classifier's evidence so far on that fault
        ("shipped_belief", "<f4", 5),  # the shipped classifier's, which outlasts a switch of model
        ("label", "u1"),  # one more than the cause that an operator gave it
    ]
)
_STORED: Final = [name for name in BaselinesState.__struct_fields__ if name != "names"]
PACE: Final = 0.1
"""The profile follows the seasons with a lag of ten days."""
FIRST_SCATTER: Final = 0.06
"""The day-to-day change that is assumed until a string has shown its own."""
PEAK_KEPT: Final = 0.985
"""A good day's level fades by half in 46 days, so that winter's best days count as good."""
DRIFT_KEPT: Final = 1 - 1 / 365


class Baselines:
    """A `USUAL` record for each name."""

    def __init__(self) -> None:
        self._rows: dict[str, int] = {}
        self._table: Usual = np.zeros(0, USUAL)

    def get(self, names: Sequence[str]) -> Usual:
        """A copy of their records, blank for new names."""
        rows = np.array([self._rows.get(name, -1) for name in names], np.intp)
        usual = np.zeros(len(names), USUAL)
        usual[rows >= 0] = self._table[rows[rows >= 0]]
        return usual

    def put(self, names: Sequence[str], usual: Usual) -> None:
        rows = [self._rows.setdefault(name, len(self._rows)) for name in names]
        if len(self._rows) > len(self._table):
            self._table = np.append(self._table, np.zeros(len(self._rows) - len(self._table), USUAL))
        self._table[rows] = usual

    def labelled(self) -> list[tuple[str, float, int]]:
        """The name, `since` and `label` of each record that has a label."""
        names, table = list(self._rows), self._table
        rows = np.flatnonzero(table["label"]).tolist()
        return [(names[row], float(table["since"][row]), int(table["label"][row])) for row in rows]

    def believe_shipped(self) -> None:
        """Drop the evidence that a bundle's classifier gave."""
        self._table["belief"] = self._table["shipped_belief"]

    def snapshot(self) -> BaselinesState:
        return BaselinesState(list(self._rows), *(self._table[column] for column in _STORED))

    def restore(self, state: BaselinesState) -> None:
        usual = np.zeros(len(state.names), USUAL)
        for column in _STORED:
            usual[column] = getattr(state, column)
        self.put(state.names, usual)


def profile_by_slot(usual: Usual, start: float) -> Floats:
    """The learned profiles for the day that begins at `start`. An unseen hour takes their mean."""
    hours = np.roll(usual["profile"].astype(float), -_hour(start), 1)
    seen = hours > 0
    typical = divide(hours.sum(1), seen.sum(1), 1.0)
    hours = np.where(seen, hours, typical[:, None])
    place = np.clip((np.arange(SLOTS) + 0.5) / PER_HOUR - 0.5, 0, 23)
    low = place.astype(np.intp)
    between: Floats = hours[:, low] * (1 - place % 1) + hours[:, np.minimum(low + 1, 23)] * (place % 1)
    return between


def learn_profile(usual: Usual, start: float, ratios: Floats, change: Floats, rows: Flags) -> None:
    """Move the profiles of `rows` towards a day's `ratios`. `change` is that day's level against them."""
    by_hour = ratios.reshape(len(usual), 24, PER_HOUR)
    today = divide(np.nansum(by_hour, 2), np.isfinite(by_hour).sum(2))
    today = np.roll(today, _hour(start), 1)
    days, old = usual["days"], usual["profile"]
    pace = np.maximum(1 / (days + 1), PACE)
    moved = np.where(old > 0, old + pace[:, None] * (today - old), today)
    usual["profile"] = np.where(rows[:, None] & (today > 0), moved, old)
    step = np.where(days > 0, np.clip(np.nan_to_num(change, nan=1.0) - 1, -0.3, 0.3), FIRST_SCATTER)
    # Capped, so that the first days of a fault do not raise the bar that it has to pass.
    square = np.where(days > 0, np.minimum(step**2, 6 * usual["scatter"] + 1e-4), step**2)
    scatter = usual["scatter"] + np.maximum(1 / (days + 1), PACE / 2) * (square - usual["scatter"])
    usual["scatter"] = np.where(rows, scatter, usual["scatter"])
    drift = (1 + usual["drift"] * DRIFT_KEPT) * (1 + pace * step) - 1
    usual["drift"] = np.where(rows & (days >= 5), drift, usual["drift"])
    usual["days"] = days + rows


def _hour(start: float) -> int:
    return int(start // (PER_HOUR * SLOT_S)) % 24
