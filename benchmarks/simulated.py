"""Simulated sensors for the gateway's benchmarks, and the peer that they are measured beside."""

import math
import random
from collections.abc import Iterator
from typing import Any

from fogline_agent.files import Row
from fogline_models.pipeline import pipeline

FIELDS = tuple(f"f{number:02}" for number in range(16))
START = 1_767_225_600.0
BUILD = "compiled" if pipeline.__file__.endswith(".so") else "plain Python"


def rows(series: int, step: float, start: float, end: float, seed: int = 1) -> Iterator[Row]:
    """Devices of 16 fields: twelve follow the day, three are steady, one cycles. All are noisy."""
    chance = random.Random(seed)
    noise = [round(chance.gauss(0, 1), 2) for _ in range(100_003)]
    devices = [
        tuple(f"device{first // 16}/{field}" for field in FIELDS[: series - first])
        for first in range(0, series, 16)
    ]
    at = 0
    for number in range(round((end - start) / step)):
        time = start + number * step
        day = round(20 + 5 * math.sin(time / 86400 * math.tau), 2)
        levels = [day] * 12 + [230.0, 50.0, 12.0, 90.0 if time % 3000 < 1000 else 5.0]
        for names in devices:
            at = chance.randrange(100_000 - 16)
            yield (
                time,
                names,
                [level + error for level, error in zip(levels, noise[at : at + len(names)], strict=False)],
            )


class Peer:
    """River's Gaussian scorer for each series: score, then learn."""

    def __init__(self) -> None:
        self.scorers: dict[str, Any] = {}

    def of(self, names: tuple[str, ...]) -> list[Any]:
        from river import anomaly  # it loads pandas, which a measure of memory must not

        for name in names:
            if name not in self.scorers:
                self.scorers[name] = anomaly.GaussianScorer()
        return [self.scorers[name] for name in names]
