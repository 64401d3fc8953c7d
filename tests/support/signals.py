"""Simulated readings."""

import random

START = 1_717_200_000
"""2024-06-01T00:00:00Z."""


def noisy(topic, field, count, step=60, spike_at=None, seed=1):
    """Dated JSON messages of a steady value with noise. Three readings from `spike_at` on are too high."""
    noise = random.Random(seed)
    spiked = range(0) if spike_at is None else range(spike_at, spike_at + 3)
    return [
        (topic, {"time": START + n * step, field: round(noise.gauss(50, 1) + 40 * (n in spiked), 3)})
        for n in range(count)
    ]
