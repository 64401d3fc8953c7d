"""The Sensor Logger phone app: a batch of samples from many sensors, each with its own time."""

import math
import re
from typing import Any, Final

from fogline_agent.feeds.catalog import Catalog
from fogline_agent.feeds.collector import Collector, no_words
from fogline_agent.feeds.message import Decoded, Message
from fogline_agent.feeds.tables import remember
from fogline_agent.feeds.times import read_time

_MOTION: Final = re.compile(
    "accel|gravity|gyro|orientation|magnet|motion|headphone|compass|microphone", re.IGNORECASE
)
_SURROUNDINGS: Final = re.compile("bluetooth|wifi|camera|annotation", re.IGNORECASE)
_METADATA: Final = frozenset({"name", "time", "accuracy", "seconds_elapsed"})
_FIELDS: Final = Catalog(
    ("bpm", "bpm", "gauge"),
    (r"barometer\.pressure", "hPa", "gauge"),
    ("pressure", "", "gauge"),
    ("lux", "lx", "gauge"),
    ("steps", "", "counter"),
    (r"(?:accelerometer|gravity|totalacceleration)\.[xyz]", "m/s²", "diagnostic"),
    (r"gyroscope\.[xyz]", "rad/s", "diagnostic"),
    otherwise="diagnostic",
    on_change=True,
)


def is_sensor_logger(document: dict[str, Any], named: bool) -> bool:
    has_device = type(document["payload"]) is list and type(document.get("deviceId")) is str
    return has_device and (named or "messageId" in document or "sessionId" in document)


class SensorLogger:
    """Motion comes at 100 Hz and is for the gait method; as series, only an occasional batch is kept."""

    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self._kept: dict[tuple[str, str], float] = {}

    def read(self, message: Message, document: dict[str, Any]) -> Decoded:
        collector, device, out, samples = self._collector, document["deviceId"], Decoded(), []
        if len(document["payload"]) > collector.settings.max_values:
            raise collector.too_many()
        wanted: dict[str, bool] = {}
        for item in document["payload"]:
            if type(item) is not dict or type(sensor := item.get("name")) is not str:
                continue
            time = read_time(item.get("time"), message.arrival, collector.zone)
            if sensor not in wanted:
                wanted[sensor] = self._is_wanted(device, sensor, time or message.arrival)
            if wanted[sensor]:
                values = item["values"] if type(item.get("values")) is dict else item
                kept = {key: value for key, value in values.items() if key not in _METADATA}
                samples.append((collector.flatten(out, {sensor: kept}, no_words), time))
        for fields, time in samples:
            collector.add(out, device, fields, time, _FIELDS)
        return out

    def _is_wanted(self, device: str, sensor: str, time: float) -> bool:
        settings, key = self._collector.settings, (device[:256], sensor[:256])
        if abs(time - self._kept.get(key, math.inf)) < settings.motion_every_s:
            return False
        if _MOTION.search(sensor):
            remember(self._kept, key, time)
        return not _SURROUNDINGS.search(sensor) and (settings.locations or "location" not in sensor.lower())
