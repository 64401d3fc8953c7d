"""What the quality method stores. The fields are described where they are used."""

import math
from typing import Any, ClassVar

from fogline_models.core.state import State


class SilenceState(State):
    notable: float
    soonest: float
    longest: float
    longest_at_rest: float
    learned: float
    excused: float
    reported: bool
    outage: float
    outage_end: float
    away: float = 0.0
    cut_off: float = -math.inf
    resumed: float = -math.inf


class QualityWatchState(State):
    VERSION: ClassVar[int] = 2

    lowest: float
    highest: float
    accepted: float
    last_bad: float
    previous: float
    changes: int
    recurring: bool
    repeats: int
    since: float
    longest: int
    stuck: bool
    last_stuck: float
    silence: SilenceState
    told_at: float = 0.0

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        values, runs, silence = plain
        return [*values, *runs, silence]


class QualityState(State):
    VERSION: ClassVar[int] = 2

    offline: dict[str, float]

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        return [plain]
