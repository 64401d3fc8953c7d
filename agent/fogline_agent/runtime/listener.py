"""How a service follows the gateway."""

import logging
from collections.abc import Callable
from typing import Any

from fogline_agent.feeds.message import Message
from fogline_models.records import Output

log = logging.getLogger(__name__)


class Listener:
    """Each hook runs on the loop's thread, so it must not wait. One that raises is logged."""

    topics: frozenset[str] = frozenset()
    """The exact topics for which `heard` is called."""

    def connected(self) -> None:
        """A broker has accepted the gateway, for the first time or again."""

    def heard(self, message: Message) -> None:
        """A message has come on one of `topics`."""

    def labelled(self) -> None:
        """A person has said something that training can learn from."""

    def storing(self, output: Output) -> None:
        """Fill the outbox, inside the transaction that stores this output. An error here fails the commit."""

    def committed(self, output: Output) -> None:
        """This output is now stored, and its notices are in the outbox."""

    def second(self) -> None:
        """About a second has passed."""

    def status(self) -> dict[str, Any]:
        """JSON values for the gateway's status. Alone among the hooks, it may be called on any thread."""
        return {}

    def close(self) -> None:
        """The gateway is stopping."""


class Listeners(list[Listener]):
    """In the order in which they are told."""

    def tell(self, hook: Callable[[Listener], object]) -> None:
        for listener in self:
            try:
                hook(listener)
            except Exception:
                log.exception("%s failed; the gateway goes on", type(listener).__name__)

    def topics(self) -> frozenset[str]:
        return frozenset[str]().union(*(listener.topics for listener in self))

    def heard(self, message: Message) -> None:
        self.tell(lambda listener: listener.heard(message) if message.topic in listener.topics else None)

    def storing(self, output: Output) -> None:
        for listener in self:
            listener.storing(output)

    def committed(self, output: Output) -> None:
        self.tell(lambda listener: listener.committed(output))
