"""Running form as a method of the pipeline. It takes packets only, and watches no series."""

import math
from typing import Any

import msgspec
import numpy as np
import pydantic

from fogline_models.gait.control import LADDER
from fogline_models.gait.recording import LARGEST
from fogline_models.gait.runner import Runner, Start, State
from fogline_models.gait.settings import GaitSettings, Goal
from fogline_models.gait.steps import METRICS
from fogline_models.gait.vertical import Floats
from fogline_models.gait.wire import Batch
from fogline_models.method import Host, Method, NotFound, Refused
from fogline_models.model import LoadedModel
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


class Gait(Method):
    """Its one command, `goal`, takes a `device` and any fields of `Goal`, and replaces that runner's own."""

    Settings = GaitSettings
    settings: GaitSettings

    def __init__(self, host: Host, settings: GaitSettings) -> None:
        super().__init__(host, settings)
        self.runners: dict[str, Runner] = {}
        self.starts: dict[str, Start] = {}

    def packet(self, packet: Packet) -> None:
        if not 0 < len(packet.device) <= LONGEST_NAME:
            raise Refused(f"a wearable's name has 1 to {LONGEST_NAME} characters, found {len(packet.device)}")
        if packet.data.get("format") == "batch":
            if set(packet.device) & set("/+#\0"):
                raise Refused(f"a wearable's name is one level of a topic, found {packet.device!r}")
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
        device = wanted.pop("device", None)
        if device not in self.runners:
            raise NotFound(f"no wearable named {device!r} has been heard")
        try:
            goal = Goal.model_validate(wanted)
        except pydantic.ValidationError as error:
            first = error.errors()[0]
            raise Refused(f"{first['loc'][0]}: {first['msg']}") from None
        self.runners[device].state.goal = goal.model_dump(mode="json", exclude_unset=True)
        return self.status(device)

    def status(self, device: str) -> dict[str, Any]:
        """A device's present state, as JSON values with times in seconds."""
        state, goal = self.runners[device].state, self.runners[device].goal
        controller, run = state.controller, state.run
        expected = controller.expected(goal, controller.rung)
        return {
            "device": device,
            "sparse": controller.sent is not None,
            "seen": state.arrived,
            "activity": state.activity,
            "problem": state.problem,
            "goal": {"accuracy": goal.accuracy, "metrics": list(goal.metrics), "max_rate": goal.max_rate},
            "accuracy": None if expected is None else round(expected, 4),
            "control": msgspec.to_builtins(controller.sent),
            "messages": msgspec.to_builtins(state.delivery),
            "run": None if run is None else {"start": run.start, **run.summary(finished=False)},
        }

    def adopt(self, model: LoadedModel) -> None:
        starts = msgspec.convert(model.data.get("runners", {}), dict[str, Start])
        for device, start in starts.items():
            if not is_sound(start):
                raise ValueError(f"the settings of {device!r} do not fit this version's sampling ladder")
        self.starts = starts

    def snapshot(self) -> Any:
        return msgspec.msgpack.encode([runner.state for runner in self.runners.values()])

    def restore(self, state: Any) -> None:
        for each in msgspec.msgpack.decode(state, type=list[State]):
            self.runners[each.device] = Runner(each, self.host, self.settings)

    def _runner(self, device: str) -> Runner:
        if device not in self.runners:
            if len(self.runners) >= self.settings.max_wearables:
                self.runners.pop(
                    min(self.runners, key=lambda name: self.runners[name].state.arrived)
                ).finish()
            self.runners[device] = Runner(State(device), self.host, self.settings)
        runner = self.runners[device]
        if device in self.starts:
            runner.start_from(self.starts[device])
        return runner


def is_sound(start: Start) -> bool:
    sums = start.calibration.sums
    scores = [rung.get(name, 0.0) for rung in start.scores for name in METRICS]
    return len(start.scores) == len(LADDER) and len(sums) == 28 and all(map(math.isfinite, sums + scores))


def _rows(packet: Packet) -> Floats:
    if packet.data.get("format") != "samples" or len(packet.blob) % 32:
        raise Refused("a packet of motion holds a sample batch, or rows of time, x, y and z")
    rows = np.frombuffer(packet.blob, "<f8").reshape(-1, 4)
    rows = rows[(np.abs(rows[:, 0]) < LATEST) & (np.abs(rows[:, 1:]) < LARGEST).all(axis=1)]
    if not len(rows):
        raise Refused(f"{packet.device} sent no sample with a finite time and acceleration")
    return rows
