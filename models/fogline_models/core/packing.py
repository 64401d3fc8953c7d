"""MessagePack and bounded decompression: how everything is stored and sent. Nothing is pickled."""

import zlib
from typing import Any

import msgspec
import numpy as np


class TooLarge(ValueError):
    """Data that is, or inflates to, more than its stated limit."""


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise NotImplementedError(f"{type(value).__name__} cannot be stored")


def pack(value: Any) -> bytes:
    return msgspec.msgpack.encode(value, enc_hook=_plain)


def to_json(value: Any) -> bytes:
    """JSON, in which a NaN or an infinity becomes null."""
    return msgspec.json.encode(value, enc_hook=_plain)


def inflate(data: bytes, limit: int) -> bytes:
    """Decompress a whole zlib stream, stopping as soon as it passes `limit` bytes."""
    stream = zlib.decompressobj()
    try:
        plain = stream.decompress(data, limit + 1)
    except zlib.error as error:
        raise ValueError(f"not zlib data: {error}") from error
    if len(plain) > limit:
        raise TooLarge(f"it inflates to more than {limit:,} bytes")
    if not stream.eof:
        raise ValueError("the compressed data is cut short")
    return plain
