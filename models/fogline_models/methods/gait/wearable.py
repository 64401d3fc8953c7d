"""The reference wearable's firmware: the sampler, and the packing of what it takes into batches."""

import math
import struct
from collections.abc import Callable, Sequence

from fogline_models.methods.gait.sampler import Sampler
from fogline_models.methods.gait.wire import PAIR_PER_G, RATES, SCALE_PER_G, Batch, Control

STILL_G = 0.3
"""A batch in which no axis of the guide's frames spans more is not worth sending."""
HEARTBEAT = 10
"""Of the batches of a still wearer, one in this many is sent, and that one is empty."""
LONGEST_SKIP = 255

_PAIR = struct.Struct("<B6h")


class Wearable:
    """Call `tick` for every guide sample and publish what it returns. It holds one batch at most."""

    def __init__(self, rate: int, session: int, start: float = 0.0) -> None:
        """`start` is the time of the first tick, or 0 without a clock."""
        self.rate = rate
        self.session = session
        self.start = start
        self.block = rate // RATES[0]
        self.sampler = Sampler(rate, Control())
        self.control = Control()
        """The newest message; it takes effect with the next batch."""
        self.speed = 0.0
        """In m/s, for a device that knows it."""
        self.samples = 0
        self._sequence = 0
        self._first = 0
        self._still = 0
        self._burst = 0
        self._open()

    def _open(self) -> None:
        self._ticks = self._skipped = 0
        self._length = self.rate
        self._bursting = False
        self._sum = [0.0, 0.0, 0.0]
        self._frames: list[float] = []
        self._pairs = bytearray()

    def tick(self, guide: Sequence[float], read_precise: Callable[[], Sequence[float]]) -> Batch | None:
        """Take the guide's x, y and z in g. `read_precise` is called only when the sampler asks."""
        if self._ticks == 0:
            self._obey()
        x, y, z = guide
        if self.sampler.wants_sample(x, y, z) or self._bursting:
            self._pairs += _PAIR.pack(self._skipped, *map(_counts, (*read_precise(), x, y, z)))
            self.samples += 1
            self._skipped = 0
        else:
            self._skipped += 1
        self._sum[0] += x
        self._sum[1] += y
        self._sum[2] += z
        self._ticks += 1
        if self._ticks % self.block:
            return None
        self._frames += [total / self.block for total in self._sum]
        self._sum = [0.0, 0.0, 0.0]
        full = self._ticks >= self._length or self._skipped + self.block > LONGEST_SKIP
        return self.flush() if full else None

    def flush(self) -> Batch | None:
        """Close the batch now, as before powering down. Ticks short of a whole frame are given up."""
        while self._pairs and self._skipped < self._ticks % self.block:
            self._skipped += 1 + self._pairs[-_PAIR.size]
            del self._pairs[-_PAIR.size :]
        axes = [self._frames[axis::3] for axis in range(3)]
        moving = bool(self._pairs) or any(axis and max(axis) - min(axis) > STILL_G for axis in axes)
        batch = None
        if moving or self._still == 0:
            batch = self._pack(self._frames if moving else [])
            self._sequence += 1
        self._still = 0 if moving else (self._still + 1) % HEARTBEAT
        self._first += self._ticks
        self._open()
        return batch

    def _obey(self) -> None:
        control = self.sampler.control = self.control
        if control.burst not in (0, self._burst):
            self._bursting = True
            self._length = self.rate * control.burst_ms // 1000 // self.block * self.block
        self._burst = control.burst

    def _pack(self, frames: list[float]) -> Batch:
        largest = max(map(abs, frames), default=0.0)
        scale = min(max(math.ceil(largest * SCALE_PER_G / 127), 1), 255)
        counts = [max(-127, min(round(value * SCALE_PER_G / scale), 127)) for value in frames]
        return Batch(
            session=self.session,
            sequence=self._sequence,
            tick=self._first,
            time_ms=round(1000 * (self.start + self._first / self.rate)) if self.start else 0,
            rate=self.rate,
            block=self.block,
            scale=scale,
            frames=struct.pack(f"{len(counts)}b", *counts),
            pairs=bytes(self._pairs),
            revision=self.sampler.control.revision,
            burst=self._bursting and bool(frames),
            speed=max(0, min(round(100 * self.speed), 65535)),
        )


def _counts(value: float) -> int:
    return max(-32768, min(round(value * PAIR_PER_G), 32767))
