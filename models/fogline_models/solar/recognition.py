"""Tells a solar plant from anything else by its readings, for series whose names do not say."""

from typing import Final

import numpy as np

from fogline_models.solar.slots import PER_HOUR, RHYTHM, Floats, divide, quantile, rhythm, runs_of, top

LEAST_PEERS: Final = 3
DARK: Final = 0.06
"""The share of the day's best below which it is night, sensor offsets included."""


def follows_the_sun(output: Floats) -> bool:
    """Whether 24 hours of slots hold a night, measured or silent, and a gradual dawn or dusk beside it.

    A lamp or a machine that runs through the working day goes on and off in one step.
    """
    best = float(top(output))
    share = np.nan_to_num(output) / best if best > 0 else np.zeros(len(output))
    if (share < DARK).sum() < 3 * PER_HOUR or rhythm(share.clip(0, 1)) < RHYTHM:
        return False
    return _dawns(share) or _dawns(share[::-1])


def _dawns(share: Floats) -> bool:
    for begin, end in runs_of(share >= DARK):
        rise = share[begin : begin + 2 * PER_HOUR]
        gradual = end - begin >= 3 * PER_HOUR and rise[:2].max() < 0.45 and rise[PER_HOUR:].mean() > 1.3 * rise[:3].mean()
        if gradual and (np.diff(rise) > 0).sum() >= PER_HOUR:
            return True
    return False


def looks_solar(values: Floats) -> bool:
    """Whether several series follow the sun, and through every cloud each other."""
    best = top(values)
    producing = best > 0.2 * np.quantile(best, 0.75)
    if producing.sum() < LEAST_PEERS:
        return False
    values = values[producing]
    output = quantile(values.T, 0.5)
    if not follows_the_sun(output):
        return False
    ratios = divide(values, output)[:, output > 0.2 * top(output)]
    typical = quantile(ratios, 0.5)[:, None]
    scatter = divide(quantile(np.abs(ratios - typical), 0.75), typical[:, 0])
    return bool((scatter < 0.15).sum() >= max(LEAST_PEERS, 0.6 * len(values)))
