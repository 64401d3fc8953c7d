"""Ways to make trouble for a gateway: its clock, its database and a flood."""

import contextlib
import json
import socket
import sqlite3
import struct
from pathlib import Path

from fogline_agent.store.connection import PAGE_BYTES

FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


class SystemClock:
    """Moves the system clock of the processes that are started with `env`."""

    def __init__(self, file):
        self.file = file
        self.env = {
            "LD_PRELOAD": str(FAKETIME),
            "FAKETIME_TIMESTAMP_FILE": str(file),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",  # or threads spin while they wait for the GIL
            "NO_FAKE_STAT": "1",
        }
        self.shift(0)

    def shift(self, seconds):
        draft = self.file.with_suffix(".new")
        draft.write_text(f"{seconds:+.0f}")
        draft.replace(self.file)


def overwrite(path, table):
    """Fill the file's first page, or a table's root page, with rubbish."""
    with contextlib.closing(sqlite3.connect(path)) as database:
        found = database.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,)).fetchone()
    with path.open("r+b") as file:
        file.seek(PAGE_BYTES * (found[0] - 1) if found else 0)
        file.write(b"\xa5" * PAGE_BYTES)


def pour(port, messages):
    """Publish at QoS 0 in one write, faster than any client library would."""
    packets = [b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00"]
    for topic, payload in messages:
        body = struct.pack("!H", len(topic)) + topic.encode() + json.dumps(payload).encode()
        assert len(body) < 128
        packets.append(bytes([0x30, len(body)]) + body)
    with socket.create_connection(("127.0.0.1", port)) as connection:
        connection.sendall(b"".join(packets) + b"\xc0\x00")
        assert connection.makefile("rb").read(6)[4:] == b"\xd0\x00", "the answer to the closing ping"
