"""Claims the frames of thermal cameras: on the topics that the settings name, and wherever one is plain."""

import re
from functools import lru_cache
from typing import Final

from paho.mqtt.client import topic_matches_sub

from fogline_agent.features.grids.frames import SENSORS, read_named, recognise, recognise_raw
from fogline_agent.feeds.message import Message
from fogline_models.methods.grids.settings import GridSettings
from fogline_models.records import Packet

_SHORTEST: Final = 128
"""Bytes in 8 × 8 digits with commas."""
_BRACKET: Final = ord("[")
_RAW_SIZES: Final = frozenset(4 * pixels for pixels in SENSORS)
_numbers_at: Final = re.compile(rb"[-+.,;\d\s\[\]eEnulNa]{48}").match
"""A frame is most of its message, so the middle of the message is among its numbers, nulls and NaNs."""
_matches: Final = lru_cache(4096)(topic_matches_sub)


def decode(message: Message, settings: GridSettings) -> list[Packet] | None:
    for camera in settings.cameras:
        if _matches(camera.topic, message.topic):
            return read_named(message, camera)
    payload = message.payload
    size = len(payload)
    if size < _SHORTEST or not settings.recognise:
        return None
    if _numbers_at(payload, size >> 1) or (_BRACKET in payload and b'"pixels"' in payload):
        return recognise(message)
    return recognise_raw(message) if size in _RAW_SIZES and 0x40 <= payload[3] <= 0x42 else None
