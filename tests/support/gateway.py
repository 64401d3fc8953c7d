"""`fogline run` in a process of its own."""

import subprocess
import sys

import httpx

from tests.support.processes import FOGLINE, environment, fogline, free_port, wait_for


class GatewayProcess:
    """Named `test`, in UTC. It can be stopped or killed and started again on the same folder and port."""

    def __init__(self, folder, broker_url=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.data = folder / "data"
        self.broker_url = broker_url
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.url, timeout=120, trust_env=False, verify=False)
        self.process = None
        self._log = folder / "gateway.log"
        self._settings = folder / "fogline.toml"

    def launch(self, settings=None, env=None, arguments=(), command=FOGLINE, prelude=None):
        """Start it without waiting. `settings` is TOML, and holds for later starts too.

        `prelude` is Python to run in the process first, such as to break a part of it.
        """
        if prelude is not None:
            command = [sys.executable, "-c", f"{prelude}\nfrom fogline_agent.cli import main\nmain()"]
        if settings is not None or not self._settings.exists():
            self._settings.write_text(settings or "")
        flags = ["--data", self.data, "--listen", f"127.0.0.1:{self.port}", "--config", self._settings]
        flags += ["--name", "test", *(["--broker", self.broker_url] if self.broker_url else []), *arguments]
        with self._log.open("ab") as log:
            self._log_from = log.tell()
            self.process = subprocess.Popen(
                [*command, "run", *flags], stdout=log, stderr=log, env=environment(**env or {})
            )
        return self

    def start(self, *arguments, subscribed=True, **more):
        """Start it, and wait until it answers and has subscribed."""
        self.launch(*arguments, **more)
        wait_for(self.answers, "the gateway's API")
        if subscribed:
            wait_for(
                lambda: self.log.count("listening to") >= len(self.status()["brokers"]), "its subscription"
            )
        return self

    def stop(self):
        if self.process is not None and self.process.poll() is None:
            self.process.terminate()
            assert self.process.wait(60) == 0, self.log

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()

    @property
    def log(self):
        """What it has printed since its last start."""
        return self._log.read_bytes()[self._log_from :].decode()

    def get(self, path, **query):
        return self._json(self.http.get(f"/api/v1/{path}", params=query))

    def post(self, path, body=None):
        return self._json(self.http.post(f"/api/v1/{path}", json=body))

    def status(self):
        return self.get("status")

    def wait_for_readings(self, count, seconds=None):
        wait_for(lambda: self.status()["readings"] >= count, f"{count} readings", seconds)

    def cli(self, *arguments, **more):
        """Run a command with this gateway's --data."""
        return fogline(*arguments, "--data", self.data, **more)

    def answers(self):
        assert self.process.poll() is None, self.log
        try:
            return self.http.get("/healthz") is not None
        except httpx.TransportError:
            return False

    def _json(self, answer):
        assert answer.is_success, f"{answer.status_code} {answer.text}\n{self.log}"
        return answer.json()
