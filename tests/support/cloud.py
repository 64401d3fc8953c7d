"""`fogline-cloud serve` in a process of its own."""

import contextlib
import json
import subprocess
import sys
import time

import httpx

from tests.support.processes import environment, free_port, is_listening, wait_for

FOGLINE_CLOUD = [sys.executable, "-m", "fogline_cloud"]


class CloudProcess:
    """`settings` are keys of cloud.toml. It trains only when told to, unless `train_check` is among them.

    cloud.enrol(gateway); ...; gateway.cli("sync"); cloud.train_for(gateway)
    """

    def __init__(self, folder, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.data = folder / "data"
        self.port = free_port()
        self.url = f"http{'s' if 'cert_file' in settings else ''}://127.0.0.1:{self.port}"
        self.process = None
        self.settings = {"train_check": 0} | settings
        self._log = folder / "cloud.log"
        self._operator = None

    def launch(self):
        command = [*FOGLINE_CLOUD, "serve", "--data", self.data, "--listen", f"127.0.0.1:{self.port}"]
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=self._environment())
        return self

    def start(self):
        """Start it unless it is launched, and wait until it listens."""
        if self.process is None or self.process.poll() is not None:
            self.launch()
        wait_for(lambda: self.process.poll() is not None or is_listening(self.port), "the cloud")
        assert self.process.poll() is None, self.log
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
        return self._log.read_text()

    def cli(self, *arguments, status=0):
        """Run a command on this cloud's data. The result's `rows` are its JSON Lines."""
        command = [*FOGLINE_CLOUD, *map(str, arguments), "--data", self.data]
        done = subprocess.run(command, capture_output=True, text=True, env=self._environment())
        assert done.returncode == status, f"exit status {done.returncode}\n{done.stdout}\n{done.stderr}"
        done.rows = [json.loads(line) for line in done.stdout.splitlines()] if "--json" in arguments else None
        return done

    @contextlib.contextmanager
    def transaction(self):
        """On its database, as a command would have it, without the second that starting one takes."""
        from fogline_cloud.settings import Settings
        from fogline_cloud.store import Database

        url = Settings(data=self.data, database=self.settings.get("database")).database_url
        with contextlib.closing(Database(url)) as database, database.write() as connection:
            yield connection

    def token(self, name, kind="enrolment", **more):
        from fogline_cloud.access import tokens

        with self.transaction() as connection:
            return tokens.issue(connection, kind, name, time.time(), **more)

    def offer(self, name, models):
        """Publish models as if training had made them. Returns their version."""
        from fogline_cloud.access import members
        from fogline_cloud.registry import versions
        from fogline_models.formats.bundle import Bundle, Manifest

        with self.transaction() as connection:
            gateway, now = members.claim(connection, name), time.time()
            bundle = Bundle.build(
                Manifest(0, "", now, {"series": 0, "days": 0, "peers": 0, "until": 0}), models
            )
            version = versions.add(connection, gateway, bundle, now)
            versions.offer(connection, gateway, version, now)
        return version

    def enrol(self, gateway, name="test", url=None):
        gateway.cli("enrol", url or self.url, self.token(name))

    def train_for(self, gateway):
        """Train, wait until the only gateway has adopted the result, and return its version."""
        (row,) = self.cli("train", "--json").rows
        assert row["status"] == "published", row

        def adopted():
            status = gateway.status()
            assert (status["sync"]["refused"] or {}).get("version", 0) < row["version"], status["sync"]
            model = status["model"]
            return (
                model
                and model["source"] == "cloud"
                and model["version"] >= row["version"]
                and model["version"]
            )

        return wait_for(adopted, "the cloud's model")

    @property
    def operator(self):
        """An HTTP client with an operator's token, below /api/v1."""
        if self._operator is None:
            headers = {"Authorization": f"Bearer {self.token('operator', 'operator')}"}
            self._operator = httpx.Client(
                base_url=f"{self.url}/api/v1/", headers=headers, timeout=120, trust_env=False, verify=False
            )
        return self._operator

    def get(self, path, **query):
        return self.operator.get(path, params=query).raise_for_status().json()

    def _environment(self):
        return environment(
            **{f"FOGLINE_CLOUD_{key.upper()}": str(value) for key, value in self.settings.items()}
        )
