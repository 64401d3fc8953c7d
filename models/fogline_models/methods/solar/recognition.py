"""Tells a solar plant from anything else by its readings, for series whose names do not say."""

from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.cleaning import bridge
from fogline_models.methods.solar.slots import PER_HOUR, RHYTHM, Flags, divide, quantile, rhythm, runs_of, top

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
        gradual = (
            end - begin >= 3 * PER_HOUR
            and rise[:2].max() < 0.45
            and rise[PER_HOUR:].mean() > 1.3 * rise[:3].mean()
        )
        if gradual and (np.diff(rise) > 0).sum() >= PER_HOUR:
            return True
    return False


def recognise(values: Floats, named: bool) -> Flags:
    """Which of a group's series are solar: they follow the sun, and through every cloud each other.

    Where the names already say so, either sign will do, and it holds for the whole group.
    """
    best = top(values)
    producing = best > 0.2 * np.quantile(best, 0.75)
    if not producing.any():
        return producing
    values = bridge(values.copy())
    output = quantile(values[producing].T, 0.75)
    sunny = follows_the_sun(output)
    if not sunny and not named:
        return np.zeros(len(values), bool)
    ratios = divide(values, output)[:, output > 0.2 * top(output)]
    agree = np.zeros(len(values), bool)
    if ratios.shape[1] >= 4:
        typical = quantile(ratios, 0.5)[:, None]
        agree = producing & (divide(quantile(np.abs(ratios - typical), 0.6), typical[:, 0]) < 0.1)
    together = agree.sum() >= max(2 if named else LEAST_PEERS, 0.6 * producing.sum())
    found: Flags = np.full(len(values), sunny or together) if named else agree & together
    return found
