"""Turns a runner's steps into what is stored: steps, ten-second stretches of form, and runs."""

from typing import Any

import msgspec
from msgspec import Struct, field

from fogline_models.method import Host
from fogline_models.methods.gait.change import STRETCH_S, Drift
from fogline_models.methods.gait.form import Groups, Totals
from fogline_models.methods.gait.settings import GaitSettings
from fogline_models.methods.gait.steps import METRICS, Step
from fogline_models.records import Record

STEP = "gait.step"
FORM = "gait.form"
RUN = "gait.run"
ACTIVITY = "gait.activity"
SETTINGS = "gait.settings"

FEWEST_STEPS = 12
"""A stretch with fewer is not judged, and a run with fewer, a dash across a road, is not uploaded."""


class RunLog(Struct):
    """One run, from its first step."""

    device: str
    start: float
    end: float = 0.0
    totals: Totals = field(default_factory=Totals)
    stretch: Totals = field(default_factory=Totals)
    stretch_start: float = 0.0
    groups: Groups = field(default_factory=Groups)
    drifts: list[Drift] = field(default_factory=lambda: [Drift(name) for name in METRICS])

    def add(self, step: Step, speed: float, host: Host, settings: GaitSettings) -> None:
        if self.stretch.steps and step.time >= self.stretch_start + STRETCH_S:
            self._close_stretch(host, settings)
            host.out.records.append(Record(RUN, self.device, self.start, self.summary(finished=False)))
        if not self.stretch.steps:
            self.stretch_start = step.time
        step.group = self.groups.place(step)
        self.totals.add(step, speed)
        self.stretch.add(step, speed)
        self.end = step.end
        row = msgspec.structs.asdict(step)
        host.out.records.append(
            Record(STEP, self.device, row.pop("time"), row, keep_days=settings.keep_steps_days)
        )

    def close(self, host: Host, settings: GaitSettings) -> None:
        self._close_stretch(host, settings)
        for drift in self.drifts:
            drift.end(self.device, self.end, host.findings)
        upload = self.totals.steps >= FEWEST_STEPS
        host.out.records.append(Record(RUN, self.device, self.start, self.summary(finished=True), upload))

    def summary(self, finished: bool) -> dict[str, Any]:
        return {"end": self.end, "finished": finished, "groups": self.groups.number, **self.totals.summary()}

    def _close_stretch(self, host: Host, settings: GaitSettings) -> None:
        stretch, self.stretch = self.stretch, Totals()
        host.out.records.append(Record(FORM, self.device, self.stretch_start, stretch.summary()))
        for drift in self.drifts:
            value = stretch.mean(drift.name)
            if value and stretch.steps >= FEWEST_STEPS:
                drift.judge(
                    self.device,
                    self.stretch_start,
                    self.end,
                    round(value, 1),
                    settings.change_seconds,
                    host.findings,
                )
