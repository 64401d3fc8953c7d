"""How something that runs beside the pipeline follows the gateway."""

from typing import TYPE_CHECKING, Any

from fogline_agent.feeds.message import Message
from fogline_models.records import Output

if TYPE_CHECKING:
    from fogline_agent.services.mqtt.link import Link


class Listener:
    """Each hook runs on the gateway's own thread, so it must not wait. One that raises is logged."""

    topics: frozenset[str] = frozenset()
    """The exact topics for which `heard` is called."""

    def connected(self, link: "Link") -> None:
        """A broker has accepted the gateway, for the first time or again."""

    def heard(self, link: "Link", message: Message) -> None:
        """A message has come on one of `topics`."""

    def committed(self, output: Output) -> None:
        """This output is now stored, and its notices are in the outbox."""

    def second(self) -> None:
        """About a second has passed."""

    def status(self) -> dict[str, Any]:
        """JSON values for the gateway's status. Alone among the hooks, it may be called on any thread."""
        return {}

    def close(self) -> None:
        """The gateway is stopping."""
