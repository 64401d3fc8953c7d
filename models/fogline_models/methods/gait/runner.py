"""Follows one wearable or phone: from its messages to steps, runs and control messages."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import msgspec
import numpy as np
from msgspec import field

from fogline_models.core.arrays import Floats
from fogline_models.method import Host, Refused
from fogline_models.methods.gait import runs
from fogline_models.methods.gait.control import FIRST_CHECK_S, LADDER, blend, check_burst
from fogline_models.methods.gait.recording import clipping, rate_of
from fogline_models.methods.gait.settings import GaitSettings, Goal
from fogline_models.methods.gait.state import Borrowed, RunnerState, Tuning
from fogline_models.methods.gait.steps import Step
from fogline_models.methods.gait.tracker import CONTEXT_S, Tracker
from fogline_models.methods.gait.windows import BatchWindow, SampleWindow
from fogline_models.methods.gait.wire import Batch, Control
from fogline_models.records import Post, Record

OLD_SESSIONS = 8
CARRIED_SAMPLES = 10
"""The weight that the last run's calibration has at the start of the next."""
BURST_WEIGHT = 0.25
"""Neighbouring samples say much the same, so one of a burst teaches less than one taken alone."""
SILENT_S = 10.0
AHEAD_S = 60.0
STUCK = (5, 10.0)
"""So many messages in a row, over so many seconds, that bring nothing newer mean that the device has started
again, or that its clock or counter has jumped. A broker's repeats come all at once."""


class Start(Tuning):
    """What one run leaves for the next, by way of the cloud."""

    goal: dict[str, Any] = field(default_factory=dict)

    def is_sound(self) -> bool:
        """False for settings from a version with another ladder, or damaged ones."""
        try:
            Goal.model_validate(self.goal)
        except ValueError:
            return False
        fits = len(self.scores) == len(LADDER) and math.isfinite(self.time) and self.calibration.is_sound()
        return fits and all(0 <= score <= 1 for rung in self.scores for score in rung.values())


