"""What the classifier sees of a flagged string: its deviation from the normal component, in a few numbers.

The paper's four aggregates and spectrum come first. They cannot tell a loss that follows the light from one
that follows the hour, so the rest describe the relative loss against both. None depends on the unit or on
the length of the day.
"""

from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.compare import Verdicts
from fogline_models.methods.solar.peers import Peers
from fogline_models.methods.solar.slots import Flags, Indices, divide

VERSION: Final = 1
"""Raised whenever the features change, so that stored cases and models of another kind are left alone."""
POINTS: Final = 64
HARMONICS: Final = 12
NAMES: Final = (
    *("mean", "median", "std", "max"),
    *(f"spectrum_{number}" for number in range(1, HARMONICS + 1)),
    *("loss", "depth_5", "depth_25", "depth_50", "depth_75", "depth_95", "deepest", "spared", "variation"),
    *("dim", "middling", "bright", "noon", "flanks", "worse_end", "better_end", "lopsided"),
    *("by_light", "by_hour", "light_alone", "hour_alone", "unexplained", "as_offset"),
    *("rough", "rough_noon", "rough_ends", "rough_to_peers", "flutter", "edge", "persistence"),
    *("cloudy", "dimmest"),
)
LEAST_SLOTS: Final = 8


def describe(values: Floats, verdicts: Verdicts, peers: Peers, rows: Indices) -> Floats:
    """A row of features for each of `rows`."""
    features = np.zeros((len(rows), len(NAMES)))
    for at, row in enumerate(rows):
        slots = np.flatnonzero(verdicts.judged[row] & ~verdicts.dead[row] & (verdicts.expected[row] > 0))
        if len(slots) >= LEAST_SLOTS:
            others = peers.members[peers.group[row]]
            others = others[verdicts.sure[others] & ~verdicts.flagged[others]][:8]
            noise = np.diff(divide(values[others], verdicts.expected[others])[:, slots])
            noise = np.abs(noise[np.isfinite(noise)])
            usual = float(noise.mean()) if len(noise) else 0.01
            features[at] = _features(values[row, slots], verdicts.expected[row, slots], slots, usual)
    return np.nan_to_num(features).clip(-20, 20)


def _features(measured: Floats, expected: Floats, slots: Indices, noise: float) -> list[float]:
    peak = np.quantile(expected, 0.95)
    light, deviation = expected / peak, (expected - measured) / peak
    depth = (deviation / light).clip(-0.5, 1)
    loss = max(deviation.sum() / light.sum(), 0.01)
    hour = 2 * (slots - slots[0]) / (slots[-1] - slots[0]) - 1.0
    even = np.interp(np.linspace(-1, 1, POINTS), hour, deviation)
    spectrum = np.abs(np.fft.rfft(even))[1 : HARMONICS + 1] / (POINTS * max(even.mean(), 0.005))
    shape = depth / max(np.abs(depth).mean(), 0.01)
    return [
        *(deviation.mean(), np.median(deviation), deviation.std(), deviation.max()),
        *np.sqrt(spectrum),
        loss,
        *np.quantile(shape, [0.05, 0.25, 0.5, 0.75, 0.95]),
        *(np.quantile(depth, 0.95), (shape < 0.3).mean(), np.log(shape.std() + 0.02)),
        *_by_part(shape, light, hour),
        *_fits(shape, light, hour),
        *_roughness(depth, shape, hour, noise),
        *(
            np.sqrt(np.abs(np.diff(light, 2)).mean()),
            np.quantile(light[np.abs(hour) < 0.7].tolist() or [1], 0.1),
        ),
    ]


def _mean(values: Floats, where: Flags) -> float:
    return float(values[where].mean() if where.any() else values.mean())


def _by_part(shape: Floats, light: Floats, hour: Floats) -> list[float]:
    """The relative loss by strength of the light, and by part of the day."""
    low, high = np.quantile(light, [0.3, 0.7])
    ends = sorted([_mean(shape, hour < -0.6), _mean(shape, hour > 0.6)])
    return [
        *(_mean(shape, part) for part in (light <= low, (light > low) & (light < high), light >= high)),
        _mean(shape, np.abs(hour) < 0.25),
        _mean(shape, (np.abs(hour) >= 0.25) & (np.abs(hour) <= 0.6)),
        *(ends[1], ends[0], abs(_mean(shape, hour < 0) - _mean(shape, hour > 0))),
    ]


def _fits(shape: Floats, light: Floats, hour: Floats) -> list[float]:
    """How the loss goes with the light and with the distance from noon: each alone, then both together."""
    causes = np.column_stack([light - light.mean(), hour**2 - (hour**2).mean()])
    rest = shape - shape.mean()
    alone = causes.T @ rest / ((causes**2).sum(0) + 1e-3)
    together = np.linalg.solve(causes.T @ causes + 0.002 * len(rest) * np.eye(2), causes.T @ rest)
    # A sensor's offset costs the same amperes in any light.
    offset = np.column_stack([light, np.ones(len(light))])
    misfit = shape - offset @ np.linalg.lstsq(offset, shape * light)[0] / light
    unexplained = (rest - causes @ together).std()
    return [
        *np.arcsinh(2 * alone),
        *np.arcsinh(2 * together),
        np.log(unexplained + 0.02),
        np.log(misfit.std() + 0.02),
    ]


def _roughness(depth: Floats, shape: Floats, hour: Floats, noise: float) -> list[float]:
    """Wind moves grass from one slot to the next; a building's shadow has two edges and is smooth between."""
    steps, middle = np.abs(np.diff(shape)), np.abs(hour[1:]) < 0.5
    rest = shape - shape.mean()
    return [
        *np.log(np.array([steps.mean(), _mean(steps, middle), _mean(steps, ~middle)]) + 0.01),
        np.log((np.abs(np.diff(depth)).mean() + 0.002) / (noise + 0.002)),
        np.log((np.median(np.abs(np.diff(depth, 2))) + 0.002) / (noise + 0.002)),
        np.log((np.sort(steps)[-2:].mean() + 0.02) / (steps.mean() + 0.02)),
        rest[1:] @ rest[:-1] / (rest @ rest + 1e-6),
    ]
