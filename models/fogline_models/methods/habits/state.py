"""What the habits method stores. The fields without a description have one where they are used."""

import math
from typing import Any, ClassVar, NamedTuple

from msgspec import field

from fogline_models.core.state import State
from fogline_models.methods.habits.day import TIERS

UNKNOWN, OFF, LOW, FULL = -1, 0, 1, 2
"""An appliance's tiers."""


class JudgeState(State):
    tier: int = UNKNOWN
    counted: float = -math.inf
    """Up to when time is accounted for."""
    use: float | None = None
    """Start of the use, which stays open over its pauses."""
    on_since: float = 0.0
    full_since: float = 0.0
    off_since: float = 0.0
    used: float = -math.inf
    """When it was last on."""
    company_due: float = math.inf
    hour_end: float = -math.inf
    seconds: list[float] = field(default_factory=lambda: [0.0] * TIERS)
    scores: list[float] = field(default_factory=list)
    """Of the last hours in a row."""
    day: list[float] = field(default_factory=lambda: [0.0, 0.0])
    """Seconds on, and seconds watched, toward the next duty."""
    duties: list[float] = field(default_factory=list)
    firing: list[str] = field(default_factory=list)
    paused: float = 0.0
    """Seconds of the use for which it was off."""
    starts: list[float] = field(default_factory=list)
    """The latest in a row that followed each other quickly."""
    period: tuple[float, float] | None = None
    """While it short-cycles: the `Period` that it broke, which no later model replaces."""
    calm: int = 0
    """While it short-cycles: restarts in a row that were not quick."""
    odd_starts: list[float] = field(default_factory=list)
    """The recent switch-ons at odd hours."""


class PacingState(State):
    uneven: bool
    quiet: bool
    lowest: float
    highest: float
    wait: float
    fell: float
    rose: bool
    beating: bool
    idle: float
    heard: float


class HabitWatchState(State):
    VERSION: ClassVar[int] = 2

    value: float
    changed: float
    last: float
    run: float
    due: float
    judge: JudgeState | None
    pacing: PacingState | None = None
    rest: float | None = None
    uneven_since: float | None = None

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        return plain


class Told(NamedTuple):
    """Odd company that was reported."""

    time: float
    group: list[str]


class HabitsState(State):
    VERSION: ClassVar[int] = 2

    told: list[Told]

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        return [plain]