class Runner:
    def __init__(
        self,
        state: RunnerState,
        host: Host,
        settings: GaitSettings,
        own_goal: Callable[[str], Mapping[str, Any]],
    ) -> None:
        """`own_goal` says where a device's goal differs from the settings."""
        self.state = state
        self.host = host
        self.settings = settings
        self._own_goal = own_goal

    @property
    def goal(self) -> Goal:
        own = self._own_goal(self.state.device)
        return self.settings.model_copy(update=own) if own else self.settings

    def borrow(self, start: Start) -> None:
        """Between runs, take up a tuning that is newer than what this gateway has seen."""
        state = self.state
        if state.run is None and start.time > state.learned:
            own = Tuning(state.learned, state.controller.scores, state.calibration)
            state.borrowed = Borrowed(_tuning(start), state.borrowed.own if state.borrowed else own)
            self._use(Tuning(start.time, start.scores, start.calibration.faded(CARRIED_SAMPLES)))

    def give_back(self, unless: Start | None) -> None:
        """Return to this gateway's own tuning, unless the borrowed one is that of the model in use."""
        borrowed = self.state.borrowed
        if borrowed is not None and (unless is None or borrowed.taken != _tuning(unless)):
            self.state.borrowed = None
            self._use(borrowed.own)

    def _use(self, tuning: Tuning) -> None:
        state = self.state
        state.learned, state.controller.scores = tuning.time, tuning.scores
        state.calibration = tuning.calibration

    def take_batch(self, batch: Batch, time: float) -> None:
        """Take a sparse batch that began at about `time`, and answer it if the sampling should change."""
        state = self.state
        current = self._enter(f"wearable {batch.session}", batch.sequence > state.batches.newest)
        if not current or not state.batches.add(batch, time, state.delivery):
            state.delivery.discarded += 1
            return
        state.delivery.received += 1
        state.speed = batch.speed / 100
        ticks = batch.samples()[0]
        state.tracker.sample_times += (state.batches.span(batch)[0] + ticks / batch.rate).tolist()
        if not batch.burst:
            self._calibrate(batch)
        self._check_bursts()
        self._read_batches(final=not batch.frames)
        if batch.sequence == state.batches.newest:
            self._steer(batch)

    def take_samples(self, session: str, rows: Floats, speed: float | None) -> None:
        """Take full-rate rows of time, x, y and z. Raises `Refused`, once, when the signal turns unfit."""
        state, last = self.state, float(rows[:, 0].max())
        current = self._enter(f"phone {session}", last - state.skew > state.samples.end)
        if current and state.samples.end == -math.inf:
            state.skew = last - self.host.now if last > self.host.now + AHEAD_S else 0.0
        if not current or not state.samples.add(rows - np.array([state.skew, 0, 0, 0])):
            state.delivery.discarded += 1
            return
        state.delivery.received += 1
        state.speed = state.speed if speed is None else speed
        if state.samples.end - state.tracker.judged >= CONTEXT_S + 0.9:
            was_fit = not state.unfit
            self._read_samples(final=False)
            if state.unfit and was_fit:
                raise Refused(f"{state.device} gives no steps: {state.unfit}")

    def tick(self, now: float) -> None:
        """Give out the last steps of a device that has gone silent, and in time end its run."""
        silent = now - self.state.arrived
        if self.state.activity is not None and silent > self.settings.pause_seconds:
            self.finish()
        elif self.state.activity is not None and silent > SILENT_S:
            self._flush()

    def finish(self) -> None:
        self._flush()
        self._end_run()
        self.state.activity = None

    def _enter(self, session: str, newer: bool) -> bool:
        """Note a message's arrival. False if it belongs to a session that a newer one has replaced."""
        state = self.state
        if session in state.sessions[:-1] and self.host.now - state.arrived < AHEAD_S:
            return False
        state.arrived = self.host.now
        if state.sessions[-1:] != [session]:
            self._restart()
            state.sessions = [*(old for old in state.sessions[-OLD_SESSIONS:] if old != session), session]
        elif newer:
            state.behind = []
        elif len(state.behind) < STUCK[0]:
            state.behind.append(self.host.now)
        elif self.host.now - state.behind[0] >= STUCK[1]:
            self._restart()
        return True

    def _restart(self) -> None:
        state = self.state
        self._flush()
        state.batches, state.samples, state.tracker = BatchWindow(), SampleWindow(), Tracker()
        state.unfit = state.warning = None
        state.checked, state.controller.sent, state.behind = -1, None, []

    def _flush(self) -> None:
        if self.state.batches.batches:
            self._read_batches(final=True)
        if self.state.samples.rows:
            self._read_samples(final=True)

    def _read_batches(self, final: bool) -> None:
        state, window = self.state, self.state.batches
        steps = state.tracker.advance(window.verticals(state.calibration), window.end, final)
        state.tracker.charge(steps, state.run is not None)
        if not window.batches[-1].frames:
            state.tracker.activity = "still"
        window.forget(state.tracker.judged - CONTEXT_S)
        self._log(steps, window.end)

    def _read_samples(self, final: bool) -> None:
        state, window = self.state, self.state.samples
        try:
            verticals, warning = window.verticals()
            state.unfit, state.warning = None, warning or state.warning
        except Refused as error:
            verticals, state.unfit = [], str(error)
        steps = state.tracker.advance(verticals, window.end, final)
        rate = rate_of(window.table()[:, 0]) if steps else 0.0
        for step in steps:
            step.samples = round(rate * step.step_ms / 1000)
        window.forget(state.tracker.judged - CONTEXT_S)
        self._log(steps, window.end)

    def _log(self, steps: list[Step], end: float) -> None:
        state, pause = self.state, self.settings.pause_seconds
        for step in steps:
            if state.run is not None and not -1.0 < step.time - state.run.end <= pause:
                self._end_run()
            if state.run is None:
                state.run = runs.RunLog(state.device, step.time)
                state.controller.next_check = step.time + FIRST_CHECK_S
            state.run.add(step, state.speed, self.host, self.settings)
        if state.run is not None and end - state.run.end > pause:
            self._end_run()
        if state.tracker.activity != state.activity:
            state.activity = state.tracker.activity
            time = steps[0].time if steps and state.activity == "running" else state.tracker.judged
            record = Record(runs.ACTIVITY, state.device, time, {"activity": state.activity})
            record.keep_days = self.settings.keep_steps_days
            self.host.out.records.append(record)

    def _end_run(self) -> None:
        state = self.state
        if state.run is not None:
            state.run.close(self.host, self.settings)
            if state.learned >= state.run.start:
                self._upload_start(state.run.start, state.run.end)
            state.run, state.calibration = None, state.calibration.faded(CARRIED_SAMPLES)
            if state.borrowed is not None:
                state.borrowed.own.calibration = state.borrowed.own.calibration.faded(CARRIED_SAMPLES)

    def _calibrate(self, batch: Batch, weight: float = 1.0) -> None:
        borrowed = self.state.borrowed
        self.state.calibration.learn(batch, weight, borrowed.own.calibration if borrowed else None)

    def _upload_start(self, run_start: float, now: float) -> None:
        state = self.state
        state.learned = now
        if state.borrowed is not None and state.borrowed.own.scores:
            state.borrowed.own.time = now
        goal = dict(self._own_goal(state.device))
        start = msgspec.to_builtins(Start(now, state.controller.scores, state.calibration, goal))
        self.host.out.records.append(Record(runs.SETTINGS, state.device, run_start, start, upload=True))

    def _check_bursts(self) -> None:
        """Check a burst once a batch has followed it, and only then learn from it, to keep the check fair."""
        state = self.state
        for row in state.batches.stretches():
            for batch in row:
                if batch.burst and state.checked < batch.sequence < state.batches.newest:
                    state.checked, state.controller.asking = batch.sequence, False
                    now = state.batches.span(batch)[1]
                    scores = check_burst(row, batch, state.calibration, state.tracker.flight)
                    if scores and state.run is not None:
                        state.controller.checked(scores, now + self.settings.check_seconds)
                        if state.borrowed is not None:
                            state.borrowed.own.scores = blend(state.borrowed.own.scores, scores)
                        if state.learned < state.run.start:
                            self._upload_start(state.run.start, now)
                    self._calibrate(batch, BURST_WEIGHT)
                    _, precise, guide = batch.samples()
                    state.warning = clipping(precise, batch.rate) or clipping(guide, batch.rate)

    def _steer(self, batch: Batch) -> None:
        state, running = self.state, self.state.activity == "running"
        groups = state.run.groups if running and state.run is not None else None
        burst_rate = batch.rate * Control().burst_ms / 1000 / self.settings.check_seconds
        state.controller.choose(
            self.goal, burst_rate, bool(groups and groups.steady), bool(groups and groups.changed)
        )
        control = state.controller.message(state.batches.end, running, batch.revision)
        if control is not None:
            self.host.out.posts.append(
                Post(f"wearable/{state.device}/control", control.encode(), retain=True)
            )


def _tuning(start: Start) -> Tuning:
    return Tuning(start.time, start.scores, start.calibration)
