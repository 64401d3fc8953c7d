"""Serves the API from a thread. The web libraries load there too, so the first reading need not wait."""

import errno
import logging
import socket
import threading
from typing import TYPE_CHECKING

from fogline_agent.api.access import Access
from fogline_agent.errors import Failed
from fogline_agent.runtime.gateway import Gateway
from fogline_agent.runtime.listener import Listener
from fogline_agent.runtime.ports import Troubles
from fogline_agent.settings import Address
from fogline_agent.store.folder import write_private

if TYPE_CHECKING:
    import uvicorn

log = logging.getLogger(__name__)


def bind(address: Address, or_any_port: bool = False) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listening = socket.create_server(address, family=family)
    except OSError as error:
        if or_any_port and error.errno == errno.EADDRINUSE:
            log.warning("%s is in use, so the gateway takes another port", address)
            return bind(Address(address.host, 0))
        reason = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
        raise Failed(f"cannot listen on {address}: {reason}; pass another --listen") from None
    # Connections inherit it. Without it an answer's body waits 40 ms for its headers to be acknowledged.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening


class ApiServer(Listener):
    def __init__(self, gateway: Gateway, troubles: Troubles, listening: socket.socket) -> None:
        self.gateway, self._troubles, self._socket = gateway, troubles, listening
        self._server: uvicorn.Server | None = None
        self._thread = threading.Thread(target=self._serve, name="api", daemon=True)
        host, port = listening.getsockname()[:2]
        url = f"http://{Address({'0.0.0.0': '127.0.0.1', '::': '::1'}.get(host, host), port)}"
        try:
            write_private(gateway.folder.address, url.encode())
        except OSError as error:
            log.warning("commands will not find the gateway, as its address cannot be saved: %s", error)
        log.info("the page and the REST API are at %s", url)
        self._access = Access.of(gateway.folder, host, gateway.settings.host_names, url)

    def second(self) -> None:
        if self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        if self._server is not None:
            self._server.should_exit = True
            self._thread.join(3)

    def _serve(self) -> None:
        try:
            import uvicorn

            from fogline_agent.api.app import create_app

            config = uvicorn.Config(
                create_app(self.gateway, self._access),
                log_config=None,
                log_level="warning",
                access_log=False,
                loop="asyncio",
                http="h11",
                ws="none",
                proxy_headers=False,
                timeout_graceful_shutdown=1,
            )
            self._server = uvicorn.Server(config)
            self._server.run([self._socket])
        except Exception as error:
            log.exception("the API has failed; the gateway goes on without it")
            self._troubles.failed("api", str(error))
            self._socket.close()
