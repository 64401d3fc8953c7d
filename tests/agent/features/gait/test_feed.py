"""Which messages are motion, and what is taken from them."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogline_agent.features.gait.feed import decode
from fogline_agent.feeds.message import Message
from fogline_models.method import Refused
from fogline_models.methods.gait.settings import GaitSettings
from fogline_models.methods.gait.simulate import Leg, recorded
from fogline_models.methods.gait.steps import G
from fogline_models.methods.gait.wire import Batch
from fogline_models.pipeline.memory import MemorySite
from tests.support.running import phone_messages
from tests.support.signals import START

RUN = recorded([Leg(1)], 100, start=START)


def packets(topic, payload):
    body = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return decode(Message(topic, body, START + 5.0), GaitSettings())


def batch(time_ms):
    return Batch(1, 0, 0, time_ms, 200, 4, 16, bytes(150), b"").encode()


@pytest.mark.parametrize(
    ("time_ms", "time"), [(START * 1000, START), (0, START + 4), (START * 2000, START + 4)]
)
def test_a_batch_is_dated_by_its_clock_if_that_can_be_believed(time_ms, time):
    (packet,) = packets("club/wearable/ada/samples", batch(time_ms))
    assert (packet.device, packet.time) == ("ada", time)


def test_other_messages_are_left_alone():
    assert packets("wearable/ada/samples", {"battery": 80}) is None
    assert packets("radio/station", b"FG 98.2") is None
    assert packets("samples", b"FG") is None
    assert packets("hub", {"deviceId": "d", "payload": {"x": 1}}) is None
    assert packets("hub", b'{"deviceId" "payload"') is None
    with pytest.raises(Refused, match="header promises"):
        packets("wearable/ada/samples", batch(0)[:-1])


@pytest.mark.parametrize("split", [True, False])
def test_total_acceleration_is_taken_from_ios_and_android(split):
    (message,) = phone_messages(RUN, split=split)
    message["payload"].append({"name": "location", "time": START * 10**9, "values": {"speed": 3.2}})
    message["payload"].reverse()
    (packet,) = packets("sensor-logger", message)
    rows = np.frombuffer(packet.blob).reshape(-1, 4)
    assert rows[:, 1:] == pytest.approx(RUN.axes * G) and rows[:, 0] == pytest.approx(RUN.times, abs=1e-5)
    assert (packet.device, packet.data["speed"]) == ("phone", 3.2)


VALUES = st.none() | st.booleans() | st.floats() | st.integers(-(10**30), 10**30) | st.text(max_size=3)
ITEMS = st.fixed_dictionaries(
    {
        "name": st.sampled_from(["accelerometer", "gravity", "location", 5]),
        "time": VALUES | st.integers(START * 10**9, (START + 5) * 10**9),
        "values": VALUES
        | st.fixed_dictionaries(dict.fromkeys(["x", "y", "z", "speed"], VALUES | st.floats(-9, 9))),
    }
)


@settings(max_examples=40)
@given(st.lists(ITEMS | VALUES, max_size=20))
def test_no_phone_message_gives_a_packet_with_impossible_numbers(items):
    for packet in packets("sensor-logger", {"messageId": 1, "deviceId": "d", "payload": items}) or ():
        assert np.isfinite(np.frombuffer(packet.blob)).all()
        MemorySite(only=["gait"]).packet(packet)
