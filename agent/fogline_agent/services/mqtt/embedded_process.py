"""The embedded broker's process: amqtt on HOST and PORT, until its standard input closes."""

import asyncio
import logging
import signal
import sys
from collections.abc import Awaitable, Callable
from typing import Any

from amqtt.broker import Broker

KEEPALIVE_GRACE_S = 30


class _Passage(asyncio.Queue[Any]):
    """Stands in for a session's queue of received messages, and passes each on at once."""

    def __init__(self, deliver: Callable[[asyncio.Future[Any]], Awaitable[object]]) -> None:
        super().__init__()
        self._deliver = deliver

    async def put(self, item: Any) -> None:
        received: asyncio.Future[Any] = asyncio.Future()
        received.set_result(item)
        await self._deliver(received)


class _Mended(Broker):  # type: ignore[misc]
    """Mends two faults of amqtt 0.12 by overriding its internals, which is why that version is pinned."""

    async def _handle_client_session(
        self, reader: Any, writer: Any, session: Any, handler: Any, *more: Any
    ) -> None:
        """amqtt acknowledges a message, queues it, and drops the queue when the publisher disconnects."""
        session.delivered_message_queue = _Passage(
            lambda sent: self._handle_message_delivery(session, handler, sent)
        )
        await super()._handle_client_session(reader, writer, session, handler, *more)

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Any
    ) -> None:
        """amqtt sends each new client the retained messages of every other client's subscriptions."""
        if any(each is session for each, _ in self._subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


async def _serve(host: str, port: str) -> None:
    config = {
        "listeners": {
            "default": {"type": "tcp", "bind": f"[{host}]:{port}" if ":" in host else f"{host}:{port}"}
        },
        "timeout_disconnect_delay": KEEPALIVE_GRACE_S,
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    await _Mended(config).start()
    await asyncio.to_thread(sys.stdin.buffer.read)
    signal.raise_signal(signal.SIGTERM)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, but the gateway goes first
    logging.disable()
    asyncio.run(_serve(*sys.argv[1:]))
