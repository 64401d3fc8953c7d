"""Time to decode one message, beside `json.loads` of the same bytes. The messages are made up."""

import json
import time
from collections.abc import Callable
from functools import partial
from zoneinfo import ZoneInfo

from fogline_agent.feeds.message import Message
from fogline_agent.feeds.router import Feeds
from fogline_agent.plugins import packet_decoders
from fogline_agent.settings import Settings

FIELDS = {f"string{number}": 8.125 + number for number in range(16)}
ENERGY = {"Total": 412.873, "Today": 0.918, "Power": 372, "Factor": 0.93, "Voltage": 233, "Current": 1.721}
MESSAGES = {
    "plain, 16 fields": ("farm/box1", FIELDS),
    "plain, 16 fields, epoch time": ("farm/box1", {"time": 1781431200.5, **FIELDS}),
    "plain, 16 fields, ISO time": ("farm/box1", {"time": "2026-06-14T10:00:00Z", **FIELDS}),
    "plain, 16 fields and a text": ("farm/box1", {"name": "east", **FIELDS}),
    "bare number": ("shed/temperature", 21.5),
    "Tasmota, 6 fields": ("tele/plug/SENSOR", {"Time": "2026-06-14T12:00:00", "ENERGY": ENERGY}),
    "Zigbee2MQTT, 3 fields": ("zigbee2mqtt/loft", {"battery": 87, "humidity": 48.2, "temperature": 21.35}),
}


def microseconds(step: Callable[[], object], count: int = 2000) -> float:
    """The best of several rounds, in processor time."""
    rounds = []
    for _ in range(9):
        start = time.process_time()
        for _ in range(count):
            step()
        rounds.append(time.process_time() - start)
    return min(rounds) / count * 1e6


def main() -> None:
    feeds = Feeds(Settings().feeds, ZoneInfo("UTC"), packet_decoders(Settings().by_method()))
    print("| Message | Decoding, µs | `json.loads`, µs | Ratio |\n|---|---|---|---|")
    for label, (topic, document) in MESSAGES.items():
        message = Message(topic, json.dumps(document).encode(), time.time())
        ours = microseconds(partial(feeds.decode, message))
        peer = microseconds(partial(json.loads, message.payload))
        print(f"| {label} | {ours:.1f} | {peer:.1f} | {ours / peer:.1f} |")


if __name__ == "__main__":
    main()
