"""Running form as a method of the pipeline. It takes packets only, and watches no series."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import msgspec
import numpy as np
import pydantic

from fogline_models.core.arrays import Floats
from fogline_models.core.kinds import Trait
from fogline_models.formats.model import LoadedModel
from fogline_models.method import Host, Method, NotFound, Refused
from fogline_models.methods.gait.change import KIND
from fogline_models.methods.gait.recording import LARGEST
from fogline_models.methods.gait.runner import Runner, Start
from fogline_models.methods.gait.settings import GaitSettings, Goal
from fogline_models.methods.gait.state import GaitState, Goals, OwnGoal, RunnerState
from fogline_models.methods.gait.wire import Batch
from fogline_models.records import Packet

NAME = "gait"
LONGEST_NAME = 200
LATEST = 1e11
"""Seconds since 1970 beyond which a number is no time."""


def batch_packet(device: str, time: float, payload: bytes) -> Packet:
    """A sparse batch, as sent, that began at about `time`."""
    return Packet(NAME, device, time, {"format": "batch"}, payload)


def samples_packet(
    device: str, session: str, times: Floats, axes: Floats, speed: float | None = None
) -> Packet:
    """Full-rate rows of x, y and z, with gravity, in g or m/s². `speed` is in m/s."""
    rows = np.column_stack([times, axes]).astype("<f8")
    data = {"format": "samples", "session": session, "speed": speed}
    return Packet(NAME, device, float(times.max()), data, rows.tobytes())


def check_name(device: str, in_topic: bool = True) -> None:
    if not 0 < len(device) <= LONGEST_NAME or not device.isprintable():
        raise Refused(
            f"a wearable's name has 1 to {LONGEST_NAME} printable characters, found {device[:60]!r}"
        )
    if in_topic and set(device) & set("/+#"):
        raise Refused(f"a wearable's name is one level of a topic, without / + or #, found {device!r}")


class Gait(Method):
    """Its one command, `goal`, takes a `device` and any fields of `Goal`, and replaces that runner's own."""

    Settings = GaitSettings
    State = GaitState
    Entered = Goals
    KINDS: ClassVar[Mapping[str, Trait]] = {KIND: Trait.NONE}
    settings: GaitSettings

    def __init__(self, host: Host, settings: GaitSettings) -> None:
        super().__init__(host, settings)
        self.runners: dict[str, Runner] = {}
        self.starts: dict[str, Start] = {}
        self.goals = Goals()

    def packet(self, packet: Packet) -> None:
        sparse = packet.data.get("format") == "batch"
        check_name(packet.device, in_topic=sparse)
        if sparse:
            batch = Batch.decode(packet.blob)
            self._runner(packet.device).take_batch(batch, packet.time)
        else:
            rows = _rows(packet)
            self._runner(packet.device).take_samples(
                str(packet.data.get("session")), rows, packet.data.get("speed")
            )

    def tick(self, now: float) -> None:
        for runner in self.runners.values():
            runner.tick(now)

    def finish(self) -> None:
        for runner in self.runners.values():
            runner.finish()

    def command(self, name: str, arguments: dict[str, Any]) -> Any:
        if name != "goal":
            return super().command(name, arguments)
        wanted = dict(arguments)
        device = str(wanted.pop("device", ""))
        learned = self._known(device).state.learned
        try:
            goal = Goal.model_validate(wanted)
        except pydantic.ValidationError as error:
            first = error.errors()[0]
            raise Refused(f"{first['loc'][0]}: {first['msg']}") from None
        self.goals.own.pop(device, None)
        self.goals.reset.pop(device, None)
        if own := goal.model_dump(mode="json", exclude_unset=True):
            self.goals.own[device] = msgspec.convert(own, OwnGoal)
        else:
            start = self.starts.get(device)
            self.goals.reset[device] = max(learned, start.time) if start else learned
        return self.status(device)

    def own_goal(self, device: str) -> Mapping[str, Any]:
        """Where a runner's goal differs from the settings: as set here, or else as the model carries it."""
        if device in self.goals.own:
            return self.goals.own[device]
        start = self.starts.get(device)
        return start.goal if start and start.time > self.goals.reset.get(device, -math.inf) else {}

    def status(self, device: str) -> dict[str, Any]:
        """A device's present state, as JSON values with times in seconds."""
        state, goal = self._known(device).state, self._known(device).goal
        controller, run = state.controller, state.run
        expected = controller.expected(goal, controller.rung)
        return {
            "device": device,
            "sparse": controller.sent is not None,
            "seen": state.arrived,
            "activity": state.activity,
            "problem": state.unfit or state.warning,
            "goal": {"accuracy": goal.accuracy, "metrics": list(goal.metrics), "max_rate": goal.max_rate},
            "accuracy": None if expected is None else round(expected, 4),
            "control": msgspec.to_builtins(controller.sent),
            "own_goal": dict(self.own_goal(device)),
            "messages": msgspec.to_builtins(state.delivery),
            "run": None if run is None else {"start": run.start, **run.summary(finished=False)},
        }

    def adopt(self, model: LoadedModel | None) -> None:
        starts = msgspec.convert(model.data.get("runners", {}) if model else {}, dict[str, Start])
        self.starts = {device: start for device, start in starts.items() if start.is_sound()}
        for device, runner in self.runners.items():
            runner.give_back(unless=self.starts.get(device))

    def snapshot(self) -> GaitState:
        return GaitState([runner.state for runner in self.runners.values()])

    def restore(self, state: GaitState) -> None:
        for each in state.runners:
            self._add(each).give_back(unless=self.starts.get(each.device))

    def entered(self) -> Goals:
        return self.goals

    def enter(self, entered: Goals) -> None:
        self.goals = entered

    def _add(self, state: RunnerState) -> Runner:
        self.runners[state.device] = Runner(state, self.host, self.settings, self.own_goal)
        return self.runners[state.device]

    def _known(self, device: str) -> Runner:
        if device not in self.runners:
            raise NotFound(f"no wearable or phone named {device!r} has been heard")
        return self.runners[device]

    def _runner(self, device: str) -> Runner:
        if device not in self.runners:
            if len(self.runners) >= self.settings.max_wearables:
                self.runners.pop(
                    min(self.runners, key=lambda name: self.runners[name].state.arrived)
                ).finish()
            self._add(RunnerState(device))
        runner = self.runners[device]
        if device in self.starts:
            runner.borrow(self.starts[device])
        return runner


def _rows(packet: Packet) -> Floats:
    if packet.data.get("format") != "samples" or len(packet.blob) % 32:
        raise Refused("a packet of motion holds a sample batch, or rows of time, x, y and z")
    rows: Floats = np.frombuffer(packet.blob, "<f8").reshape(-1, 4)
    rows = rows[(np.abs(rows[:, 0]) < LATEST) & (np.abs(rows[:, 1:]) < LARGEST).all(axis=1)]
    if not len(rows):
        raise Refused(f"{packet.device} sent no sample with a finite time and acceleration")
    return rows


METHOD = Gait
