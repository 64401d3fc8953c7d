"""What the solar method stores. Fields without a description have one where they are used."""

from typing import Any, ClassVar, Final

import msgspec
import numpy as np
from msgspec import Struct, field
from numpy.typing import NDArray

from fogline_models.core.state import State
from fogline_models.methods.solar.report import Scope

SITE_RECORDS: Final = ("output", "gain")
"""The names of the site's two baselines. Its faults are remembered in the first."""


class StringState(State):
    VERSION: ClassVar[int] = 2

    ring: bytes
    """A float32 for each slot."""
    slot: int
    end: float
    total: float
    count: int
    decimals: int
    best: float
    before: float

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        slots, levels = plain
        return [*slots, *levels]


class Progress(Struct, array_like=True):
    """How far one group has come. Each has its own clock, since one may be catching up on a backlog."""

    reported: float
    """The end of the last day that has been analysed."""
    newest: str
    """The member whose reading last began a slot."""
    slot: int
    lit: int = 0
    """The last slot in which it produced."""
    dusk: int = 0
    """What that was at its last evening's report."""
    bright: int = 0
    """The last slot in which it produced well."""
    tried: int = 0
    """The slot in which it last failed to be recognised as solar."""
    doubts: int = 0
    """How often it has failed while it produced."""


class RoutineState(Struct):
    midnight: float | None = None
    """Seconds after 00:00 UTC at which the plant's days begin."""
    settled: bool = False
    """A whole day's readings have confirmed or moved `midnight`."""
    groups: dict[str, Progress] = {}
    lit: int = 0
    """The last slot in which any group produced."""
    bright: int = 0
    surveyed: int = 0
    """The last slot in which the whole site was searched for stops."""


class Raised(Struct, array_like=True):
    """A finding that lasts."""

    scope: Scope
    members: list[str]
    stopped: bool
    low: bool
    """It is also weak while it runs, so that starting again does not end the incident."""


class ReporterState(State):
    raised: dict[str, Raised]
    restarted: dict[str, float]


class RosterState(State):
    solar: list[str]
    missed: tuple[int, int]


class BaselinesState(State):
    """The columns of `USUAL` but for the label, with a row for each name."""

    names: list[str]
    profile: NDArray[np.float32]
    days: NDArray[np.float32]
    scatter: NDArray[np.float32]
    drift: NDArray[np.float32]
    spread: NDArray[np.float32]
    deficit: NDArray[np.float32]
    compared: NDArray[np.float32]
    peak: NDArray[np.float32]
    turned: NDArray[np.float32]
    used: NDArray[np.bool_]
    accepted: NDArray[np.bool_]
    since: NDArray[np.float64]
    belief: NDArray[np.float32]
    shipped_belief: NDArray[np.float32]


class PlantState(State):
    baselines: dict[Scope, BaselinesState]
    classifier: str
    """The `identity` of the classifier whose evidence the baselines hold."""


class SolarState(State):
    VERSION: ClassVar[int] = 2

    routine: RoutineState
    reporter: ReporterState
    roster: RosterState
    plant: PlantState

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        """Format 1 does not say which classifier gave its evidence, so it counts as the shipped one's."""
        routine, (raised, restarted), solar, baselines = plain
        columns = [*_LEARNED_1, "belief"]
        tables = {
            scope: [names, *(_plain(np.frombuffer(table, _RECORD_1)[column]) for column in columns)]
            for scope, (names, table) in baselines.items()
        }
        decode = msgspec.msgpack.decode
        return [decode(routine), [decode(raised), restarted], [solar, [0, 0]], [tables, ""]]


class Cause(Struct, array_like=True):
    """The cause that an operator gave to a fault that still lasts."""

    scope: Scope
    name: str
    """Of its baseline."""
    since: float
    fault: str


class Labels(State):
    """The labels that still bear on the analysis. Every label is also stored as a record."""

    normal: list[tuple[Scope, str]] = field(default_factory=list)
    """The baselines whose level an operator has called normal."""
    causes: list[Cause] = field(default_factory=list)

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        """Format 1 does not tell an operator's word from a size that was accepted, so both are taken."""
        normal, causes = [], []
        for scope, (names, table) in plain[3].items():
            for name, record in zip(names, np.frombuffer(table, _RECORD_1), strict=True):
                if record["accepted"]:
                    normal.append([scope, name])
                if record["label"] and (scope != "site" or name == SITE_RECORDS[0]):
                    causes.append([scope, name, float(record["since"]), _LABELS_1[record["label"] - 1]])
        return [normal, causes]


_LEARNED_1: Final[dict[str, str]] = {
    "profile": "(24,)<f4",
    **dict.fromkeys(("days", "scatter", "drift", "spread", "deficit", "compared", "peak", "turned"), "<f4"),
    "used": "?",
    "accepted": "?",
    "since": "<f8",
    "belief": "(5,)<f4",
}
_RECORD_1: Final = np.dtype([*_LEARNED_1.items(), ("label", "u1")])
"""A baseline as format 1 stored it."""
_LABELS_1: Final = ("bias", "shading", "hot_spot", "grass", "soiling", "open")


def _plain(column: NDArray[Any]) -> list[Any]:
    return [column.dtype.str, column.shape, column.tobytes()]
