"""Six measures of a series, each in its own envelope."""

import math
from typing import Any, Final

from fogline_models.content.envelope_watch import DAY_S, Envelope
from fogline_models.content.episodes import DRIFT, JUMP, LEVEL, ROUGHNESS, SHAPE, VALUE
from fogline_models.content.shapes import Shapes

NONE: Final = -1
LEVEL_READINGS: Final = 24.0
ROUGH_READINGS: Final = 48.0
DRIFT_S: Final = DAY_S / 2
"""Time constant of each of the two smoothings behind the daily average; they leave 9% of a daily swing."""
CLIP: Final = 1.0
"""How far past the value's limits, in their own widths, a reading may pull on the averages."""
HALF_LIFE_S: Final = 14 * DAY_S
"""Of a record's lead over the usual block extreme."""
WIDTHS: Final = (1.0, 2.0, 2.5, 3.5, 2.5, 3.0)
"""Margins of each measure. The smoother a measure, the fewer independent extremes it has shown."""
OF_RANGE: Final = (0.0, 0.0, 0.05, 0.0, 0.05, 0.08)
"""Least margins, as shares of the range of the readings: a shift may be too small to matter."""
OF_RESOLUTION: Final = (2.5, 2.5, 1.1, 0.0, 1.1, 1.1)
"""Least margins, in the smallest steps that the sensor takes."""


class Measures:
    """The value; its jump from the level; the level; the roughness; the shape; the daily average.

    What lies outside the value's limits is clipped before it enters an average, so a fault is not learned.
    """

    def __init__(self) -> None:
        self.values = Envelope()
        self.jumps = Envelope()
        self.levels = Envelope()
        self.roughs = Envelope()
        """Of the square root of the mean change between readings, which can fall as far as it can rise."""
        self.distances = Envelope()
        self.drifts = Envelope()
        self.shapes: Shapes | None = None
        self.seen = 0
        self.previous = 0.0
        self.jump = 0.0
        self.level = 0.0
        self.rough = 0.0
        self.distance = 0.0
        self.half_day = 0.0
        self.day = 0.0
        self.resolution = math.inf

    def take(self, value: float) -> int:
        """Take a reading, and name the first measure that is outside its limits, or `NONE`."""
        outside, clipped, values = NONE, value, self.values
        if values.passes(value):
            outside, clipped = VALUE, self.clip(value)
        level_weight, rough_weight = 1.0 / LEVEL_READINGS, 1.0 / ROUGH_READINGS
        if self.seen < ROUGH_READINGS:
            if self.seen == 0:
                self.previous = self.level = value
            self.seen += 1
            level_weight, rough_weight = max(level_weight, 1.0 / self.seen), 1.0 / self.seen
        change = abs(clipped - self.previous)
        if change < self.resolution and change > 0.0 and outside == NONE:
            self.resolution = change
        self.previous = clipped
        self.jump = jump = clipped - self.level
        self.level = level = self.level + level_weight * jump
        self.rough = rough = self.rough + rough_weight * (change - self.rough)
        if self.jumps.passes(jump) and outside == NONE:
            outside = JUMP
        if self.levels.passes(level) and outside == NONE:
            outside = LEVEL
        if self.roughs.passes(math.sqrt(rough)) and outside == NONE:
            outside = ROUGHNESS
        return outside

    def clip(self, value: float) -> float:
        values = self.values
        reach = CLIP * (values.high - values.low)
        return min(max(value, values.low - reach), values.high + reach)

    def bridge(self, value: float) -> None:
        """Readings resume after a gap: whatever changed meanwhile was not sudden."""
        self.previous = self.clip(value)
        jump = self.previous - self.level
        self.level += jump - min(max(jump, self.jumps.lowest()), self.jumps.highest())
        if self.shapes is not None:
            self.shapes.restart()

    def take_shape(self, mean: float, keep: bool) -> bool:
        """Take an interval's mean; True if `distance` now holds that of its shape."""
        if self.shapes is None:
            self.shapes = Shapes()
        clipped = self.clip(mean)
        distance = self.shapes.distance(clipped, self.distances.highest(), keep)
        self.distance = max(distance, 0.0)
        return distance >= 0.0

    def take_day(self, mean: float, seconds: float, age: float) -> None:
        """Take an interval's mean, `seconds` after the last, into the daily average."""
        if age < DAY_S:
            self.half_day = self.day = self.day + min(seconds / max(age, 1.0), 1.0) * (mean - self.day)
        else:
            weight = min(seconds / DRIFT_S, 0.25)
            self.half_day += weight * (self.clip(mean) - self.half_day)
            self.day += weight * (self.half_day - self.day)

    def envelope(self, measure: int) -> Envelope:
        return (self.values, self.jumps, self.levels, self.roughs, self.distances, self.drifts)[measure]

    def set_limits(self, measure: int, width: float) -> None:
        lowest, highest = self.values.lowest(), self.values.highest()
        size = max(abs(lowest), abs(highest))
        step = self.resolution if self.resolution < math.inf else 0.1 * size
        step = min(step, 0.1 * size) if measure != ROUGHNESS else step
        least = max(OF_RANGE[measure] * (highest - lowest), OF_RESOLUTION[measure] * step, 1e-6 * size)
        if measure == ROUGHNESS:
            least = math.sqrt(max(0.3 * step, least))
        envelope = self.envelope(measure)
        envelope.set_limits(width * WIDTHS[measure], least)
        if measure == SHAPE:
            envelope.low = -math.inf

    def reading(self, measure: int, value: float) -> tuple[float, float, float, float]:
        """A measure's score, and in the series' unit its value and the range that was expected."""
        envelope = self.envelope(measure)
        low, high = envelope.lowest(), envelope.highest()
        if measure == JUMP:
            level = value - self.jump
            return envelope.score(self.jump), value, level + low, level + high
        if measure == ROUGHNESS:
            return envelope.score(math.sqrt(self.rough)), self.rough, low * low, high * high
        if measure == SHAPE:
            return envelope.score(self.distance), self.distance, 0.0, high
        measured = self.level if measure == LEVEL else self.day if measure == DRIFT else value
        return envelope.score(measured), measured, low, high

    def snapshot(self) -> list[Any]:
        envelopes = [self.envelope(measure).snapshot() for measure in range(len(WIDTHS))]
        quick = [self.seen, self.previous, self.jump, self.level, self.rough, self.resolution]
        shapes = None if self.shapes is None else self.shapes.snapshot()
        return [envelopes, quick, [self.distance, self.half_day, self.day], shapes]

    def restore(self, state: list[Any]) -> None:
        for measure, envelope in enumerate(state[0]):
            self.envelope(measure).restore(envelope)
        self.seen, self.previous, self.jump, self.level, self.rough, self.resolution = state[1]
        self.distance, self.half_day, self.day = state[2]
        if state[3] is not None:
            self.shapes = Shapes()
            self.shapes.restore(state[3])
