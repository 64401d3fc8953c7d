"""The paper's accuracy of one set of steps against another, and its model of what sampling costs."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from fogline_models.methods.gait.steps import METRICS, Metric, Step

SAME_STEP_S = 0.1
GUIDE_UA = 3.0
ASLEEP_UA = 6.0
AWAKE_UA = 240.0
AWAKE_S = 0.00238


def accuracy(truth: Sequence[Step], found: Sequence[Step]) -> dict[Metric, float]:
    """The mean of 1 − |error| / truth over the true steps. A missed step, or missing value, counts as 0.

    A metric that no true step has is left out.
    """
    times = np.array([step.time for step in found])
    scores: dict[Metric, list[float]] = {name: [] for name in METRICS}
    for step in truth:
        match = found[int(np.abs(times - step.time).argmin())] if found else None
        if match is not None and abs(match.time - step.time) > SAME_STEP_S:
            match = None
        for name in METRICS:
            true, value = step.metric(name), None if match is None else match.metric(name)
            if true:
                scores[name].append(0.0 if value is None else max(1 - abs(value - true) / true, 0.0))
    return {name: fmean(values) for name, values in scores.items() if values}


def current_ua(samples_per_s: float, guided: bool = True) -> float:
    """The sensors' mean current in µA. A model from the paper's figures, without processor or radio."""
    awake = min(samples_per_s * AWAKE_S, 1.0)
    return GUIDE_UA * guided + AWAKE_UA * awake + ASLEEP_UA * (1 - awake)
