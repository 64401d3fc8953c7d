import contextlib
import json
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogline_agent.feeds.message import Message, Unreadable
from fogline_agent.feeds.router import Feeds
from fogline_agent.plugins import packet_decoders
from fogline_agent.settings.feeds import FeedSettings
from fogline_models.methods.grids.settings import GridSettings
from tests.support.thermal import START

FRAME = 20 + np.arange(768).reshape(24, 32) / 64
FLAT = FRAME.ravel().tolist()
TEXT = ",".join(map(str, FLAT))


def decode(payload, topic="site/node", **settings):
    if not isinstance(payload, bytes):
        payload = (payload if isinstance(payload, str) else json.dumps(payload)).encode()
    feeds = Feeds(FeedSettings(), ZoneInfo("UTC"), packet_decoders({"grids": GridSettings(**settings)}))
    return feeds.decode(Message(topic, payload, START))


def pixels(decoded):
    (packet,) = decoded.packets
    return np.frombuffer(packet.blob, "<f4").reshape(packet.data["shape"])


FORMS = {
    "list": FLAT,
    "rows": FRAME.tolist(),
    "object": {"pixels": FLAT},
    "any key": {"t": FLAT},
    "nested": {"MLX90640": {"data": FRAME.tolist()}},
    "shape": {"shape": [24, 32], "values": FLAT},
    "width": {"width": 32, "height": 24, "frame": FLAT},
    "indented": json.dumps({"pixels": FRAME.tolist()}, indent=4),
    "quoted": {"pixels": [str(value) for value in FLAT]},
    "text": TEXT,
    "trailing comma": TEXT + ",\0",
    "trailing comma in a list": f"[{TEXT},]",
    "text in JSON": {"data": TEXT},
    "lines": "\r\n".join(" ".join(map(str, row)) for row in FRAME.tolist()),
    "raw": FRAME.astype("<f4").tobytes(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_frame_is_read_and_makes_no_series(form):
    decoded = decode(FORMS[form])
    assert np.array_equal(pixels(decoded), FRAME)
    assert decoded.readings == []


@pytest.mark.parametrize(("count", "shape"), [(64, (8, 8)), (192, (12, 16)), (4800, (60, 80))])
def test_the_shape_of_a_common_sensor_is_inferred(count, shape):
    assert pixels(decode([21] * count)).shape == shape


def test_a_given_shape_wins_and_time_and_other_readings_are_kept():
    decoded = decode({"time": START - 9, "ambient": 19.5, "shape": [32, 24], "pixels": [None, *FLAT[1:]]})
    assert pixels(decoded).shape == (32, 24) and np.isnan(pixels(decoded)[0, 0])
    assert decoded.packets[0].time == START - 9
    assert [(one.names, one.values, one.time) for one in decoded.readings] == [
        (("site/node/ambient",), [19.5], START - 9)
    ]


def test_a_small_frame_is_found_beside_long_metadata():
    about = {"firmware": "a long description of this device " * 12}
    for document in (about | {"pixels": [21.25] * 64}, {"pixels": [21.25] * 64} | about):
        assert pixels(decode(document)).shape == (8, 8)


@pytest.mark.parametrize(
    "payload",
    [
        {"strings": [8.25] * 64},
        {"cell_temperatures": [25.5] * 64},
        {"level": 3, "spectrum": [-70.5] * 1024},
        {"level": 3, "samples": [[0.01, 25.02, 25.98]] * 64},
        {"brightness": 3, "pixels": [255] * 150},
        {"level": 3, "frame": [-0.25] * 1024},
        {"level": 3, "data": [21.5] * 100},
        {f"field{n}": 21.5 for n in range(64)},
    ],
)
def test_other_lists_are_left_to_the_formats(payload):
    decoded = decode(payload)
    assert decoded.packets == [] and decoded.readings


def test_a_named_camera_may_send_raw_kelvin_or_few_pixels():
    raw = np.rint((FRAME + 273.15) * 100).astype("<u2")
    raw[0, 0] = 0
    camera = {"topic": "site/+", "encoding": "uint16", "scale": 0.01, "offset": -273.15, "missing": 0}
    frame = pixels(decode(raw.tobytes(), cameras=[camera]))
    assert np.isnan(frame[0, 0]) and frame[1:] == pytest.approx(FRAME[1:], abs=0.01)
    small = [{"topic": "site/#", "shape": [4, 4], "key": "a.b"}]
    assert pixels(decode({"a": {"b": [1] * 16}, "c": [2] * 20}, cameras=small)).tolist() == [[1] * 4] * 4
    assert decode({"rssi": -60}, cameras=small).readings[0].values == [-60]


def test_recognition_can_be_turned_off():
    assert len(decode([21] * 64, recognise=False).readings[0].values) == 64


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        ({"pixels": FLAT[1:]}, "no known sensor has 767 pixels"),
        ({"pixels": FLAT, "shape": [20, 30]}, r"768 pixels do not fill the shape \[20, 30\]"),
        ({"pixels": [*FRAME.tolist(), [1]]}, "rows of one length"),
        ({"pixels": ["hot", *FLAT[1:]]}, "numbers alone"),
    ],
)
def test_a_broken_frame_is_refused_with_its_cause(payload, cause):
    with pytest.raises(Unreadable, match=cause):
        decode(payload)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.just(TEXT),
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(st.text(max_size=2), inner, max_size=3),
    max_leaves=8,
)


@given(
    st.dictionaries(st.sampled_from(["shape", "time", "width", "height", "pixels", "x"]), VALUES),
    st.booleans(),
)
def test_any_message_is_read_or_refused(fields, named):
    with contextlib.suppress(Unreadable):
        decoded = decode({"pixels": FLAT} | fields, cameras=[{"topic": "#"}] * named)
        assert not decoded.packets or pixels(decoded).size >= 4
