"""Cleaning and the median filter. Unlike the paper's, it keeps zeros: they are what a dead string reads."""

from typing import Final

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.peers import Peers
from fogline_models.methods.solar.slots import PER_HOUR, SLOTS, Flags, quantile, runs_of, top

FILTER_SLOTS: Final = 5
"""Fifty minutes, the odd length closest below the paper's hour."""
FROZEN_SLOTS: Final = 9
"""Sunlight never holds one value to the last digit for an hour and a half."""
WILD: Final = 4.0
"""A reading this many times its own and its peers' best is an error code, such as 6553.5."""
FLAT: Final = 0.02
"""How far an output that is held at a limit still moves within forty minutes."""


def clean(values: Floats, peers: Peers) -> Floats:
    """A day's slots without error codes, frozen readings or series that ignore the night."""
    values = np.maximum(values, 0.0)
    own = top(values)
    typical = peers.quantile(np.where(own > 0, own, np.nan), 0.75)
    usual = quantile(np.where(values > 0, values, np.nan), 0.75)
    values[values > WILD * np.fmax(typical, usual)[:, None]] = np.nan
    large = values > 0.1 * typical[:, None]
    same = sliding_window_view(np.diff(values) == 0, FROZEN_SLOTS - 1, 1).all(-1)
    values[_widen(np.asarray(same), FROZEN_SLOTS) & large] = np.nan
    values = bridge(values)
    all_night = (large.sum(1) > 20 * PER_HOUR) & (quantile(values, 0.05) > 0.25 * own)
    values[all_night] = np.nan
    return values


def _widen(starts: Flags, length: int) -> Flags:
    """Every slot of the windows of `length` that begin where `starts` is true."""
    padded = np.pad(starts, [(0, 0)] * (starts.ndim - 1) + [(length - 1, length - 1)])
    covered: Flags = np.asarray(sliding_window_view(padded, length, -1).any(-1))
    return covered


def bridge(values: Floats) -> Floats:
    """Interpolate between the readings of a slow logger, up to an hour apart. Real gaps stay."""
    present, slots = np.isfinite(values), np.arange(SLOTS, dtype=np.int16)
    before = np.maximum.accumulate(np.where(present, slots, -SLOTS), 1)
    after = np.minimum.accumulate(np.where(present, slots, 2 * SLOTS)[:, ::-1], 1)[:, ::-1]
    pace = quantile(np.where(present[:, 1:], slots[1:] - before[:, :-1], np.nan), 0.5)
    rows, columns = np.nonzero(~present & (after - before <= np.minimum(pace + 1, PER_HOUR)[:, None]))
    left, right = before[rows, columns], after[rows, columns]
    share = (columns - left) / (right - left)
    values[rows, columns] = values[rows, left] * (1 - share) + values[rows, right] * share
    return values


def median_filter(ratios: Floats) -> Floats:
    """The running median of each row. It filters ratios to the peers, in which clouds have cancelled."""
    padded = np.pad(ratios, [(0, 0), (FILTER_SLOTS // 2, FILTER_SLOTS // 2)], constant_values=np.nan)
    filtered = np.empty_like(ratios)
    for begin in range(0, len(ratios), 512):
        windows = sliding_window_view(padded[begin : begin + 512], FILTER_SLOTS, 1)
        filtered[begin : begin + 512] = quantile(windows, 0.5)
    return np.where(np.isfinite(ratios), filtered, np.nan)


def curtailed(output: Floats, light: Floats) -> Flags:
    """The slots in which one output stayed level although `light`, which it normally follows, did not.

    That is what a power limit or a clipping inverter does. A limit that scales with the light is missed.
    """
    windows = sliding_window_view(output, 4)
    level = (np.ptp(windows, axis=1) < FLAT * windows.min(1)) & (windows.min(1) > 0.05 * top(output))
    limited = np.zeros(SLOTS, bool)
    for start, end in runs_of(_widen(level, 4)):
        held, free = output[start:end], light[start:end]
        if np.isfinite(free).all() and _swing(free) > 2.5 * _swing(held) + FLAT / 2:
            ceiling = np.median(held)
            limited |= np.abs(output - ceiling) < FLAT * ceiling  # it returns there between clouds
            limited[max(start - 1, 0) : end + 1] = True
    return limited


def _swing(values: Floats) -> float:
    return float(np.ptp(values) / values.mean()) if values.sum() > 0 else 0.0
