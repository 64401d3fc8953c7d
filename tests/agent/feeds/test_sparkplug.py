"""Messages are made, and requests read, by pysparkplug, which shares no code with the decoder."""

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogline_agent.feeds.message import Unreadable

sp = pytest.importorskip("pysparkplug", reason="it pins an old paho: pip install --no-deps pysparkplug")

MS = 1781431200_000
Type = sp.DataType


def metric(name, value, datatype=Type.DOUBLE, **more):
    return sp.Metric(timestamp=more.pop("timestamp", MS), name=name, datatype=datatype, value=value, **more)


def birth(ear, *metrics, session=3):
    payload = sp.NBirth(MS, 0, (metric("bdSeq", session, Type.UINT64), *metrics))
    return ear.values("spBv1.0/farm/NBIRTH/edge", payload.encode(include_dtypes=True))


def data(ear, seq, *metrics):
    return ear.hear("spBv1.0/farm/NDATA/edge", sp.NData(MS, seq, metrics).encode())


def is_rebirth_request(post):
    (asked,) = sp.NCmd.decode(post[1]).metrics
    return (post[0], asked.name, asked.value) == ("spBv1.0/farm/NCMD/edge", "Node Control/Rebirth", True)


def whole(datatype, bits, signed):
    low = -(2 ** (bits - 1)) if signed else 0
    return st.tuples(st.just(datatype), st.integers(low, low + 2**bits - 1))


VALUES = st.one_of(
    *(whole(Type[f"INT{bits}"], bits, True) for bits in (8, 16, 32, 64)),
    *(whole(Type[f"UINT{bits}"], bits, False) for bits in (8, 16, 32, 64)),
    st.tuples(st.just(Type.FLOAT), st.floats(-(2.0**60), 2.0**60, width=32)),
    st.tuples(st.just(Type.DOUBLE), st.floats(-1e30, 1e30)),
    st.tuples(st.just(Type.BOOLEAN), st.booleans()),
)


@settings(derandomize=True, deadline=None)
@given(VALUES)
def test_every_number_comes_back_by_name_and_then_by_alias_alone(new_ear, typed):
    ear, (datatype, value) = new_ear(), typed
    assert birth(ear, metric("Tank/Level", value, datatype, alias=7)) == {
        "farm/edge/Tank.Level": float(value)
    }
    (readings,) = data(ear, 1, metric(None, value, datatype, alias=7)).readings
    assert (readings.names, readings.values) == (("farm/edge/Tank.Level",), [float(value)])
    assert readings.time == MS / 1000


def test_texts_nulls_and_controls_are_no_readings(ear):
    others = metric("Model", "12", Type.STRING), metric("Flow", None, is_null=True)
    assert birth(ear, *others, metric("Node Control/Rebirth", False, Type.BOOLEAN)) == {}


def test_a_late_subscriber_asks_for_a_rebirth_once(ear):
    out = data(ear, 17, metric(None, 1.0, alias=7))
    assert out.readings == [] and [is_rebirth_request(post) for post in out.replies] == [True]
    with pytest.raises(Unreadable, match="no birth for alias 7"):
        data(ear, 18, metric(None, 1.0, alias=7))


@pytest.mark.parametrize(
    ("numbers", "requests"), [([1, 3, 2], []), ([1, 3], [True]), ([*range(1, 256), 0], [])]
)
def test_a_rebirth_is_asked_for_only_when_a_gap_stays_open(ear, numbers, requests):
    birth(ear, metric("Flow", 1.0, alias=7))
    assert not any(data(ear, seq, metric(None, 2.0, alias=7)).replies for seq in numbers)
    assert [is_rebirth_request(post) for post in ear.feeds.poll(ear.now + 6)] == requests


def test_a_death_takes_the_devices_along_unless_it_is_of_an_earlier_session(ear):
    def death(session):
        payload = sp.NDeath(MS, metric("bdSeq", session, Type.UINT64)).encode(include_dtypes=True)
        return ear.hear("spBv1.0/farm/NDEATH/edge", payload).available

    birth(ear, session=3)
    device = sp.DBirth(MS, 1, (metric("Flow", 1.0),)).encode(include_dtypes=True)
    assert ear.values("spBv1.0/farm/DBIRTH/edge/pump", device) == {"farm/edge/pump/Flow": 1}
    assert death(2) == {}
    assert death(3) == {"farm/edge": False, "farm/edge/pump": False}


def test_history_keeps_its_own_time_and_comes_before_the_live_value(ear):
    birth(ear, metric("Flow", 1.0, alias=7))
    old = metric(None, 5.0, alias=7, timestamp=MS - 60_000, is_historical=True)
    out = data(ear, 1, metric(None, 2.0, alias=7), old)
    assert [(each.time, each.values) for each in out.readings] == [(MS / 1000 - 60, [5]), (MS / 1000, [2])]


def test_aliases_survive_a_restart(ear, new_ear):
    birth(ear, metric("Flow", -1, Type.INT16, alias=7))
    restarted = new_ear()
    restarted.feeds.restore(msgspec.msgpack.decode(msgspec.msgpack.encode(ear.feeds.snapshot())))
    assert data(restarted, 1, metric(None, -9, Type.INT16, alias=7)).readings[0].values == [-9]
