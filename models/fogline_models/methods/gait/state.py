"""What is stored of each wearable or phone, and the goals that people have set."""

import math
from typing import Any, ClassVar, TypedDict

import msgspec
from msgspec import Struct, field

from fogline_models.core.state import State
from fogline_models.methods.gait.control import Controller, Scores
from fogline_models.methods.gait.rebuild import Calibration
from fogline_models.methods.gait.runs import RunLog
from fogline_models.methods.gait.steps import Activity, Metric
from fogline_models.methods.gait.tracker import Tracker
from fogline_models.methods.gait.windows import BatchWindow, Delivery, SampleWindow


class Tuning(Struct):
    """A device's scores and calibration."""

    time: float
    """When they were last known to be right."""
    scores: Scores
    calibration: Calibration


class Borrowed(Struct):
    """A tuning that was taken from the model, and can be given back."""

    taken: Tuning
    own: Tuning
    """What this gateway would have without it. It goes on learning."""


class RunnerState(Struct):
    """All that has been learned of a device."""

    device: str
    arrived: float = 0.0
    sessions: list[str] = field(default_factory=list)
    """The newest is last."""
    behind: list[float] = field(default_factory=list)
    """When the first few of a row of messages that brought nothing newer arrived."""
    skew: float = 0.0
    """By how much a phone's clock is in the future."""
    batches: BatchWindow = field(default_factory=BatchWindow)
    samples: SampleWindow = field(default_factory=SampleWindow)
    delivery: Delivery = field(default_factory=Delivery)
    tracker: Tracker = field(default_factory=Tracker)
    calibration: Calibration = field(default_factory=Calibration)
    controller: Controller = field(default_factory=Controller)
    checked: int = -1
    """The sequence number of the last burst that was dealt with."""
    learned: float = -math.inf
    """When the scores and the calibration were last known to be right."""
    run: RunLog | None = None
    activity: Activity | None = None
    speed: float = 0.0
    unfit: str | None = None
    """Why the signal gives no steps."""
    warning: str | None = None
    borrowed: Borrowed | None = None


class GaitState(State):
    VERSION: ClassVar[int] = 2

    runners: list[RunnerState]

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        runners = msgspec.msgpack.decode(plain)
        return [[{key: value for key, value in runner.items() if key != "goal"} for runner in runners]]


class OwnGoal(TypedDict, total=False):
    """Where a runner's goal differs from the settings."""

    accuracy: float
    metrics: list[Metric]
    max_rate: float


class Goals(State):
    """By device."""

    own: dict[str, OwnGoal] = field(default_factory=dict)
    reset: dict[str, float] = field(default_factory=dict)
    """For a runner whose goal was reset: up to when the goals that models carry are out of date."""

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        """Format 1 does not tell a goal that was reset from one that was never set."""
        runners = msgspec.msgpack.decode(plain)
        return [
            {each["device"]: each["goal"] for each in runners if each["goal"]},
            {
                each["device"]: each["learned"]
                for each in runners
                if not each["goal"] and each["learned"] > -math.inf
            },
        ]
