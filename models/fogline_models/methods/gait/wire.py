"""The two messages between a wearable and its gateway. docs/wearables.md lays them out for firmware."""

import struct
from typing import Annotated

import msgspec
import numpy as np
from msgspec import Meta, Struct
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.method import Refused

MAGIC = b"FG"
VERSION = 1
HEADER = struct.Struct("<2sBBHHIIQHBBHHH")
PAIR = np.dtype([("skip", "u1"), ("precise", "<i2", 3), ("guide", "<i2", 3)])
PAIR_PER_G = 2048
"""Counts in one g, which makes 16 bits hold ±16 g."""
SCALE_PER_G = 1024
BURST = 1
RATES = (50, 500)
LONGEST_S = 5


class Control(Struct, frozen=True):
    """How to sample, as JSON. The defaults are what a device does before it has heard from a gateway."""

    revision: Annotated[int, Meta(ge=0, le=65535)] = 0
    """Echoed in every batch taken under it."""
    levels: Annotated[tuple[Annotated[float, Meta(ge=0, le=500)], ...], Meta(min_length=1, max_length=8)] = (
        2.0,
        4.0,
        8.0,
    )
    """Precise samples a second, from the flattest part of a step to the steepest."""
    crossings: bool = True
    """Also sample where the vertical acceleration crosses gravity."""
    threshold_g: Annotated[float, Meta(ge=0)] = 0.0
    """Also sample on a change of level, if the guide has moved this far since the last sample. 0 is never."""
    every: Annotated[int, Meta(ge=1, le=255)] = 1
    """Sample one step in this many."""
    wake_g: Annotated[float, Meta(ge=0)] = 0.55
    """The precise sensor is idle while the guide's vertical swing (root mean square) is less."""
    burst: Annotated[int, Meta(ge=0, le=65535)] = 0
    """A new number, other than 0, asks for one batch at the full rate."""
    burst_ms: Annotated[int, Meta(ge=100, le=1000 * LONGEST_S)] = 1500

    def encode(self) -> bytes:
        return msgspec.json.encode(self)

    @classmethod
    def decode(cls, payload: bytes) -> "Control":
        try:
            return msgspec.json.decode(payload, type=cls)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise Refused(f"not a control message: {error}") from None


class Batch(Struct, frozen=True):
    """About a second of a wearable's motion. One without frames says that the wearer is still."""

    session: int
    """Drawn at random when the device starts."""
    sequence: int
    tick: int
    """Guide samples in the session before this batch."""
    time_ms: int
    """Of its first tick, since 1970; 0 from a device without a clock."""
    rate: int
    """Guide samples, or ticks, a second."""
    block: int
    """Ticks averaged into one frame."""
    scale: int
    """One count of a frame is this many 1024ths of a g."""
    frames: bytes
    """x, y and z of the guide, a signed byte each."""
    pairs: bytes
    """Each precise sample beside the guide's of the same tick, as `PAIR`."""
    revision: int = 0
    burst: bool = False
    speed: int = 0
    """In cm/s; 0 if the device does not know."""

    @property
    def ticks(self) -> int:
        return len(self.frames) // 3 * self.block

    def guide(self) -> Floats:
        frames: Floats = np.frombuffer(self.frames, "i1").reshape(-1, 3) * (self.scale / SCALE_PER_G)
        return frames

    def samples(self) -> tuple[NDArray[np.int64], Floats, Floats]:
        """The tick within the batch, the precise reading and the guide's reading of each precise sample."""
        pairs = np.frombuffer(self.pairs, PAIR)
        ticks = np.cumsum(pairs["skip"].astype(np.int64) + 1) - 1
        return ticks, pairs["precise"] / PAIR_PER_G, pairs["guide"] / PAIR_PER_G

    def encode(self) -> bytes:
        identity = (MAGIC, VERSION, BURST * self.burst, self.session, self.revision, self.sequence, self.tick)
        shape = (self.rate, self.block, self.scale, len(self.frames) // 3, len(self.pairs) // PAIR.itemsize)
        return HEADER.pack(*identity, self.time_ms, *shape, self.speed) + self.frames + self.pairs

    @classmethod
    def decode(cls, payload: bytes) -> "Batch":
        """Raises `Refused`, naming the field, unless the payload is a whole and consistent batch."""
        if len(payload) < HEADER.size or payload[:2] != MAGIC:
            raise Refused(f"a sample batch starts with a header of {HEADER.size} bytes, the first two 'FG'")
        header = HEADER.unpack_from(payload)
        _, version, flags, session, revision, sequence, tick, time_ms = header[:8]
        rate, block, scale, frames, pairs, speed = header[8:]
        if version != VERSION:
            raise Refused(f"the sample batch has version {version}; this gateway reads version {VERSION}")
        middle = HEADER.size + 3 * frames
        if len(payload) != (size := middle + PAIR.itemsize * pairs):
            raise Refused(f"the sample batch has {len(payload)} bytes; its header promises {size}")
        body = (payload[HEADER.size : middle], payload[middle:])
        batch = cls(
            session, sequence, tick, time_ms, rate, block, scale, *body, revision, bool(flags & BURST), speed
        )
        batch._check()
        return batch

    def _check(self) -> None:
        if not RATES[0] <= self.rate <= RATES[1]:
            raise Refused(f"the sample batch's rate must be {RATES[0]} to {RATES[1]} Hz, found {self.rate}")
        if not self.block or self.rate / self.block < RATES[0]:
            raise Refused(f"blocks of {self.block} at {self.rate} Hz do not make {RATES[0]} frames a second")
        if self.ticks > LONGEST_S * self.rate:
            raise Refused(
                f"the sample batch lasts {self.ticks / self.rate:.1f} s; the limit is {LONGEST_S} s"
            )
        ticks = self.samples()[0]
        if len(ticks) and ticks[-1] >= self.ticks:
            raise Refused(f"a precise sample is at tick {ticks[-1]} of a batch of {self.ticks} ticks")
        if self.burst and not len(ticks) == self.ticks > 0:
            raise Refused(
                f"a burst has a precise sample for each of its {self.ticks} ticks, found {len(ticks)}"
            )
