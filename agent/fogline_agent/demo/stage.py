"""The demo's processes: a cloud, and a gateway with the embedded broker, in one temporary folder."""

import json
import os
import time
from collections.abc import Callable
from pathlib import Path

from fogline_agent.api.client import Client
from fogline_agent.child import Child, Server, python
from fogline_agent.errors import Failed
from fogline_agent.services.mqtt.embedded import free_port

NAME = "demo"
PATIENCE_S = 300.0


class Stage:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.client = Client(folder / "gateway")
        self.broker_port, self._cloud_port = free_port(), free_port()
        self.broker_url = f"mqtt://127.0.0.1:{self.broker_port}"
        self.cloud_url = f"http://127.0.0.1:{self._cloud_port}"
        self._servers: dict[str, Server] = {}
        own = {name: value for name, value in os.environ.items() if not name.startswith("FOGLINE_")}
        self._environment = own | {"FOGLINE_SITE__TIMEZONE": "UTC", "FOGLINE_TRAINING__LOCAL": "false"}

    def start(self, listen: str | None) -> None:
        flags = ["--name", NAME, "--embedded-broker", f"127.0.0.1:{self.broker_port}"]
        self._serve("gateway", "run", *flags, *(["--listen", listen] if listen else []))
        self._serve("cloud", "serve", "--listen", f"127.0.0.1:{self._cloud_port}")

    def run(self, side: str, *arguments: str) -> str:
        """Run a command of the gateway or the cloud, and return what it prints."""
        ended = Child().run(self._command(side, *arguments), environment=self._environment)
        if ended.status:
            errors = ended.errors.decode(errors="replace").strip()
            raise Failed(f"the {side}'s command {arguments[0]} failed: {errors}")
        return ended.output.decode().strip()

    @property
    def page(self) -> str:
        """The address of the gateway's page, with the token that it asks for beyond loopback."""
        folder = self.client.folder
        token = f"/?token={folder.token.read_text().strip()}" if folder.token.exists() else ""
        return folder.address.read_text() + token

    def log(self, side: str) -> str:
        return (self.folder / f"{side}.log").read_text(errors="replace")

    def wait(self, what: str, done: Callable[[], object]) -> None:
        give_up = time.monotonic() + PATIENCE_S
        while not done():
            for side, server in self._servers.items():
                if not server.running:
                    raise Failed(f"the {side} has stopped: {self.log(side)[-2000:]}")
            if time.monotonic() > give_up:
                raise Failed(f"waited {PATIENCE_S:.0f} s for {what}: {json.dumps(self.client.get('status'))}")
            time.sleep(0.2)

    def stop(self) -> None:
        for server in self._servers.values():
            server.ask_to_stop()
        for server in self._servers.values():
            server.wait_or_kill()

    def _serve(self, side: str, *arguments: str) -> None:
        with (self.folder / f"{side}.log").open("wb") as log:
            command = self._command(side, *arguments)
            self._servers[side] = Server(command, log, self._environment)

    def _command(self, side: str, *arguments: str) -> list[str]:
        package = "fogline_agent" if side == "gateway" else "fogline_cloud"
        return python("-m", package, *arguments, "--data", str(self.folder / side))
