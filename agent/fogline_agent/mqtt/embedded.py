"""The embedded broker: amqtt in a child process that ends when its parent does."""

import asyncio
import logging
import signal
import socket
import subprocess
import sys


class EmbeddedBroker:
    """Takes anyone, keeps nothing on disk, and carries about 1,000 messages a second."""

    def __init__(self, host: str, port: int) -> None:
        self.host, self.port = host, port or free_port(host)
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def url(self) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"mqtt://[{host}]:{self.port}" if ":" in host else f"mqtt://{host}:{self.port}"

    def keep_running(self) -> None:
        if self._process is None or self._process.poll() is not None:
            command = [sys.executable, "-m", __name__, self.host, str(self.port)]
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)

    def stop(self) -> None:
        if self._process is not None:
            self._process.terminate()
            self._process.communicate()


def free_port(host: str = "127.0.0.1", wanted: int = 0) -> int:
    """A port that could be bound just now. Raises `OSError` if `wanted` cannot."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    with socket.create_server((host, wanted), family=family) as probe:
        return int(probe.getsockname()[1])


async def _serve(host: str, port: str) -> None:
    from amqtt.broker import Broker

    config = {
        "listeners": {
            "default": {"type": "tcp", "bind": f"[{host}]:{port}" if ":" in host else f"{host}:{port}"}
        },
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    await Broker(config).start()
    await asyncio.to_thread(sys.stdin.buffer.read)
    signal.raise_signal(signal.SIGTERM)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, but the gateway goes first
    logging.disable()
    asyncio.run(_serve(*sys.argv[1:]))
