"""What the modes method stores. The fields are described where they are used."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.core.state import State
from fogline_models.methods.modes.catalogue import Role


class ChannelState(State):
    value: float
    expires: float
    baseline: float
    offset: float
    calm: float
    low: float
    high: float


class SignalState(State):
    VERSION: ClassVar[int] = 2

    channel: ChannelState
    slots: list[float]
    total: float
    count: int
    jitter: float
    changes: int

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        return plain


class PartnerState(State):
    channel: int
    """Its place among the machine's signals."""
    weight: float
    low: float
    high: float


class CheckProgress(State):
    """What a check hands on to the one that replaces it."""

    level: float
    scatter: float
    error: float
    height: float
    rising: int
    tripped: bool


class CheckState(State):
    channel: int
    """Its place among the machine's signals."""
    partners: list[PartnerState]
    limit: float
    scatter_limit: float
    progress: CheckProgress


class MonitorState(State):
    checks: list[CheckState]
    rows: NDArray[np.float32]
    unlearned: int
    block: int
    steps: int
    worst: float
    height: float


class RelationsState(State):
    steps: int
    numbers: Floats


class LiveState(State):
    signals: list[str]
    monitor: MonitorState
    relations: RelationsState | None
    first: float
    refit_at: int
    grown: bool
    alarm: tuple[str, str, float] | None
    strikes: dict[str, tuple[float, float, float]]

    def __post_init__(self) -> None:
        """It is used only once its signals are all back, which is too late to refuse it."""
        size, checks = len(self.signals), self.monitor.checks
        places = {each.channel for check in checks for each in check.partners} | {c.channel for c in checks}
        if not size or not places <= set(range(size)) or self.monitor.rows.size % size:
            raise ValueError(f"a monitor does not fit its {size} signals")
        if self.relations is not None and self.relations.numbers.shape != (3 * size + 4, size):
            raise ValueError(f"relations do not fit their {size} signals")


class RecogniserState(State):
    group: int | None
    since: float | None
    alarm: tuple[str, str, str] | None


class MachineState(State):
    window_s: float
    time: float
    start: float
    slot: int
    due: float
    behind: int
    step_s: float
    pace: float
    gap: float
    layout: int
    closed: float
    live: LiveState
    recogniser: RecogniserState


class ModesState(State):
    VERSION: ClassVar[int] = 2

    machines: dict[str, MachineState]
    strings: list[str]

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        machines, _given, _labelled, strings = plain
        return [
            {
                device: [*times, *own, _upgrade_live(*live), recogniser]
                for device, (times, own, live, recogniser) in machines.items()
            },
            strings,
        ]


class GivenName(State):
    device: str
    group: int
    name: str
    role: Role


class ModesEntered(State):
    given: list[GivenName]
    labelled: float

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        _machines, given, labelled, _strings = plain
        return [[[*group, *said] for group, said in given], labelled]


def _upgrade_live(signals: list[str], live: list[Any]) -> list[Any]:
    """Version 1 held arrays as bare bytes, in the machine's own byte order."""
    (checks, rows, *counts), relations, *rest = live
    checks = [[channel, partners, *limits, progress] for channel, partners, limits, progress in checks]
    if relations is not None:
        steps, numbers = relations
        relations = [steps, ["=f8", [-1, len(signals)], numbers]]
    return [signals, [checks, ["=f4", [-1], rows], *counts], relations, *rest]
