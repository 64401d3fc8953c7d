"""All the gateway's brokers: the sockets to wait on, the alerts and status to publish, and a lost one."""

import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from fogline_agent.runtime.listener import Listener
from fogline_agent.runtime.status import status
from fogline_agent.services.mqtt.connection import OFFLINE, Connection
from fogline_agent.services.mqtt.embedded import EmbeddedBroker, embedded_or_existing
from fogline_agent.services.mqtt.link import Link
from fogline_agent.settings import Address, BrokerSettings
from fogline_agent.store.json_rows import alert_row
from fogline_models.core.packing import to_json
from fogline_models.records import Alert, Output

if TYPE_CHECKING:
    from fogline_agent.runtime.gateway import Gateway

LOST_S = 30.0
STATUS_S = 60.0
UNACKNOWLEDGED = 2000
"""So many messages are worth a commit, whatever the broker's window."""
EMBEDDED_COMMIT_S = 1.0
"""The embedded broker gives up on an acknowledgement after 5 s."""


class Brokers(Listener):
    def __init__(self, gateway: "Gateway") -> None:
        self.gateway = gateway
        settings, named = gateway.settings, gateway.settings.brokers
        self.commit_s = settings.storage.commit_s
        self.embedded: EmbeddedBroker | None = None
        if not named:
            self.embedded, url = embedded_or_existing(Address.parse(settings.embedded_broker))
            self.commit_s = min(self.commit_s, EMBEDDED_COMMIT_S)
            named = [BrokerSettings(url=url)]
        self.connections = [Connection(gateway, index, broker) for index, broker in enumerate(named)]
        self.links = [connection.link for connection in self.connections]
        if self.embedded is not None:
            self.links[0].expect_embedded()
        self._outlets = [each for each in self.connections if each.link.broker.publish]
        self._lost: list[str] | None = None
        self._status_at = 0.0
        self._shouted: set[tuple[str, str]] = set()
        gateway.engine.senders.append(self._post)

    @property
    def listening(self) -> bool:
        return any(link.connected for link in self.links)

    @property
    def dirty(self) -> bool:
        return any(connection.dirty for connection in self.connections)

    @property
    def stalled(self) -> bool:
        """Whether a broker needs a commit, and so its acknowledgements, before it sends more."""
        return any(
            len(link.taken) >= UNACKNOWLEDGED or (not link.inbox and link.is_stalled()) for link in self.links
        )

    def waiting_on(self, taking: bool) -> tuple[list[Any], list[Any], float]:
        """Sockets to read, sockets to write, and the seconds for which to wait on them."""
        for link in self.links:
            link.maintain()
        open_links = [link for link in self.links if link.socket() is not None]
        readers = [link.socket() for link in open_links if link.wants_read]
        writers = [link.socket() for link in open_links if link.wants_write]
        if any(link.has_unread or (taking and link.inbox) for link in self.links):
            return readers, writers, 0.0
        return readers, writers, 0.1 if any(link.taken or not link.connected for link in self.links) else 0.5

    def move(self, readable: list[Any], writable: list[Any]) -> None:
        for link in self.links:
            if link.socket() in readable or link.has_unread:
                link.read()
            if link.socket() in writable:
                link.write()

    def take(self) -> None:
        watched = frozenset[str]().union(*(listener.topics for listener in self.gateway.listeners))
        for connection in self.connections:
            connection.take(watched)

    def send(self) -> None:
        for connection in self.connections:
            connection.send()

    def write(self) -> None:
        for connection in self.connections:
            connection.write()

    def written(self) -> None:
        self._shouted.clear()
        for connection in self.connections:
            connection.written()

    def acknowledge(self) -> None:
        for link in self.links:
            link.acknowledge()

    def publish_unstored(self, notices: Iterable[Alert]) -> None:
        """Publish alerts that cannot be stored. They go again, from the outbox, once they are."""
        for alert in notices:
            if (alert.id, alert.state) not in self._shouted:
                self._shouted.add((alert.id, alert.state))
                for outlet in self._outlets:
                    outlet.link.publish(*self._letter(alert), qos=1)

    def connected(self, link: Link) -> None:
        self._publish_status()

    def second(self) -> None:
        if self.embedded is not None:
            self.embedded.keep_running()
        for connection in self.connections:
            if connection.link.connected:
                connection.poll()
        if time.monotonic() >= self._status_at:
            self._publish_status()
        self._notice_loss()

    def close(self) -> None:
        for connection in self.connections:
            if connection.link.broker.publish:
                connection.link.publish(self.gateway.prefix + "status", OFFLINE, retain=True)
            connection.link.close()
        if self.embedded is not None:
            self.embedded.stop()

    def _publish_status(self) -> None:
        self._status_at = time.monotonic() + STATUS_S
        payload = to_json(status(self.gateway))
        for outlet in self._outlets:
            outlet.link.publish(self.gateway.prefix + "status", payload, retain=True, qos=1)

    def _notice_loss(self) -> None:
        down = [link for link in self.links if not link.connected]
        lost = [link for link in down if time.monotonic() - link.down_since > LOST_S]
        labels = [link.broker.label for link in lost]
        if lost and labels != self._lost:
            reasons = "; ".join(f"{link.broker.label} ({link.fault or 'no answer'})" for link in lost)
            self.gateway.report("broker_lost", f"the gateway cannot hear its broker: {reasons}", "critical")
            self._lost = labels
        elif not down and self._lost != []:  # None at the start, when one may be open from before
            self.gateway.recover("broker_lost")
            self._lost = []

    def _letter(self, alert: Alert) -> tuple[str, bytes]:
        return f"{self.gateway.prefix}alert/{alert.kind}", to_json(alert_row(alert))

    def _post(self, output: Output) -> None:
        outbox = self.gateway.store.outbox
        letters = [(*self._letter(alert), False) for alert in output.notices]
        letters += [(self.gateway.prefix + post.topic, post.payload, post.retain) for post in output.posts]
        for outlet in self._outlets:
            for topic, payload, retain in letters:
                outbox.add(outlet.lane, payload, topic, retain)
                outlet.has_mail = True
