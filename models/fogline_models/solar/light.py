"""Which inputs are in use, how much light their peers show, and which of them have stopped."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from fogline_models.solar.baseline import Usual
from fogline_models.solar.peers import Peers
from fogline_models.solar.slots import Flags, Floats, quantile, top

DEAD: Final = 0.08
"""Below this share of its peers a string has stopped: the deepest shade leaves a tenth, as diffuse light."""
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
    alive = used[:, None] & (values > 0.02 * np.fmin(scale, np.where(best > 0.2 * scale, best, scale))[:, None])
    alive &= np.isfinite(scale)[:, None]
    level = peers.quantile(np.where(alive, values, np.nan))
    level[np.isnan(level) & (peers.total(np.isfinite(values).astype(float)) > 0)] = 0.0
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
    follows = (rise > 0.1 * level) & (rise > np.maximum(0.06 * large, LEAST_STEPS * step)[:, None])
    produced: Flags = clear | (follows.sum(1) >= 2)
    return produced


def stopped(values: Floats, expected: Floats, light: Light) -> Flags:
    """By slot: a string in use gave next to nothing in good light."""
    return light.lit & light.used[:, None] & (values < DEAD * expected)
