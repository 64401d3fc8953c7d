"""A simulated runner: one run for the cloud to keep, and a live one under the gateway's control."""

import contextlib
from threading import Event

import msgspec

from fogline_agent.demo.scenario import TRAINED_S, Scenario
from fogline_agent.errors import Failed
from fogline_agent.features.gait.device import Device
from fogline_agent.features.gait.feed import samples_topic
from fogline_agent.settings import BrokerSettings
from fogline_models.core.units import HOUR_S
from fogline_models.methods.gait.analysis import analyse_sparsely
from fogline_models.methods.gait.simulate import Leg, recorded
from fogline_models.methods.gait.wire import Batch

NAME = "runner"
FRESH = Leg(60, 350, 225)
TIRED = Leg(80, 356, 262)
HURRY = 30.0
"""The start of the live run is played this much faster, so that its alert comes within the demo."""


def scenario(end: float) -> Scenario:
    messages = []
    for time, payload in analyse_sparsely(recorded([FRESH], start=end - TRAINED_S - HOUR_S)).sent:
        dated = msgspec.structs.replace(Batch.decode(payload), time_ms=round(1000 * time))
        messages.append((time, samples_topic(NAME), dated.encode()))
    return Scenario(
        "a runner who tires, with a wearable whose sampling the gateway controls", messages, _live
    )


def _live(url: str, over: Event) -> None:
    with contextlib.suppress(Failed), Device(BrokerSettings.model_validate({"url": url}), NAME) as device:
        device.play(recorded([FRESH, TIRED], seed=1), HURRY, over)
        lap = recorded([TIRED, Leg(20, 520, 620), Leg(20, 0), FRESH._replace(seconds=180)], seed=2)
        while not over.is_set():
            device.play(lap, stop=over)
