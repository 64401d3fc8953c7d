"""The protocol through which a method plugs into the pipeline."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Final, Protocol
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

from fogline_models.core.series import Series, Watch
from fogline_models.formats.model import LoadedModel
from fogline_models.records import Finding, Output, Packet

TICK_S: Final = 60.0
"""Arrival seconds between calls of `tick`."""


class Refused(ValueError):
    """A command or packet cannot be used. The message is for the user and names the cause."""


class NotFound(Refused):
    """A command names something that does not exist."""


class Options(BaseModel):
    """A table of the settings file. Each field's description is its line in the reference."""

    # pydantic's own regular expressions take megabytes for a pattern such as \w{1,64}.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, regex_engine="python-re")


@dataclass(frozen=True)
class Site:
    """Where the pipeline runs."""

    zone: ZoneInfo = field(default_factory=lambda: ZoneInfo("UTC"))
    latitude: float | None = None
    longitude: float | None = None
    learn: float | None = None
    """Seconds of quiet start for each series; None leaves it to each method."""


class History(Protocol):
    """The raw readings still kept. Reading them is slow: once per alert or per new model, not per reading."""

    def read(self, series: str, start: float, end: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Times and values as sent, in order, from `start` to `end` inclusive."""


class Findings(Protocol):
    """The incident layer, as methods see it."""

    def report(self, finding: Finding) -> None: ...

    def resolve(self, kind: str, series: str, time: float) -> None:
        """The trouble ended at `time`. Does nothing if it was never reported."""

    def sensitivity(self, series: str) -> float:
        """1 by default. A method divides its threshold by it."""


class Host:
    """All that a method may see and do."""

    findings: Findings

    def __init__(self, site: Site, history: History) -> None:
        self.site = site
        self.history = history
        self.out = Output()
        """Replaced at every drain: always reach it through the host."""
        self.series: dict[str, Series] = {}
        self.devices: dict[str, list[Series]] = {}
        self.methods: dict[str, Method] = {}
        self.offline: set[str] = set()
        """Devices that have said they are unavailable."""
        self.now = 0.0
        """Arrival time of the current input. In a file scan it is the reading's own time."""
        self.paused: Callable[[Series], bool] | None = None
        """While set, the series that it picks are stored but neither judged nor learned from."""


class Method:
    """The online half of a method. It must be deterministic: a restart replays the inputs since a snapshot.

    Every hook is optional. The training half is a separate module, named in the registry.
    """

    Settings: ClassVar[type[Options]] = Options

    def __init__(self, host: Host, settings: Any) -> None:
        self.host = host
        self.settings = settings

    def watch(self, series: Series) -> Watch | None:
        """A watch for a series, or None to ignore it. Asked again, for a new one, when its kind changes."""
        return None

    def described(self, series: Series) -> None:
        """The unit, group or tags of a known series have changed."""

    def packet(self, packet: Packet) -> None:
        """Take a packet addressed to this method; raise `Refused` if it is unusable."""

    def tick(self, now: float) -> None:
        """About a minute of arrival time has passed. `Series.clock(now)` gives a series' own time."""

    def finish(self) -> None:
        """The input has ended for good, as a file does: emit whatever is still open."""

    def command(self, name: str, arguments: dict[str, Any]) -> Any:
        """Do what a person asks, such as taking a label. Returns JSON values or raises `Refused`."""
        raise Refused(f"unknown command {name!r}")

    def adopt(self, model: LoadedModel) -> None:
        """Switch to a verified model; raise, having changed nothing, to refuse it.

        After a restart this comes first, on a new method with no series, and then `restore`.
        """

    def snapshot(self) -> Any:
        """All state but the watches' and the model's, as values that MessagePack holds."""
        return None

    def restore(self, state: Any) -> None:
        """Continue from a snapshot. The series are then added again, each with a new, restored watch."""
