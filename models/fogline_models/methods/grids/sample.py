"""A simulated camera on a breaker that is warm by day, which only training makes normal.

The faulty day has a hot spot, a cold one, a glitch, a cabinet over its limit, and hours without a frame.
"""

from collections.abc import Iterator

import numpy as np

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.methods.grids.method import frame_packet
from fogline_models.methods.grids.settings import GridSettings
from fogline_models.records import Packet
from fogline_models.sample import Row, Sample, times_of

STEP_S = 900


def _day(day: int, faulty: bool) -> Iterator[Row | Packet]:
    noise = np.random.default_rng(day)
    for time in times_of(day, STEP_S):
        hour = int(time % DAY_S / HOUR_S)
        frame = noise.normal(24, 0.15, (12, 16))
        frame[2:6, 2:6] += 8 * (8 <= hour < 16)
        if faulty:
            frame[6:10, 10:14] += {1: 12, 3: -8}.get(hour, 0)
            frame[9, 3] += 300 * (hour == 5)
            frame += 50 * (hour == 17)
        if faulty and hour >= 20:  # another sensor keeps the clock going
            yield from ((time + second, {"cabinet/door": 0.0}) for second in range(0, STEP_S, 60))
        else:
            yield frame_packet("cabinet/camera", time, frame, high=60.0)


SAMPLE = Sample(
    _day,
    4,
    4,
    finds=frozenset({"hot_spot", "cold_spot", "noisy_pixels", "limit", "silent"}),
    settings=GridSettings.model_validate({"cold_spots": True, "learn_frames": 24}),
)
