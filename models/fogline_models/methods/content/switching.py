"""Tells a series that switches on and off by what it does, whatever it is called."""

from typing import Final

from fogline_models.methods.content.state import UseState

DARK: Final = 0.03
BRIGHT: Final = 0.25
"""Shares of a series' most: under the first it is off, and over the second it is well on."""
DARK_SHARE: Final = 0.25
"""It switches if it is off for this share of the time, and well on for half as much."""
MEMORY: Final = 0.002
"""Least weight of an interval: the shares remember about five days."""


class Use:
    """Only whole intervals count, so a series of brief bursts is not taken for one that switches."""

    def __init__(self) -> None:
        self.intervals = 0
        self.scale = 0.0
        self.dark = 0.0
        self.bright = 0.0

    def take(self, low: float, high: float, most: float) -> None:
        if most > 4 * self.scale:
            self.scale, self.bright = most, 0.0  # what looked bright was only the floor
        elif most < self.scale:
            self.scale = most
        self.intervals += 1
        weight = max(1.0 / self.intervals, MEMORY)
        self.dark += weight * ((1.0 if high <= DARK * most and low >= -DARK * most else 0.0) - self.dark)
        self.bright += weight * ((1.0 if low > BRIGHT * most else 0.0) - self.bright)

    def switches(self) -> bool:
        return self.dark >= DARK_SHARE and self.bright >= DARK_SHARE / 2

    def snapshot(self) -> UseState:
        return UseState.of(self)

    def restore(self, state: UseState) -> None:
        state.put(self)
