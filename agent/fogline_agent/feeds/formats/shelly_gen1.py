"""Shelly Gen1: one value on each topic below `shellies/<device>/`."""

from functools import partial
from typing import Final

from fogline_agent.feeds.catalog import Catalog
from fogline_agent.feeds.format import Format, Reader, nothing
from fogline_agent.feeds.message import Decoded, Message
from fogline_agent.feeds.payloads import SWITCH_WORDS, word

_IGNORED: Final = frozenset({"command", "set", "announce", "info", "settings", "input_event", "longpush"})
_CONTACT: Final = {"open": True, "close": False}
_FIELDS: Final = Catalog(
    ("(?:returned_)?energy", "Wmin", "counter"),
    ("total(?:_returned)?", "Wh", "counter"),
    ("power", "W", "gauge"),
    ("reactive_power", "var", "gauge"),
    ("voltage", "V", "gauge"),
    ("current", "A", "gauge"),
    ("^temperature", "°C", "diagnostic"),
    ("^temperature_f", "°F", "diagnostic"),
    ("battery", "%", "diagnostic"),
    ("overpower_value|error|charger|ext_power", "", "diagnostic"),
    (r"ext_temperature\.\d", "°C", "gauge"),
    (r"ext_temperature_f\.\d", "°F", "diagnostic"),
    (r"humidity|ext_humidity\.\d|pos", "%", "gauge"),
    ("lux", "lx", "gauge"),
    (r"input\.\d|overtemperature|vibration", "", "switch"),
    classes={
        "flood": "moisture",
        "smoke": "smoke",
        "gas": "gas",
        "battery": "battery",
        "motion": "motion",
        "sensor.state": "opening",
    },
)


class ShellyGen1(Format):
    def route(self, levels: list[str], named: bool) -> Reader | None:
        if not named and levels[0] != "shellies":
            return None
        if len(levels) < 3 or _IGNORED & set(levels[2:]):
            return nothing
        if levels[2:] == ["online"]:
            return partial(self._online, levels[1])
        return partial(self._value, levels[1], ".".join(levels[2:]))

    def _online(self, device: str, message: Message) -> Decoded:
        return self.collector.announce(Decoded(), device, SWITCH_WORDS.get(word(message.payload)))

    def _value(self, device: str, field: str, message: Message) -> Decoded:
        value = self.collector.scalar(message)
        if value is None and field == "sensor.state":
            value = _CONTACT.get(word(message.payload))
        return self.collector.add(Decoded(), device, {} if value is None else {field: value}, None, _FIELDS)
