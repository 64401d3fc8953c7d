"""One broker as the gateway uses it: its messages go to the intake, and its lane of the outbox goes to it."""

import logging
import time
from typing import TYPE_CHECKING, Any

from fogline_agent.feeds.message import OWN_TOPICS, Message, Unreadable
from fogline_agent.feeds.router import Feeds
from fogline_agent.services.mqtt.link import Link
from fogline_agent.settings import BrokerSettings
from fogline_models.core.packing import to_json

if TYPE_CHECKING:
    from fogline_agent.runtime.gateway import Gateway

log = logging.getLogger(__name__)

OFFLINE = to_json({"state": "offline"})
TURN_S = 0.02
"""The longest that one broker's messages keep the gateway from all else."""
IN_FLIGHT = 20


class Connection:
    def __init__(self, gateway: "Gateway", index: int, broker: BrokerSettings) -> None:
        self.gateway = gateway
        self.lane = f"mqtt:{index}"
        will = (gateway.prefix + "status", OFFLINE) if broker.publish else None
        self.link = Link(broker, gateway.folder.client_id(), will, gateway.clock.now)
        settings = gateway.settings
        self.feeds = Feeds(settings.feeds, settings.site.site().zone, settings.by_method())
        self.messages = 0
        self.has_mail = True
        """Whether the lane may hold letters that this connection has not sent."""
        self._sent = 0
        self._feeds_key = f"feeds:{index}"
        self._feeds_state: dict[str, Any] | None = None
        self._failed = False
        try:
            self.feeds.restore(gateway.store.get(self._feeds_key, {}))
        except Exception:
            log.exception(
                "what was known of the devices on %s cannot be read; it is learned again", broker.label
            )

    @property
    def dirty(self) -> bool:
        return bool(self.link.confirmed) or self.feeds.changed or self._feeds_state is not None

    def take(self, watched: frozenset[str]) -> None:
        """Take waiting messages until the turn is over. Those on `watched` topics go to the listeners too."""
        link, engine, over = self.link, self.gateway.engine, time.monotonic() + TURN_S
        while link.inbox:
            message = link.next()
            self._take(message)
            if message.topic in watched:
                self._pass_on(message)
            if time.monotonic() > over:
                break
        if link.overflow:
            engine.drop("overflow", f"{link.broker.label}: QoS 0 messages came too fast", link.overflow)
            link.overflow = 0

    def send(self) -> None:
        link = self.link
        if link.fresh:
            link.fresh, self.has_mail, self._sent = False, True, 0
            self.poll(connected=True)
            self.gateway.tell(lambda listener: listener.connected(link))
        if self.has_mail and link.connected and link.in_flight < IN_FLIGHT:
            letters = self.gateway.store.outbox.peek(self.lane, IN_FLIGHT, self._sent)
            self.has_mail = len(letters) == IN_FLIGHT
            for letter in letters:
                self._sent = letter.id
                if letter.id not in link.confirmed:
                    link.publish(letter.topic, letter.payload, letter.retain, token=letter.id)

    def poll(self, connected: bool = False) -> None:
        """Send what keeps devices talking, such as Victron's keepalive."""
        for topic, payload in self.feeds.poll(self.gateway.clock.now(), connected):
            self.link.publish(topic, payload)

    def write(self) -> None:
        """Inside a transaction."""
        store = self.gateway.store
        if self.link.confirmed:
            store.outbox.remove(self.link.confirmed)
        if self.feeds.changed:
            self._feeds_state = self.feeds.snapshot()
        if self._feeds_state is not None:
            store.set(self._feeds_key, self._feeds_state)

    def written(self) -> None:
        self.link.confirmed, self._feeds_state = [], None
        self.link.acknowledge()

    def start_again(self) -> None:
        """The store is a new one, in which the letters have other ids."""
        self.link.forget_tokens()
        self.has_mail, self._sent, self._feeds_state = True, 0, self.feeds.snapshot()

    def _take(self, message: Message) -> None:
        self.messages += not message.topic.startswith(OWN_TOPICS)
        try:
            decoded = self.feeds.decode(message)
            self.gateway.intake.take(decoded, message.topic, message.arrival)
            for topic, payload in decoded.replies:
                self.link.publish(topic, payload)
        except Unreadable as error:
            self.gateway.engine.drop(error.cause, f"{message.topic}: {error}")
        except Exception as error:
            self.gateway.engine.drop("error", f"{message.topic}: {type(error).__name__}: {error}")
            if not self._failed:
                log.exception("a message on %r could not be taken; the gateway goes on", message.topic)
            self._failed = True

    def _pass_on(self, message: Message) -> None:
        self.gateway.tell(
            lambda each: each.heard(self.link, message) if message.topic in each.topics else None
        )
