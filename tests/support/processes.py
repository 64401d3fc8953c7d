"""Starting Fogline's commands, and waiting for things to come about."""

import contextlib
import functools
import itertools
import json
import os
import socket
import subprocess
import sys
import time

FOGLINE = [sys.executable, "-m", "fogline_agent"]
PATIENCE_S = float(os.environ.get("TEST_PATIENCE_S", 90))
"""How long a test waits for something before it fails."""
PORTS = range(12_000, 32_000, 200)
"""Blocks below the ports that the system hands out by itself."""


def environment(**more):
    """The caller's environment, without settings that would leak into a gateway."""
    kept = {key: value for key, value in os.environ.items() if not key.startswith("FOGLINE_")}
    return kept | {"TZ": "UTC"} | more


def fogline(*arguments, status=0, input=None, env=None):
    """Run a command to its end and check its exit status. The result's `rows` are its JSON Lines."""
    command = [*FOGLINE, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, input=input, env=environment(**env or {}))
    assert done.returncode == status, f"exit status {done.returncode}\n{done.stdout}\n{done.stderr}"
    assert "Traceback" not in done.stderr, done.stderr
    done.rows = [json.loads(line) for line in done.stdout.splitlines()] if "--json" in arguments else None
    return done


def wait_for(condition, what="", seconds=None):
    """The first true value of `condition`."""
    seconds = seconds or PATIENCE_S
    give_up = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < give_up, f"waited {seconds} s in vain for {what or condition}"
        time.sleep(0.05)
    return found


def free_port():
    """One that stays free while its server starts or restarts, whatever other test processes do."""
    _, ports = _own_ports()
    for port in itertools.islice(ports, PORTS.step):
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise OSError("all of this process's ports are in use")


@functools.cache
def _own_ports():
    """A block of ports, and the UDP socket on its first number that claims it for this process."""
    claim = socket.socket(type=socket.SOCK_DGRAM)
    for first in PORTS:
        with contextlib.suppress(OSError):
            claim.bind(("127.0.0.1", first))
            return claim, itertools.cycle(range(first, first + PORTS.step))
    raise OSError("every block of ports is claimed")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
