"""What training learns of a home, as it travels in a bundle."""

from typing import Any

import msgspec
from msgspec import Struct

from fogline_models.methods.habits.company import Company
from fogline_models.methods.habits.day import Day
from fogline_models.methods.habits.hours import Hours
from fogline_models.methods.habits.lengths import Duty, Span
from fogline_models.methods.habits.starts import Period

OFTEN_ON = 0.25


class Habit(Struct, frozen=True, kw_only=True):
    """One appliance. A part is None while there is too little history for it, or where it does not apply."""

    label: str
    standby: float
    on: float
    full: float
    pause: float
    """The longest pause within one use, in seconds."""
    cycles: bool
    """It switches itself, as a fridge does."""
    days: float
    """For which it was watched."""
    uses: int
    watts: float | None
    """In one of the series' units; None for a switch or a current."""
    work_a_use: float
    mean: float
    """Over the time for which it was watched, standby included."""
    lasts: Span | None = None
    lasts_at_full: Span | None = None
    rests: Span | None = None
    duty: Duty | None = None
    hours: Hours | None = None
    day: Day | None = None
    companions: dict[str, float] = {}
    """For the commonest, the share of its uses during which they were on too."""
    period: Period | None = None
    quiet: bool = False
    """Its plug is silent while it is idle."""

    def oddness(self, local: float) -> float:
        """1 or more if a switch-on at this civil time is odd. None is when the appliance is often on."""
        if self.hours is None or (self.day is not None and 1 - self.day.usual(local)[0] >= OFTEN_ON):
            return 0.0
        return self.hours.excess(local)


class Home(Struct, frozen=True):
    until: float = 0.0
    """The end of the history that it was learned from."""
    habits: dict[str, Habit] = {}
    company: Company | None = None
    witnesses: list[str] = []
    """Series that never hold still, such as the mains. When they do, the logger has frozen."""

    def data(self) -> dict[str, Any]:
        data: dict[str, Any] = msgspec.to_builtins(self, builtin_types=(bytes,))
        return data

    @classmethod
    def of(cls, data: dict[str, Any]) -> "Home":
        return msgspec.convert(data, cls)
