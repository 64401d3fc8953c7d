"""What Home Assistant's discovery messages and attributes declare about the values on other topics."""

from typing import Any, Final

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from fogline_agent.feeds.tables import remember
from fogline_models.records import SeriesInfo, SeriesKind
from fogline_models.roles.kinds import counter_kind, kind_said
from fogline_models.roles.rules.signals import FLAG_CLASSES

LONGEST_UNIT: Final = 16
_PATHS_A_TOPIC: Final = 256
_METERED: Final = frozenset({"energy", "gas", "water", "volume"})


class Entity(Struct, frozen=True, omit_defaults=True):
    """One value, in Home Assistant's terms."""

    unit: str = ""
    state_class: str = ""
    device_class: str = ""
    category: str = ""
    binary: bool = False

    def improve(self, name: str, info: SeriesInfo) -> SeriesInfo:
        """A battery with two states is declared `battery_low`, so that it is not read as 0% or 1%."""
        is_low = self.device_class == "battery" and (self.binary or info.kind == "switch")
        declared = "battery_low" if is_low else self.device_class or info.declared
        return replace(info, unit=self.unit or info.unit, kind=self._kind(name, info.kind), declared=declared)

    def _kind(self, name: str, known: SeriesKind) -> SeriesKind:
        if self.binary and self.device_class in FLAG_CLASSES:
            return "switch"
        if self.category in ("diagnostic", "config") or self.device_class == "signal_strength":
            return "diagnostic"
        if self.binary:
            return "switch"
        if known != "gauge":
            return known
        metered = self.state_class == "total" and self.device_class in _METERED
        if metered or self.state_class == "total_increasing":
            return counter_kind(name)
        return "gauge" if self.state_class else kind_said(name, self.unit)


def usable_unit(unit: object) -> str:
    return unit if isinstance(unit, str) and len(unit) <= LONGEST_UNIT and unit.isprintable() else ""


class Declarations:
    """Entities by state topic and JSON path. The empty path is a payload that is one value."""

    def __init__(self) -> None:
        self._topics: dict[str, dict[str, Entity]] = {}

    def __contains__(self, topic: str) -> bool:
        return topic in self._topics

    def get(self, topic: str, path: str) -> Entity | None:
        return self._topics.get(topic, {}).get(path)

    def declare(self, topic: str, path: str, entity: Entity) -> bool:
        """Whether this is news."""
        if self.get(topic, path) == entity:
            return False
        paths = self._topics.get(topic) or remember(self._topics, topic, {})
        remember(paths, path, entity, _PATHS_A_TOPIC)
        return True

    def describe(self, topic: str, described: dict[str, SeriesInfo]) -> None:
        """Improve the descriptions of the series in one message."""
        paths = self._topics.get(topic)
        if paths is None:
            return
        whole = (paths.get("") or paths.get("value")) if len(described) == 1 else None
        for name, info in described.items():
            ends = [path for path in paths if path and name.endswith((f"/{path}", f".{path}"))]
            entity = paths[max(ends, key=len)] if ends else whole
            if entity is not None:
                described[name] = entity.improve(name, info)

    def snapshot(self) -> Any:
        return msgspec.to_builtins(self._topics)

    def restore(self, state: Any) -> None:
        self._topics = msgspec.convert(state, dict[str, dict[str, Entity]])
