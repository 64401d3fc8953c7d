"""The last few seconds of a device's motion, kept in order whatever order the messages come in."""

import math
from collections.abc import Iterator

import numpy as np
from msgspec import Struct, field

from fogline_models.core.arrays import Floats
from fogline_models.methods.gait import recording
from fogline_models.methods.gait.rebuild import Calibration, rebuild
from fogline_models.methods.gait.vertical import Vertical, find_vertical
from fogline_models.methods.gait.wire import Batch

MOST_BATCHES = 64
MOST_ROWS = 20_000
SHORTEST_S = 0.5
"""Less than this holds no whole step."""


class Delivery(Struct):
    """What became of a device's messages."""

    received: int = 0
    lost: int = 0
    """Missing from the sequence; one that turns up too late to use stays counted here."""
    discarded: int = 0
    """Repeats, and those that came too late."""


class BatchWindow(Struct):
    """Sparse batches of one session."""

    origin: float = 0.0
    """The time of the session's tick 0."""
    batches: list[Batch] = field(default_factory=list)
    newest: int = -1
    floor: int = -1
    """Batches up to this sequence number have had their chance."""
    end: float = -math.inf

    def add(self, batch: Batch, time: float, delivery: Delivery) -> bool:
        """Take a batch that began at about `time`. False if it is a repeat or comes too late."""
        if batch.sequence <= self.floor or any(kept.sequence == batch.sequence for kept in self.batches):
            return False
        if not any(kept.frames for kept in self.batches) and batch.sequence > self.newest:
            self.origin = time - batch.tick / batch.rate  # between runs, so a drifting clock shifts no step
        if batch.sequence < self.newest:
            delivery.lost = max(delivery.lost - 1, 0)
        else:
            delivery.lost += batch.sequence - self.newest - 1 if self.newest >= 0 else 0
            self.newest, self.end = batch.sequence, self.span(batch)[1]
        self.batches = sorted([*self.batches, batch], key=lambda kept: kept.sequence)
        return True

    def span(self, batch: Batch) -> tuple[float, float]:
        return self.origin + batch.tick / batch.rate, self.origin + (batch.tick + batch.ticks) / batch.rate

    def forget(self, before: float) -> None:
        while self.batches and (self.span(self.batches[0])[1] < before or len(self.batches) > MOST_BATCHES):
            self.floor = self.batches.pop(0).sequence

    def stretches(self) -> Iterator[list[Batch]]:
        """The rows of batches with nothing missing between them."""
        row: list[Batch] = []
        for batch in self.batches:
            if row and (batch.tick, batch.rate, batch.block) != (
                row[-1].tick + row[-1].ticks,
                row[-1].rate,
                row[-1].block,
            ):
                yield row
                row = []
            if batch.frames:
                row.append(batch)
        if row:
            yield row

    def verticals(self, calibration: Calibration) -> list[Vertical]:
        return [rebuild(row, calibration, self.origin) for row in self.stretches()]


class SampleWindow(Struct):
    """Full-rate samples, in the unit in which they came."""

    rows: bytes = b""
    """Time, x, y and z as float64."""
    end: float = -math.inf
    floor: float = -math.inf

    def table(self) -> Floats:
        return np.frombuffer(self.rows).reshape(-1, 4)

    def add(self, fresh: Floats) -> bool:
        """Merge rows in. False if none of them is new."""
        kept = self.table()
        merged = np.vstack([kept, fresh[fresh[:, 0] > self.floor]])
        merged = merged[np.unique(merged[:, 0], return_index=True)[1]]
        if len(merged) == len(kept):
            return False
        self.rows, self.end = merged[-MOST_ROWS:].tobytes(), float(merged[-1, 0])
        return True

    def forget(self, before: float) -> None:
        table = self.table()
        self.floor = max(self.floor, before)
        self.rows = table[table[:, 0] >= before].tobytes()

    def verticals(self) -> tuple[list[Vertical], str | None]:
        """The vertical acceleration between gaps, and any warning. Raises `Refused` for an unfit signal."""
        table = self.table()
        times = table[:, 0]
        if len(times) < 10 or times[-1] - times[0] < 2.0:
            return [], None
        recording.check_rate(times)
        rate = min(round(recording.rate_of(times), 1), recording.FASTEST_HZ)
        axes = table[:, 1:] / recording.UNITS[recording.unit_of(table[:, 1:], rate)]
        verticals = [
            find_vertical(recording.evenly(times[part], axes[part], rate), float(times[part][0]), rate)
            for part in recording.stretches(times)
            if times[part][-1] - times[part][0] >= SHORTEST_S
        ]
        return verticals, recording.clipping(axes, rate)
