"""What steps add up to: means, the paper's scores, and groups of similar steps."""

import math
from statistics import fmean
from typing import Any

from msgspec import Struct, field

from fogline_models.methods.gait.steps import METRICS, Metric, Step

RECENT = 8
"""Steps whose mean is held against their group's. An even number, so that left and right cancel."""
SIMILAR: dict[Metric, float] = {"step_ms": 0.03, "contact_ms": 0.08, "bounce_mm": 0.12}
"""How far that mean may stray: about three times its scatter in steady jogging."""
STEADY_STEPS = 24
BREAK_S = 5.0


class Totals(Struct):
    """Running sums over any number of steps."""

    steps: int = 0
    seconds: float = 0.0
    bounce: float = 0.0
    samples: int = 0
    flights: int = 0
    contact: float = 0.0
    air: float = 0.0
    ratio: float = 0.0
    ratio_squares: float = 0.0
    paced: int = 0
    speed: float = 0.0

    def add(self, step: Step, speed: float = 0.0) -> None:
        """`speed` is in m/s, and 0 if unknown."""
        self.steps += 1
        self.seconds += step.step_ms / 1000
        self.bounce += step.bounce_mm
        self.samples += step.samples
        if step.contact_ms:
            air = step.step_ms - step.contact_ms
            self.flights += 1
            self.contact += step.contact_ms
            self.air += air
            self.ratio += air / step.contact_ms
            self.ratio_squares += (air / step.contact_ms) ** 2
        if speed > 0:
            self.paced += 1
            self.speed += speed

    def mean(self, name: Metric) -> float | None:
        """Contact time is None unless most steps had flight."""
        if name == "contact_ms":
            return self.contact / self.flights if 2 * self.flights > self.steps else None
        return (self.bounce if name == "bounce_mm" else 1000 * self.seconds) / self.steps

    def summary(self) -> dict[str, Any]:
        """The means and scores as JSON values. There must be a step."""
        means: dict[str, float | None] = {name: _rounded(self.mean(name), 1) for name in METRICS}
        return {
            "steps": self.steps,
            "running_s": round(self.seconds, 1),
            "cadence": round(60 * self.steps / self.seconds, 1),
            **means,
            **{name: _rounded(value, 3) for name, value in self._scores().items()},
            "samples": self.samples,
            "samples_per_s": round(self.samples / self.seconds, 1),
        }

    def _scores(self) -> dict[str, float | None]:
        """The paper adds consistency to run quality, but it is a spread, so here it is subtracted."""
        if self.mean("contact_ms") is None:
            return dict.fromkeys(("fatigue", "performance", "consistency", "efficiency", "run_quality"))
        fatigue = self.contact / self.air
        performance = self.ratio / self.flights
        consistency = math.sqrt(max(self.ratio_squares / self.flights - performance**2, 0.0))
        efficiency = None
        if self.paced:
            minutes_per_km = 1000 / 60 / (self.speed / self.paced)
            efficiency = 1 / (self.air / self.flights / 1000 * minutes_per_km)
        return {
            "fatigue": fatigue,
            "performance": performance,
            "consistency": consistency,
            "efficiency": efficiency,
            "run_quality": (efficiency or 0.0) + performance - consistency - fatigue,
        }


class Groups(Struct):
    """Cuts a run into stretches of similar steps. A change shows a few steps after it begins."""

    number: int = 0
    totals: Totals = field(default_factory=Totals)
    recent: list[Step] = field(default_factory=list)
    after_change: bool = False
    """The current group began with a change of form, not with a pause."""

    @property
    def steady(self) -> bool:
        return self.totals.steps >= STEADY_STEPS

    @property
    def changed(self) -> bool:
        return self.after_change and not self.steady

    def place(self, step: Step) -> int:
        """The number of the group, from 1, that the next step belongs to."""
        paused = not self.recent or step.time - self.recent[-1].end > BREAK_S
        self.recent = [*self.recent[1 - RECENT :], step]
        if paused or (self.totals.steps >= 2 * RECENT and self._strayed()):
            self.number += 1
            self.totals, self.recent, self.after_change = Totals(), [step], not paused
        self.totals.add(step)
        return self.number

    def _strayed(self) -> bool:
        for name, tolerance in SIMILAR.items():
            usual = self.totals.mean(name)
            values = [value for step in self.recent if (value := step.metric(name))]
            if usual and len(values) > RECENT / 2 and abs(fmean(values) / usual - 1) > tolerance:
                return True
        return False


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
