"""Runs on the wearable: watches the guide sensor and decides, tick by tick, when to wake the precise one.

It is causal, keeps 15 numbers, and needs one square root a tick, so it ports to C line by line.
"""

from math import sqrt

from fogline_models.methods.gait.wire import Control

GRAVITY_S = 1.5
"""Time constant of the mean that points up."""
SWING_S = 0.4
STEEPEST_S = 3.0
"""The steepest slope seen is forgotten over this time, so that one jolt does not lower the rate for good."""
HYSTERESIS_G = 0.25
"""After a crossing, the signal must get this far from gravity before the next counts."""
SHORTEST_STEP_S = 0.22


class Sampler:
    """Algorithm 7 of the paper, with hysteresis, a fading maximum, a gate for rest and skipped steps."""

    def __init__(self, rate: int, control: Control) -> None:
        self.rate = rate
        self.control = control
        self.seen = 0
        self.up_x = self.up_y = self.up_z = 0.0
        self.power = 0.0
        """Mean square of the vertical acceleration, in g²."""
        self.vertical = 0.0
        self.slope_1 = self.slope_2 = 0.0
        self.steepest = 1e-6
        self.side = 0
        """1 or -1 once the signal is well above or below gravity; 0 just after a crossing."""
        self.since_step = 0
        self.step = 0
        """Counts steps from 0 to `every` - 1; step 0 is sampled."""
        self.level = 0
        self.due = 0.0
        """A sample is owed when this reaches 1."""
        self.sampled = 0.0
        """The guide's vertical acceleration at the last precise sample."""

    def wants_sample(self, x: float, y: float, z: float) -> bool:
        """Take the guide's reading, in g. True means: read the precise sensor now."""
        control = self.control
        vertical = self._project(x, y, z)
        crossed = self._cross(vertical)
        level = self._predict(vertical)
        changed, self.level = level != self.level, level
        if self.power < control.wake_g * control.wake_g or self.step != 0:
            return False
        self.due += control.levels[level] / self.rate
        if self.due >= 1.0:
            self.due %= 1.0
        elif not (
            (crossed and control.crossings)
            or (changed and 0.0 < control.threshold_g < abs(vertical - self.sampled))
        ):
            return False
        self.sampled = vertical
        return True

    def _project(self, x: float, y: float, z: float) -> float:
        """The reading along up, less gravity."""
        if self.seen < GRAVITY_S * self.rate:
            self.seen += 1
        self.up_x += (x - self.up_x) / self.seen
        self.up_y += (y - self.up_y) / self.seen
        self.up_z += (z - self.up_z) / self.seen
        gravity = sqrt(self.up_x * self.up_x + self.up_y * self.up_y + self.up_z * self.up_z) + 1e-6
        vertical = (x * self.up_x + y * self.up_y + z * self.up_z) / gravity - gravity
        self.power += (vertical * vertical - self.power) / (SWING_S * self.rate)
        return vertical

    def _cross(self, vertical: float) -> bool:
        """Whether the signal has just crossed gravity. A crossing upward begins a step."""
        if self.since_step < self.rate:
            self.since_step += 1
        crossed = self.side * vertical < 0.0
        if crossed:
            if self.side < 0 and self.since_step >= SHORTEST_STEP_S * self.rate:
                self.since_step = 0
                self.step += 1
            self.side = 0
        elif abs(vertical) > HYSTERESIS_G:
            self.side = 1 if vertical > 0.0 else -1
        if self.step >= self.control.every:
            self.step = 0
        return crossed

    def _predict(self, vertical: float) -> int:
        """The level nearest to the top one scaled by the steepest of the last three first differences."""
        slope = abs(vertical - self.vertical)
        recent = max(slope, self.slope_1, self.slope_2)
        self.vertical, self.slope_1, self.slope_2 = vertical, slope, self.slope_1
        self.steepest = max(recent, self.steepest * (1.0 - 1.0 / (STEEPEST_S * self.rate)), 1e-6)
        levels = self.control.levels
        wanted = levels[-1] * recent / self.steepest
        level = 0
        while level + 1 < len(levels) and 2.0 * wanted > levels[level] + levels[level + 1]:
            level += 1
        return level
