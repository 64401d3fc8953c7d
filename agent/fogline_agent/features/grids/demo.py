"""A simulated thermal camera on a switchboard."""

import contextlib
import json
import time
from threading import Event

import numpy as np

from fogline_agent.demo.scenario import TRAINED_S, Scenario
from fogline_agent.errors import Failed
from fogline_agent.services.mqtt.publisher import Publisher
from fogline_agent.settings import BrokerSettings
from fogline_models.core.units import DAY_S
from fogline_models.methods.grids.arrays import Array

TOPIC = "switchboard/camera"
STEP_S = 1800.0
LIVE_STEP_S = 0.5
TERMINAL = (15, 21)
_ROWS, _COLUMNS = np.mgrid[:24, :32]


def switchboard(moment: float, noise: np.random.Generator, fault: float = 0.0) -> Array:
    """Two rows of breakers in a cabinet that follows the day, and a terminal `fault` degrees too warm."""
    frame = 24 + 2 * np.sin(2 * np.pi * moment / DAY_S) + (23 - _ROWS) * 0.06
    for row, loads in ((6, (9, 4, 6, 11, 3)), (17, (5, 8, 2, 4, 7))):
        for column, load in zip(range(4, 32, 6), loads, strict=True):
            frame += load * np.exp(-(((_ROWS - row) / 3.2) ** 4) - ((_COLUMNS - column) / 1.9) ** 4)
    frame += fault * np.exp(-((_ROWS - TERMINAL[0]) ** 2 + (_COLUMNS - TERMINAL[1]) ** 2) / 4)
    pixels: Array = (frame + noise.normal(0, 0.15, frame.shape)).round(1)
    return pixels


def scenario(end: float) -> Scenario:
    """Quiet days to train on; then, on the real clock, a terminal that works loose."""
    noise = np.random.default_rng(9)
    history = np.arange(end - TRAINED_S - 2 * DAY_S, end, STEP_S).tolist()
    messages = [(moment, TOPIC, _payload(moment, switchboard(moment, noise))) for moment in history]
    return Scenario("a thermal camera of 32 × 24 pixels on a switchboard", messages, _live)


def _live(url: str, over: Event) -> None:
    noise, count = np.random.default_rng(10), 0
    broker = BrokerSettings.model_validate({"url": url})
    with contextlib.suppress(Failed), Publisher(broker) as publisher:
        while not over.wait(LIVE_STEP_S):
            count, now = count + 1, time.time()
            frame = switchboard(now, noise, fault=min(max(count - 3, 0) * 6.0, 38.0))
            publisher.publish(TOPIC, _payload(now, frame))


def _payload(moment: float, frame: Array) -> bytes:
    return json.dumps({"time": moment, "pixels": frame.ravel().tolist()}, separators=(",", ":")).encode()
