"""One broker connection, driven from the gateway's own loop so that no network thread can die unseen."""

import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from fogline_agent.feeds.message import OWN_TOPICS, Message
from fogline_agent.services.mqtt.client import BulkClient, session_client
from fogline_agent.services.mqtt.window import Window
from fogline_agent.settings import BrokerSettings
from fogline_models.core.units import DAY_S

log = logging.getLogger(__name__)

KEEPALIVE_S = 60
ANSWER_S = 5
READ_S = 0.02
"""The longest that reading keeps the gateway from all else, however fast messages come."""
SESSION_S = round(30 * DAY_S)
RECEIVE_MAXIMUM = 20_000
"""Asked of MQTT 5 brokers, so that a burst reaches the gateway instead of overflowing the broker's queue."""
INBOX_MESSAGES = 25_000
INBOX_BYTES = 8 * 2**20
_RETRY_S = (0.2, 0.5, 1, 1, 2, 2, 5)
_BAD_VERSION = 132


class Link:
    """Tries MQTT 5, then 3.1.1. Only connecting, which blocks, is done on another thread."""

    def __init__(
        self, broker: BrokerSettings, client_id: str, will: tuple[str, bytes] | None, now: Callable[[], float]
    ) -> None:
        self.broker = broker
        self.connected = False
        self.fault: str | None = None
        """Why the broker cannot be reached, or has refused a subscription."""
        self.down_since = time.monotonic()
        self.inbox: deque[tuple[Message, int]] = deque()
        """Messages not yet taken, each with the id to acknowledge, or 0."""
        self.taken: list[int] = []
        """Ids of messages that were taken, and wait for the commit."""
        self.confirmed: list[int] = []
        """Tokens of published messages that the broker has confirmed."""
        self.overflow = 0
        """QoS 0 messages dropped because the inbox was full."""
        self.fresh = False
        """Set on each new connection, for the gateway to clear."""
        self.window = Window()
        self.heard_at = 0.0
        self.version_5 = True
        self._client_id, self._will, self._now = broker.client_id or client_id, will, now
        self._client: BulkClient | None = None
        self._dialling: threading.Thread | None = None
        self._dialled: BulkClient | None = None
        self._failures = 0
        self._retry_at = self._answer_by = 0.0
        self._outstanding = 0
        self._inbox_bytes = 0
        self._in_flight: dict[int, int] = {}
        self._settled = self._starting = False
        session_client(broker, self._client_id, True)  # a wrong certificate is refused now, not in a thread

    def expect_embedded(self) -> None:
        """The broker speaks 3.1.1 only and is just starting, which is no fault to be told of."""
        self.version_5, self._settled, self._starting = False, True, True

    def socket(self) -> Any:
        return None if self._client is None else self._client.socket()

    @property
    def wants_write(self) -> bool:
        return self._client is not None and self._client.want_write()

    @property
    def has_unread(self) -> bool:
        """Whether bytes that were taken from the socket still wait to be read."""
        return self._client is not None and self._client.buffered and self.wants_read

    @property
    def has_room(self) -> bool:
        return len(self.inbox) < INBOX_MESSAGES and self._inbox_bytes < INBOX_BYTES

    @property
    def wants_read(self) -> bool:
        """With a full inbox, QoS 0 is read in order to be counted, while QoS 1 can wait at the broker."""
        return self.has_room or not self.inbox[-1][1]

    @property
    def in_flight(self) -> int:
        return len(self._in_flight)

    def maintain(self) -> None:
        """Connect if need be, and keep the connection alive. Call it at least every second."""
        if self._dialling is not None and not self._dialling.is_alive():
            self._dialling, self._client, self._dialled = None, self._dialled, None
            if self._client is None:
                self._lost(self.fault)
            self._answer_by = time.monotonic() + (KEEPALIVE_S if self._settled else ANSWER_S)
        if self._client is not None and not self.connected and time.monotonic() > self._answer_by:
            self._guarded(self._give_up)
        elif self._client is not None:
            self._guarded(self._client.loop_misc)
        elif self._dialling is None and time.monotonic() >= self._retry_at:
            self._dialling = threading.Thread(target=self._dial, name="dial", daemon=True)
            self._dialling.start()

    def read(self) -> None:
        """Move what the socket holds into the inbox."""
        self._guarded(self._read)
        self.window.seen(self._outstanding)

    def write(self) -> None:
        if self._client is not None:
            self._guarded(self._client.loop_write)

    def next(self) -> Message:
        """Take the oldest message. It is acknowledged by the next `acknowledge`."""
        message, mid = self.inbox.popleft()
        self._inbox_bytes -= len(message.payload) + len(message.topic)
        if mid:
            self.taken.append(mid)
        return message

    def is_stalled(self) -> bool:
        """Whether the broker seems to be waiting for acknowledgements."""
        now = time.monotonic()
        return bool(self.taken) and self.window.is_full(self._outstanding, now - self.heard_at, now)

    def acknowledge(self) -> None:
        taken, self.taken = self.taken, []
        if taken and (client := self._client) is not None:
            self._outstanding -= len(taken)
            self._guarded(lambda: client.acknowledge(taken))

    def publish(self, topic: str, payload: bytes, retain: bool = False, qos: int = 0, token: int = 0) -> None:
        """Publish if connected. A `token` comes back in `confirmed` once the broker has the message."""
        if self.connected and self._client is not None:
            try:
                mid = self._client.publish(topic, payload, 1 if token else qos, retain).mid
            except ValueError as error:
                log.warning("cannot publish on %r: %s", topic, error)
                self.confirmed += [token] if token else []
            else:
                if token and self.connected:
                    self._in_flight[mid] = token

    def forget_tokens(self) -> None:
        self.confirmed, self._in_flight = [], {}

    def close(self) -> None:
        if self._client is not None and self.connected:
            self.connected = False
            self._guarded(self._client.disconnect)

    def _give_up(self) -> None:
        self.version_5 ^= not self._settled  # amqtt takes an MQTT 5 greeting for half of an older one
        self.socket().close()
        self._lost("does not answer as an MQTT broker" if self._failures else None)

    def _read(self) -> None:
        client, over = self._client, time.monotonic() + READ_S
        while client is not None and time.monotonic() < over:
            client.loop_read()
            if self.connected:
                client.take_plain(self._receive)
            if not client.buffered:
                break

    def _dial(self) -> None:
        try:
            client = session_client(self.broker, self._client_id, self.version_5)
            client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
            client.on_message, client.on_publish = self._on_message, self._on_publish
            client.on_subscribe = self._on_subscribe
            if self._will is not None:
                client.will_set(*self._will, qos=1, retain=True)
            if self.version_5:
                properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
                properties.SessionExpiryInterval, properties.ReceiveMaximum = SESSION_S, RECEIVE_MAXIMUM
                client.connect(*self.broker.address, KEEPALIVE_S, clean_start=False, properties=properties)
            else:
                client.connect(*self.broker.address, KEEPALIVE_S)
            if isinstance(sock := client.socket(), socket.socket):
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._dialled = client
        except (OSError, ValueError) as error:
            self._report(getattr(error, "strerror", None) or str(error))

    def _guarded(self, step: Callable[[], object]) -> None:
        try:
            step()
        except Exception as error:  # paho raises on packets that it cannot parse
            if (sock := self.socket()) is not None:
                sock.close()
            self._lost(f"the connection failed: {error!r}")

    def _report(self, fault: str | None) -> None:
        if fault is not None and fault != self.fault and not self._starting:
            log.warning("%s: %s", self.broker.label, fault)
        self.fault = fault

    def _lost(self, fault: str | None) -> None:
        if self.connected:
            self.down_since = time.monotonic()
        self._report(fault)
        self.connected, self._client = False, None
        self._retry_at = time.monotonic() + _RETRY_S[min(self._failures, len(_RETRY_S) - 1)]
        self._failures += not self._starting
        # The ids die with the connection. The broker sends those messages again, and repeats are recognised.
        self.inbox = deque((message, 0) for message, _ in self.inbox)
        self.taken, self._in_flight, self._outstanding = [], {}, 0

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if reason.is_failure:
            self._settled = reason.value != _BAD_VERSION
            if self._settled:
                self._report(f"refused the connection: {reason}; check the user name and password")
            return
        self.connected = self.fresh = self._settled = True
        self.fault, self._failures, self._starting, self.window = None, 0, False, Window()
        client.subscribe([(topic, 1) for topic in self.broker.topics])

    def _on_subscribe(self, _: Any, __: Any, ___: Any, reasons: list[ReasonCode], ____: Any) -> None:
        refused = [topic for topic, r in zip(self.broker.topics, reasons, strict=False) if r.is_failure]
        if refused:
            self._report(f"refused the subscription to {', '.join(refused)}; check its access list")
        else:
            log.info("listening to %s", self.broker.label)

    def _on_disconnect(self, client: object, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if client is not self._client:
            return
        if not self._settled:  # an older broker refuses MQTT 5, or just hangs up
            self.version_5 = not self.version_5
        hung_up = "closes the connection at once; check the port, and whether it wants TLS"
        self._lost(
            "the connection was lost"
            if self.connected
            else self.fault or (self._failures > 0 and hung_up) or None
        )

    def _on_message(self, _: Any, __: Any, received: MQTTMessage) -> None:
        mid = received.mid if received.qos else 0
        self._receive(received.topic, bytes(received.payload), mid, received.retain)

    def _receive(self, topic: str, payload: bytes, mid: int, retain: bool) -> None:
        self.heard_at = time.monotonic()
        if not mid and not self.has_room:
            self.overflow += not topic.startswith(OWN_TOPICS)
            return
        self._inbox_bytes += len(payload) + len(topic)
        self._outstanding += mid > 0
        self.inbox.append((Message(topic, payload, self._now(), retain), mid))

    def _on_publish(self, _: Any, __: Any, mid: int, reason: ReasonCode, ___: Any) -> None:
        if mid in self._in_flight:
            self.confirmed.append(self._in_flight.pop(mid))
            if reason.is_failure:
                self._report(f"refused a message: {reason}; its access list must allow fogline/#")
