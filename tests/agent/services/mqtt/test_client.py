"""The client's short way of reading messages gives what paho's own gives."""

import socket
import struct

from hypothesis import given
from hypothesis import strategies as st

from fogline_agent.services.mqtt.client import session_client
from fogline_agent.settings import BrokerSettings

PING_ANSWER = b"\xd0\x00"
messages = st.tuples(
    st.text("aé/ 温", min_size=1, max_size=150),
    st.binary(max_size=6) | st.integers(100, 140).map(bytes) | st.integers(16_360, 16_390).map(bytes),
    st.just(0) | st.integers(1, 65535),
    st.booleans(),
)


def packet(message, properties):
    topic, payload, mid, retain = message
    body = struct.pack("!H", len(topic.encode())) + topic.encode() + (struct.pack("!H", mid) if mid else b"")
    body += properties + payload
    length = bytearray()
    for shift in range(0, len(body).bit_length(), 7):
        length.append(len(body) >> shift & 127 | 128 * (len(body) >> shift > 127))
    return bytes([0x30 | bool(mid) << 1 | retain]) + length + body


@given(
    st.lists(st.tuples(messages, st.booleans(), st.booleans()), max_size=8),
    st.booleans(),
    st.integers(1, 4000),
)
def test_messages_come_whole_and_in_order_however_the_stream_is_cut(sent, version_5, cut):
    stream = b"".join(
        packet(message, b"" if not version_5 else b"\x02\x01\x01" if described else b"\x00")
        + PING_ANSWER * ping
        for message, described, ping in sent
    )
    client, heard = session_client(BrokerSettings(url="mqtt://127.0.0.1"), "test", version_5), []
    client.on_message = lambda _, __, got: heard.append((got.topic, got.payload, got.mid, got.retain))
    broker, client._sock = socket.socketpair()
    client._sock.setblocking(False)
    cut = max(cut, len(stream) // 200)
    with broker, client._sock:
        for at in range(0, len(stream), cut):
            broker.sendall(stream[at : at + cut])
            for _ in range(2):  # paho may pause within a packet
                client.loop_read()
                client.take_plain(lambda *message: heard.append(message))
                while client.buffered:
                    client.loop_read()
                    client.take_plain(lambda *message: heard.append(message))
    assert heard == [message for message, _, _ in sent]
