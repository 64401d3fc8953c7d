"""Which inputs are in use, how much light their peers show, and which of them have stopped."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.baseline import FIRST_SCATTER, Usual
from fogline_models.methods.solar.peers import Peers
from fogline_models.methods.solar.slots import Flags, divide, quantile, top

DEAD: Final = 0.08
"""Below this share of its peers a string has stopped: the deepest shade leaves a tenth, as diffuse light."""
STARTED: Final = 0.12
"""The share of a good day's light by which every inverter has started. Small ones sleep below it."""
LEAST_STEPS: Final = 4.0
"""Under this many steps of the sensor, a reading may be noise."""


@dataclass(frozen=True)
class Light:
    """Arrays with a row for each string."""

    used: Flags
    """It has produced, today or before."""
    alive: Flags
    """By slot: it is in use and above the noise."""
    level: Floats
    """By slot: the median of its living peers and itself; 0 where none lives, NaN where none reports."""
    peak: Floats
    """That level on a good day."""
    lit: Flags
    """By slot: it reported, and there was light enough to judge it."""


def find_light(values: Floats, peers: Peers, usual: Usual, step: Floats) -> Light:
    """`step` is each sensor's resolution. The day may be unfinished."""
    used = usual["used"] | _produced(values, peers, step)
    best = top(values)
    scale = peers.quantile(np.where(used & (best > LEAST_STEPS * step), best, np.nan))
    alive = used[:, None] & (
        values > 0.02 * np.fmin(scale, np.where(best > 0.2 * scale, best, scale))[:, None]
    )
    alive &= np.isfinite(scale)[:, None]
    level = peers.quantile(np.where(alive, values, np.nan))
    speaks = used | (peers.total(used.astype(float)) == 0)  # a spare input's zero says nothing of the light
    level[np.isnan(level) & (peers.total((np.isfinite(values) & speaks[:, None]).astype(float)) > 0)] = 0.0
    today = top(level)
    peak = np.maximum(today, peers.quantile(usual["peak"].astype(float), 1.0))
    least = np.maximum.reduce([0.12 * today, 0.05 * peak, LEAST_STEPS * step])
    return Light(used, alive, level, peak, (level > least[:, None]) & np.isfinite(values))


def _produced(values: Floats, peers: Peers, step: Floats) -> Flags:
    """Unused inputs are not silent: they read an offset, or a twentieth of the input next to them."""
    best = top(values)
    large = peers.quantile(np.where(best > LEAST_STEPS * step, best, np.nan), 0.75)
    clear = (best > 0.25 * large) & (best > LEAST_STEPS * step)
    level = peers.quantile(np.where(clear[:, None], values, np.nan))
    rise = values - quantile(values, 0.2)[:, None]
    follows = (rise > 0.1 * level) & (rise > np.maximum(0.05 * large, LEAST_STEPS * step)[:, None])
    produced: Flags = clear | (follows.sum(1) >= 3)
    return produced


def allow_for_size(values: Floats, light: Light, usual: Usual, step: Floats, any_size: Flags) -> None:
    """Give a first profile to a new producer that is far smaller than its peers, so that it is not dead.

    Strings are never that unlike, but `any_size` marks inverters and boxes: a balcony's beside a barn's.
    """
    lit = np.where(light.lit, values, np.nan)
    share, dimmest = quantile(divide(lit, light.level), 0.9), quantile(lit, 0.1)
    follows = (dimmest > LEAST_STEPS * step) & (top(lit) > 1.5 * dimmest)
    small = any_size & (usual["days"] == 0) & follows & (share < 0.25)
    usual["profile"][small] = share[small, None]
    usual["days"][small], usual["scatter"][small], usual["accepted"][small] = 1, FIRST_SCATTER**2, True


def stopped(values: Floats, expected: Floats, light: Light) -> Flags:
    """By slot: a string in use gave next to nothing in good light."""
    good = light.lit & (light.level > STARTED * light.peak[:, None])
    return good & light.used[:, None] & (values < DEAD * expected)
