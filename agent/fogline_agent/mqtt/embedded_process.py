"""The embedded broker's process: amqtt on HOST and PORT, until its standard input closes."""

import asyncio
import logging
import signal
import sys

from amqtt.broker import Broker


async def _serve(host: str, port: str) -> None:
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
