"""A day as 144 ten-minute means, from one of the site's nights to the next."""

import math
from datetime import datetime, timedelta
from typing import Final
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.methods.solar.watch import SLOT_S as SLOT_S

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

SLOTS: Final = 144
PER_HOUR: Final = 6
RHYTHM: Final = 0.4
"""The least `rhythm` of solar output. A twelve-hour day has 0.79, the midnight sun about 0.45."""


def first_midnight(zone: ZoneInfo, longitude: float | None, time: float) -> float:
    """Seconds after 00:00 UTC at which days begin until the readings say otherwise; never summer time."""
    if longitude is not None:
        return round(-longitude / 15) * HOUR_S % DAY_S
    moment = datetime.fromtimestamp(time, zone)
    offset = (moment.utcoffset() or timedelta()) - (moment.dst() or timedelta())
    return round(-offset.total_seconds() / HOUR_S) * HOUR_S % DAY_S


def better_midnight(midnight: float, output: Floats) -> float:
    """Move the start of days if it falls in daylight. `output` is a day's slots, from `midnight` on."""
    output = np.nan_to_num(output)
    around = max(output[:PER_HOUR].max(), output[-PER_HOUR:].max())
    if around <= 0.05 * output.max() or rhythm(output) < RHYTHM:
        return midnight
    noon = float(np.angle(_phasor(output))) / math.tau * 24
    return (midnight + round(noon + 12) * HOUR_S) % DAY_S


def day_start(time: float, midnight: float) -> float:
    return math.floor((time - midnight) / DAY_S) * DAY_S + midnight


def date_of(start: float, zone: ZoneInfo) -> str:
    """The date of the day that begins at `start`: that of its noon."""
    return datetime.fromtimestamp(start + DAY_S / 2, zone).date().isoformat()


def rhythm(output: Floats) -> float:
    """How much of a day's output gathers around one time: 0 if it is even, 1 if it comes all at once."""
    total = float(np.nansum(output))
    return abs(_phasor(np.nan_to_num(output))) / total if total > 0 else 0.0


def _phasor(output: Floats) -> complex:
    return complex(output @ np.exp(1j * math.tau * (np.arange(SLOTS) + 0.5) / SLOTS))


def quantile(values: Floats, share: float, axis: int = -1) -> Floats:
    """A quantile that skips NaN and is NaN where all are. Far quicker than numpy's on many short rows."""
    ordered = np.sort(values, axis)
    place = np.maximum(np.isfinite(ordered).sum(axis, keepdims=True) - 1, 0) * share
    low = np.take_along_axis(ordered, np.floor(place).astype(np.intp), axis)
    high = np.take_along_axis(ordered, np.ceil(place).astype(np.intp), axis)
    result: Floats = (low + (high - low) * (place % 1)).squeeze(axis)
    return result


def top(values: Floats) -> Floats:
    """The level of each row's best half hour, which one wild slot cannot raise; 0 without readings."""
    best = np.sort(np.nan_to_num(values), -1)[..., ::-1]
    third = np.clip(np.isfinite(values).sum(-1, keepdims=True) - 1, 0, 2)
    level: Floats = np.take_along_axis(best, third, -1)[..., 0]
    return level


def divide(above: Floats, below: Floats, otherwise: float = math.nan) -> Floats:
    """The quotient where `below` is positive."""
    result: Floats = np.full(np.broadcast_shapes(np.shape(above), np.shape(below)), otherwise)
    np.divide(above, below, out=result, where=below > 0)
    return result


def runs_of(flags: Flags) -> list[tuple[int, int]]:
    """Start and end of each unbroken stretch of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
