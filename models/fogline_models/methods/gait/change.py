"""Notices when a runner's form leaves what it was early in the run, and stays away."""

from statistics import median

from msgspec import Struct, field

from fogline_models.core import wording
from fogline_models.method import Findings
from fogline_models.methods.gait.steps import Metric
from fogline_models.records import Finding

KIND = "form_change"
STRETCH_S = 10.0
BASELINE = (4, 18)
"""Stretches that the usual form needs, and the most that it is taken from."""
CHANGE: dict[Metric, float] = {"step_ms": 0.05, "contact_ms": 0.08, "bounce_mm": 0.12}
"""The least change worth telling of. A runner who varies more needs `SPREADS` times their own spread."""
SPREADS = 3.0
WORDS = {
    "step_ms": ("step time", "ms"),
    "contact_ms": ("ground contact time", "ms"),
    "bounce_mm": ("bounce", "mm"),
}


class Drift(Struct):
    """One metric over one run, in stretches of ten seconds. A change of pace or slope is a change too."""

    name: Metric
    usual: list[float] = field(default_factory=list)
    away: list[tuple[float, float]] = field(default_factory=list)
    """The start and value of the latest stretches in a row that lie outside the band on one side."""
    back: int = 0
    firing: bool = False

    def judge(
        self, device: str, start: float, end: float, value: float, lasting: float, findings: Findings
    ) -> None:
        """Take a stretch's mean. A change must go on for `lasting` seconds of running."""
        if len(self.usual) < BASELINE[0]:
            self.usual.append(value)
            return
        series = f"{device}/{self.name}"
        centre = median(self.usual)
        spread = 1.4826 * median(abs(each - centre) for each in self.usual)
        band = max(CHANGE[self.name] * centre, SPREADS * spread) / findings.sensitivity(series)
        if self.firing:
            self.back = self.back + 1 if abs(value - centre) < 0.7 * band else 0
            if self.back >= 3:
                self.end(device, end, findings)
        elif abs(value - centre) <= band:
            self.away = []
            if len(self.usual) < BASELINE[1]:
                self.usual.append(value)
        else:
            same_side = [each for each in self.away if (each[1] > centre) == (value > centre)]
            self.away = [*same_side, (start, value)]
            if len(self.away) * STRETCH_S >= lasting:
                self.firing = True
                findings.report(self._finding(device, end, centre, band))

    def end(self, device: str, time: float, findings: Findings) -> None:
        if self.firing:
            findings.resolve(KIND, f"{device}/{self.name}", time)
        self.firing, self.back, self.away = False, 0, []

    def _finding(self, device: str, time: float, centre: float, band: float) -> Finding:
        start, value = self.away[0][0], median(each[1] for each in self.away)
        words, unit = WORDS[self.name]
        return Finding(
            kind=KIND,
            series=f"{device}/{self.name}",
            time=time,
            start=start,
            score=abs(value - centre) / band,
            message=(
                f"{device}'s {words} has been {value:.0f} {unit} for {wording.duration(time - start)}, "
                f"{abs(value / centre - 1):.0%} {'above' if value > centre else 'below'} "
                f"the {centre:.0f} {unit} of earlier in this run"
            ),
            evidence={
                "value": value,
                "expected": [round(centre - band, 1), round(centre + band, 1)],
                "unit": unit,
            },
        )
