"""Readings made ready for clustering: scaled to the unit cube, weighted by time, and cut at outages."""

import math

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S

Ints = NDArray[np.intp]

HOLD_S = DAY_S
"""The longest that a change-only sender's value is taken to hold, as in the pipeline."""
KNEE = 0.005
"""Share of the range below which differences stop being magnified: 10 W on a 2 kW heater."""


class Scale(Struct, array_like=True, frozen=True):
    """Maps one dimension onto 0 to 1: half linear and, above `knee`, half logarithmic.

    The logarithm sets a washer's 100 W apart from 0 W beside its 2,000 W heater; the linear half keeps
    1,600 W apart from 2,000 W. A `knee` of 0, for signed readings, leaves it linear.
    """

    low: float
    high: float
    knee: float

    @classmethod
    def fit(cls, values: Floats, weights: Floats, jitter: float) -> "Scale":
        """The range is that of values which lasted two steps, so that a lone spike cannot stretch it."""
        held = values[weights >= 2]
        low = np.concatenate([np.maximum(values[1:], values[:-1]), held]).min(initial=values.max())
        high = np.concatenate([np.minimum(values[1:], values[:-1]), held]).max(initial=values.min())
        outside = np.abs(values - (low + high) / 2) > 0.75 * (high - low)
        if high <= low or outside.sum() > max(5, len(values) / 1000):
            low, high = values.min(), values.max()
        if high - low <= 1e-9 * max(abs(low), abs(high), 1e-200):
            return cls(float(low), float(low + max(abs(low), 1.0)), 0.0)
        knee = max(KNEE * (high - low), 4 * resolution(values), 6 * jitter)
        return cls(float(low), float(high), float(knee) if low > -knee else 0.0)

    def reaches(self, value: float) -> bool:
        """Whether a value is no farther from the range than that is wide. `place` clips even the farthest."""
        return 2 * self.low - self.high <= value <= 2 * self.high - self.low

    def place(self, values: Floats) -> Floats:
        clipped = np.clip(values, self.low, self.high)
        linear = (clipped - self.low) / (self.high - self.low)
        if not self.knee:
            return linear
        bottom, top = math.asinh(self.low / self.knee), math.asinh(self.high / self.knee)
        return (linear + (np.arcsinh(clipped / self.knee) - bottom) / (top - bottom)) / 2

    def value_at(self, places: Floats) -> Floats:
        values = self.low + (self.high - self.low) * np.linspace(0, 1, 257) ** 3
        return np.interp(places, self.place(values), values)


def resolution(values: Floats) -> float:
    """The sensor's smallest step, if it has one that is small beside its range; otherwise 0."""
    steps = np.abs(np.diff(values))
    smallest = float(steps[steps > 0].min(initial=math.inf))
    few_levels = len(np.unique(values)) < 8  # their distances are the appliance's, not the sensor's
    return smallest if smallest <= np.ptp(values) / 16 and not few_levels else 0.0


def noise(values: Floats) -> float:
    """Standard deviation of the jitter between neighbouring readings, unmoved by the jumps between states."""
    return float(np.median(np.abs(np.diff(values)))) / 0.954 if len(values) > 1 else 0.0


class Cadence(Struct, array_like=True, frozen=True):
    step: float
    """Usual seconds between readings."""
    gap: float
    """A longer silence is an outage, which no run bridges."""

    @classmethod
    def of(cls, times: Floats, on_change: bool, uneven: bool = False) -> "Cadence":
        """A silence that comes three times a day is a habit, as with a plug that is quiet when off.

        A sender that reports changes at once, `uneven` ones too, is timed more finely than its usual wait.
        """
        waits = np.diff(times)
        waits = np.sort(waits[waits > 0])
        if not len(waits):
            return cls(1.0, HOLD_S if on_change else 300.0)
        step = float(waits[len(waits) // 2])
        fine = min(step / 8, 60.0)
        if on_change:
            return cls(fine, HOLD_S)
        often = max(5, int(3 * (times[-1] - times[0]) / DAY_S))
        habitual = float(waits[max(len(waits) - often, len(waits) // 2)])
        return cls(fine if uneven else step, max(5 * step, min(30 * step, 600.0), 2.5 * habitual))


class Sample:
    """`values` has a row for each reading and a column for each dimension."""

    def __init__(
        self,
        times: Floats,
        values: Floats,
        cadence: Cadence,
        remembered: Floats | None = None,
        rest: float | None = None,
        uneven: bool = False,
    ) -> None:
        """`remembered` rows are levels seen only before this stretch, which are to keep their symbols.

        `rest` is a level at which the sender waits in silence. It weighs a day, however few readings show it.
        """
        waits = np.diff(times, append=math.inf)
        linked = waits <= cadence.gap
        weights = np.where(linked, np.clip(np.floor(waits / cadence.step + 0.25), 1, 1e6), 1.0)
        if remembered is not None and len(remembered):
            values = np.vstack([values, remembered])
            linked = np.append(linked, np.zeros(len(remembered), bool))
            weights = np.append(weights, np.full(len(remembered), max(weights.sum() / 200, 30.0)))
        if rest is not None:
            values, linked = np.vstack([values, [rest]]), np.append(linked, False)
            weights = np.append(weights, min(HOLD_S / cadence.step, 1e6))
        self.values = values
        self.step = cadence.step
        self.weights: Floats = weights
        """Steps for which each reading held."""
        self.links: Ints = np.flatnonzero(linked)
        """The readings that the next one follows without an outage."""
        self.rest, self.uneven = rest, uneven
        self.scales = [Scale.fit(column, weights, self.noise(column)) for column in values.T]
        self.places = place(self.scales, values)

    def noise(self, column: Floats) -> float:
        """An uneven plug's readings are mostly of its switchings, whose size is no noise."""
        return 0.0 if self.uneven else noise(column)

    def variance(self) -> float:
        """Of the scaled readings. An uneven plug's are weighed by time, as `error` is."""
        weights = self.weights if self.uneven else None
        middle = np.average(self.places, axis=0, weights=weights)
        return float(np.average((self.places - middle) ** 2, axis=0, weights=weights).sum())

    def crossings(self, symbols: Ints) -> float:
        """Changes of symbol per step."""
        return float((symbols[self.links] != symbols[self.links + 1]).sum() / self.weights.sum())

    def error(self, typical: Floats) -> float:
        """Mean squared distance, on this sample's scales, from each reading to its row of `typical`."""
        misses = ((self.places - place(self.scales, typical)) ** 2).sum(axis=1)
        return float(np.average(misses, weights=self.weights))


def place(scales: list[Scale], values: Floats) -> Floats:
    return np.column_stack([scale.place(column) for scale, column in zip(scales, values.T, strict=True)])
