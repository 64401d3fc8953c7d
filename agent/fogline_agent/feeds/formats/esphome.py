"""ESPHome: one value on `<node>/<component>/<name>/state`."""

from functools import partial
from typing import Final

from fogline_agent.feeds.collector import UNKNOWN
from fogline_agent.feeds.format import Format, Reader, nothing
from fogline_agent.feeds.message import Decoded, Message
from fogline_models.records import SeriesInfo

_MEASURED: Final = frozenset({"sensor", "binary_sensor", "switch", "fan"})
_SETTINGS: Final = frozenset({"number", "select", "text", "text_sensor", "update"})
_ON_CHANGE: Final = SeriesInfo(on_change=True)


class EspHome(Format):
    """A node's `status` and `debug` topics follow the common conventions."""

    def route(self, levels: list[str], named: bool) -> Reader | None:
        if levels[0] == "esphome" and levels[1:2] in (["discover"], ["ping"]):
            return nothing
        any_depth = named or levels[0] == "esphome"
        if levels[-1] != "state" or len(levels) < 4 or (len(levels) > 4 and not any_depth):
            return None
        if levels[-3] in _SETTINGS:
            return nothing
        if levels[-3] not in _MEASURED:
            return None
        info = UNKNOWN if levels[-3] == "sensor" else _ON_CHANGE
        return partial(self._state, "/".join(levels[:-3]), levels[-2], info)

    def _state(self, node: str, field: str, info: SeriesInfo, message: Message) -> Decoded | None:
        """`nan` is how a sensor says that it has no value, so it is no error here."""
        if message.payload.lstrip()[:1] == b"{":
            return None
        value = self.collector.scalar(message)
        fields = {} if value is None or value != value else {field: value}
        return self.collector.add(Decoded(), node, fields, None, lambda field: info)
