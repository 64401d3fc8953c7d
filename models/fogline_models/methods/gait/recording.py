"""Full-rate motion from a file or a phone: its unit, its gaps, and what makes it unfit to measure."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.method import Refused
from fogline_models.methods.gait.steps import G

SLOWEST_HZ = 45.0
"""A phone asked for 50 Hz often gives a little less."""
FASTEST_HZ = 1000.0
SHORTEST_S = 3.0
GAP_S = 0.1
"""A longer silence could hide a touchdown, so no step is measured across it."""
UNITS = {"g": 1.0, "m/s²": G, "mg": 1000.0}
LARGEST = 1e6
FASTEST_M_PER_S = 15.0


@dataclass(frozen=True)
class Recording:
    """Rising times in s, and rows of x, y and z in g, gravity included."""

    times: Floats
    axes: Floats
    guide: Floats | None = None
    speed: Floats | None = None
    """In m/s."""

    @property
    def seconds(self) -> float:
        """Gaps left out."""
        return sum(float(self.times[part][-1] - self.times[part][0]) for part in stretches(self.times))


def rate_of(times: Floats) -> float:
    """Samples a second, gaps left out. Phones deliver in clumps, so this is a mean and not a median."""
    gaps = np.diff(times)
    return float(1 / gaps[gaps <= max(GAP_S, 3 * np.median(gaps))].mean())


def check_rate(times: Floats) -> None:
    if (rate := rate_of(times)) < SLOWEST_HZ:
        raise Refused(f"too slow: {rate:.3g} samples a second, and running form needs at least 50")
    if rate > 2.05 * FASTEST_HZ:
        raise Refused(f"too fast: {rate:,.0f} samples a second; the limit is {2 * FASTEST_HZ:,.0f}")


def unit_of(axes: Floats, rate: float) -> str:
    """The key in `UNITS` in which gravity, the mean over each two seconds, comes to about 1 g."""
    parts = np.array_split(axes, max(int(len(axes) / (2 * rate)), 1))
    gravity = float(np.median([np.linalg.norm(part.mean(axis=0)) for part in parts]))
    swing = float(np.median([np.linalg.norm(part.std(axis=0)) for part in parts]))
    for unit, size in UNITS.items():
        if 0.6 < gravity / size < 1.7 and swing < 4 * gravity:
            return unit
    raise Refused(
        f"no gravity in the signal: its mean is {gravity:.3g}, not about 1 (g) or 9.8 (m/s²). Record total "
        "acceleration; in Sensor Logger, turn on Gravity beside Accelerometer"
    )


def has_gravity(axes: Floats, rate: float) -> bool:
    try:
        return bool(unit_of(axes, rate))
    except Refused:
        return False


def with_gravity(motion: Floats, gravity: Floats) -> Floats:
    """The sum of two tables of time, x, y and z, at the times of the first."""
    return np.column_stack([motion[:, 0], motion[:, 1:] + at(motion[:, 0], gravity[:, 0], gravity[:, 1:])])


def clipping(axes: Floats, rate: float) -> str | None:
    """A sentence if an axis, in g, keeps flat at its extreme as a sensor out of range does."""
    flat = max(3, round(0.012 * rate))
    for values in axes.T:
        for extreme in (values.max(), values.min()):
            cut_at_zero = extreme == 0 and abs(values.mean()) > 1.05
            if (abs(extreme) >= 1.5 or cut_at_zero) and _plateaus(values == extreme, flat) >= 4:
                advice = (
                    "keep the negative values" if cut_at_zero else "set the sensor's range to 8 g or more"
                )
                return (
                    f"clipped: {np.mean(values == extreme):.1%} of the samples stop at {extreme:.3g} g, "
                    f"so bounce reads too low; {advice}"
                )
    return None


def stretches(times: Floats) -> Iterator[slice]:
    """The parts between gaps."""
    cuts = (np.flatnonzero(np.diff(times) > GAP_S) + 1).tolist()
    for first, last in zip([0, *cuts], [*cuts, len(times)], strict=True):
        if last - first > 1:
            yield slice(first, last)


def evenly(times: Floats, rows: Floats, rate: float) -> Floats:
    """The rows at `rate` a second from the first time on."""
    elapsed = times - times[0]
    grid = np.arange(int(elapsed[-1] * rate + 0.01) + 1) / rate
    return at(grid, elapsed, rows)


def at(wanted: Floats, times: Floats, rows: Floats) -> Floats:
    return np.column_stack([np.interp(wanted, times, column) for column in rows.T])


def _plateaus(at_extreme: NDArray[np.bool_], length: int) -> int:
    edges = np.flatnonzero(np.diff(at_extreme, prepend=False, append=False))
    return int((edges[1::2] - edges[::2] >= length).sum())
