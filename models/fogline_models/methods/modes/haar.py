"""A window's features: for each signal its mean, the strength of each Haar level, and its jitter."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats

LEVELS = 4
FEATURES = LEVELS + 2
"""The mean; the Haar levels, slowest first; the root mean square of half a reading-to-reading change."""
FEWEST_SLOTS = 8
"""A signal that is missing from more than half of a window has no features in it."""
_STEPS_AN_OCTAVE = 3
_ONE = 128
"""The byte that stands for a strength of 1; 0 stands for none."""


def _basis() -> tuple[Floats, Floats]:
    """The Haar wavelets as columns, and which level each belongs to."""
    slots = 2**LEVELS
    wavelets, levels = [], []
    for level in range(LEVELS):
        half = slots >> (level + 1)
        wavelets.append(np.kron(np.eye(2**level), np.repeat([1.0, -1.0], half)) / np.sqrt(2 * half))
        levels += [level] * 2**level
    return np.vstack(wavelets).T, np.eye(LEVELS)[levels] / slots


_WAVELETS, _LEVEL_OF = _basis()


def features(slots: Floats, squared_change: Floats) -> Floats:
    """From 16 slot means along the last axis, NaN where missing. All features are in the signal's own unit.

    The squares of the levels' strengths add up to the variance of the slots.
    """
    known = slots == slots
    count = known.sum(axis=-1)
    result = np.empty((*count.shape, FEATURES))
    result[..., 0] = np.where(known, slots, 0.0).sum(axis=-1) / np.maximum(count, 1)
    details = np.where(known, slots - result[..., :1], 0.0) @ _WAVELETS
    result[..., 1:-1] = np.sqrt(np.square(details) @ _LEVEL_OF)
    result[..., -1] = np.sqrt(squared_change) / 2
    result[count < FEWEST_SLOTS] = np.nan
    return result


def encode(window: Floats) -> bytes:
    """Eight bytes a signal: its mean to 5 digits, and its strengths to 12%, laid out to compress well."""
    means = (window[:, 0].astype("<f4").view("<u4") + 0x80).astype("<u4").view(np.uint8).reshape(-1, 4)
    strengths = np.fmax(window[:, 1:], 1e-30)
    codes = (np.log2(strengths) * _STEPS_AN_OCTAVE + (_ONE + 0.5)).clip(0, 255).astype(np.uint8)
    return np.concatenate([means[:, 1:], codes], axis=1).T.tobytes()


def decode(data: bytes, signals: int) -> Floats:
    """The features of one or more windows laid end to end: windows × signals × `FEATURES`."""
    planes: NDArray[Any] = np.frombuffer(data, np.uint8).reshape(-1, FEATURES + 2, signals).swapaxes(1, 2)
    means = np.zeros((*planes.shape[:2], 4), np.uint8)
    means[..., 1:] = planes[..., :3]
    codes = planes[..., 3:].astype(np.float64)
    strengths = np.where(codes > 0, np.exp2((codes - _ONE) / _STEPS_AN_OCTAVE), 0.0)
    result = np.concatenate([means.view("<f4"), strengths], axis=-1)
    result[~np.isfinite(result[..., 0])] = np.nan
    return result


def standardise(windows: Floats, centre: Floats, scale: Floats) -> Floats:
    """Features in standard units, which grow logarithmically past 4 so that no extreme swamps the rest."""
    return 4 * np.arcsinh((windows - centre) / (4 * scale[:, None]))
