"""Zigbee2MQTT: `zigbee2mqtt/<name>`, with units from `bridge/devices`."""

import re
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any, Final

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from fogline_agent.feeds.catalog import Catalog
from fogline_agent.feeds.collector import Collector, Fields
from fogline_agent.feeds.declarations import usable_unit
from fogline_agent.feeds.format import Format, Reader, nothing
from fogline_agent.feeds.formats.conventions import read_presence
from fogline_agent.feeds.message import Decoded, Message, Unreadable
from fogline_agent.feeds.payloads import SWITCH_WORDS, number, read_object, word
from fogline_agent.feeds.tables import remember
from fogline_agent.feeds.times import read_time
from fogline_models.records import SeriesInfo

REPLAY_S: Final = 90.0
"""How long after a restart the bridge may replay its cache; for Home Assistant it first waits 30 s."""

_BASE: Final = re.compile(r"zigbee2mqtt.*|z2m.*", re.I)
_STATE_WORDS: Final = SWITCH_WORDS | {"open": True, "close": False, "unlock": True, "lock": False}
_NOT_READINGS: Final = re.compile(
    r"(?:update|device|color|color_options|level_config|action)(?:[._].*)?(?<!temperature)(?<!color_temp)"
    r"|last_seen|elapsed|child_lock|power_on_behavior|power_outage_memory|auto_off|led_.*|indicator.*|countdown"
    r"|.*(?:calibration|precision|sensitivity|timeout|threshold|_interval|_startup|_limit|_delay)"
)
_END: Final = r"(?:_(?:l\d|[a-c]|phase_[a-c]|left|right))?"
_FIELDS: Final = Catalog(
    ("battery", "%", "diagnostic"),
    ("linkquality|power_outage_count|device_temperature|.*setpoint|brightness|color_temp", "", "diagnostic"),
    (rf"(?:produced_)?energy{_END}", "kWh", "counter"),
    (rf"power{_END}", "W", "gauge"),
    (rf"current{_END}", "A", "gauge"),
    (rf"voltage{_END}", "V", "gauge"),
    ("(?:local_)?temperature", "°C", "gauge"),
    ("humidity|soil_moisture", "%", "gauge"),
    ("pressure", "hPa", "gauge"),
    ("illuminance_lux", "lx", "gauge"),
    ("co2", "ppm", "gauge"),
    on_change=True,
)
_CELL: Final = SeriesInfo("mV", "diagnostic", on_change=True)


class Exposed(Struct):
    property: str | None = None
    unit: str | None = None
    category: str | None = None
    features: "list[Exposed] | None" = None


class Definition(Struct):
    exposes: list[Exposed] = []


class Listed(Struct):
    friendly_name: str = ""
    definition: Definition | None = None


class Zigbee2Mqtt(Format):
    """Each message holds a device's whole cached state, and the cache is replayed without the retain flag."""

    def __init__(self, collector: Collector) -> None:
        super().__init__(collector)
        self._exposed: dict[str, dict[str, dict[str, list[str]]]] = {}
        """Unit and category by base topic, device and property."""
        self._last: dict[str, int] = {}
        """A digest of the last message on each topic."""

    def route(self, levels: list[str], named: bool) -> Reader | None:
        base, name = levels[0], levels[1:]
        if not name or not (named or _BASE.fullmatch(base)):
            return None
        if name[0] == "bridge":
            readers = {"bridge/devices": self._devices, "bridge/state": self._bridge}
            return partial(readers["/".join(name)], base) if "/".join(name) in readers else nothing
        if len(name) > 1 and {"set", "get"} & set(name[1:][-2:]):
            return nothing
        if len(name) > 1 and name[-1] == "availability":
            return partial(self._availability, "/".join(name[:-1]))
        return partial(self._state, base, "/".join(name))

    def snapshot(self) -> Any:
        return [dict(self._exposed), dict(self._last)] if self._exposed or self._last else None

    def restore(self, state: Any) -> None:
        self._exposed, self._last = state

    def _availability(self, device: str, message: Message) -> Decoded:
        return self.collector.announce(Decoded(), device, read_presence(message.payload))

    def _bridge(self, base: str, message: Message) -> Decoded:
        online = read_presence(message.payload)
        if online and not message.retain:
            self.collector.restarted = message.arrival
        return self.collector.announce(Decoded(), f"{base}/bridge", online)

    def _devices(self, base: str, message: Message) -> Decoded:
        try:
            listed = msgspec.json.decode(message.payload or b"[]", type=list[Listed])
            exposed = {
                each.friendly_name: dict(_properties(each.definition.exposes))
                for each in listed
                if each.definition
            }
        except (ValueError, RecursionError) as error:
            raise Unreadable("malformed", f"not Zigbee2MQTT's list of devices: {error}") from None
        if exposed != self._exposed.get(base, {}):
            remember(self._exposed, base, exposed, 8)
            self.collector.learned()
        return Decoded()

    def _state(self, base: str, device: str, message: Message) -> Decoded:
        document, out = read_object(message.payload), Decoded()
        if document is None:  # the mode with one topic for each attribute
            device, _, attribute = device.rpartition("/")
            text = word(message.payload)
            value = {"true": True, "false": False}.get(text, number(text))
            document = {attribute: text if value is None else value} if device else {}
        exposed = self._exposed.get(base, {}).get(device, {})
        found = self.collector.flatten(out, document, _state_word)
        fields = {path: value for path, value in found.items() if _is_reading(path, exposed)}
        seen = document.get("last_seen")
        if fields:
            out.stale = self._is_replay(message, fields, seen)
        time = read_time(seen, message.arrival, self.collector.zone)
        return self.collector.add(out, device, fields, time, partial(_describe, exposed, fields))

    def _is_replay(self, message: Message, fields: Fields, seen: object) -> bool:
        """With `last_seen` a repeat is certain. Without it, a repeat counts as one only after a restart."""
        digest = zlib.crc32(ascii((seen, sorted(fields.items()))).encode())
        before = self._last.get(message.topic)
        remember(self._last, message.topic, digest)
        if seen is not None:
            return digest == before
        return before in (None, digest) and 0.0 <= message.arrival - self.collector.restarted < REPLAY_S


def _properties(exposes: list[Exposed]) -> Iterator[tuple[str, list[str]]]:
    for each in exposes:
        if each.property and (each.unit or each.category):
            yield each.property, [usable_unit(each.unit), each.category or ""]
        elif not each.property:
            yield from _properties(each.features or [])


def _state_word(field: str, text: str) -> float | None:
    return _STATE_WORDS.get(text.lower()) if field == "state" or field.startswith("state_") else None


def _is_reading(field: str, exposed: dict[str, list[str]]) -> bool:
    declared = exposed.get(field.partition(".")[0])
    return not (declared and declared[1] == "config") and not _NOT_READINGS.fullmatch(field)


def _describe(exposed: dict[str, list[str]], fields: Fields, field: str) -> SeriesInfo:
    """Undeclared, `voltage` is a cell's millivolts if too high for the mains, or beside a battery."""
    info = _FIELDS(field)
    if field in exposed:
        unit, category = exposed[field]
        return replace(info, unit=unit or info.unit, kind="diagnostic" if category else info.kind)
    return _CELL if field == "voltage" and ("battery" in fields or fields[field] > 1000) else info
