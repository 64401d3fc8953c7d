"""The embedded broker: amqtt in a child process that ends when its parent does."""

import errno
import logging
import socket

from fogline_agent.child import Server, python
from fogline_agent.errors import Failed
from fogline_agent.settings import Address

log = logging.getLogger(__name__)


class EmbeddedBroker:
    """Takes anyone, keeps nothing on disk, and carries about 1,000 messages a second."""

    def __init__(self, host: str, port: int) -> None:
        self.host, self.port = host, port or free_port(host)
        self._server: Server | None = None

    @property
    def url(self) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"mqtt://[{host}]:{self.port}" if ":" in host else f"mqtt://{host}:{self.port}"

    def keep_running(self) -> None:
        if self._server is None or not self._server.running:
            self.stop()
            self._server = Server(python("-m", f"{__name__}_process", self.host, str(self.port)))

    def stop(self) -> None:
        if self._server is not None:
            self._server.ask_to_stop()
            self._server.wait_or_kill()


def embedded_or_existing(address: Address) -> tuple[EmbeddedBroker | None, str]:
    """A started broker and its URL. If the port is taken, no broker and the URL of whatever is there."""
    broker = EmbeddedBroker(*address)
    try:
        free_port(broker.host, broker.port)
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise Failed(f"the embedded broker cannot listen on {address}: {error.strerror}") from None
        log.warning("%s is in use, so the gateway takes it for your broker and starts none", address)
        return None, broker.url
    broker.keep_running()
    log.info("the embedded broker is at %s", broker.url)
    return broker, broker.url


def free_port(host: str = "127.0.0.1", wanted: int = 0) -> int:
    """A port that could be bound just now. Raises `OSError` if `wanted` cannot."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    with socket.create_server((host, wanted), family=family) as probe:
        return int(probe.getsockname()[1])
