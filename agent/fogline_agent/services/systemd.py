"""Tells systemd that the gateway has started and that its loop still turns, as sd_notify(3) describes."""

import contextlib
import os
import socket

from fogline_agent.runtime.listener import Listener


class Watchdog(Listener):
    def __init__(self) -> None:
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        self._ready = False

    def second(self) -> None:
        self._send(b"WATCHDOG=1" if self._ready else b"READY=1")
        self._ready = True

    def close(self) -> None:
        self._send(b"STOPPING=1")

    def _send(self, state: bytes) -> None:
        if self._address:
            address = "\0" + self._address[1:] if self._address.startswith("@") else self._address
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager, contextlib.suppress(OSError):
                manager.sendto(state, socket.MSG_DONTWAIT, address)
