import json
import math
import random
import time
from contextlib import closing

import pytest
from typer.testing import CliRunner

from fogline_agent.cli import build
from fogline_agent.store import Store

DAY = 86400


@pytest.fixture
def history(tmp_path):
    """Writes simulated days of a freezer and its meter, every five minutes, with a warm hour on the last."""

    def write(days=4, ended=10, name="history.csv", header="freezer/t,freezer/energy_total_kwh"):
        noise, end = random.Random(1), (time.time() // DAY - ended) * DAY
        lines = [f"time,{header}"]
        for n, at in enumerate(range(int(end - days * DAY), int(end), 300)):
            warm = 30 * (end - 7200 < at < end - 3600)
            t = -18 + math.sin(at / DAY * math.tau) + noise.gauss(0, 0.2) + warm
            lines.append(f"{at},{t:.2f},{100 + n * 0.01:.2f}")
        (tmp_path / name).write_text("\n".join(lines))
        return tmp_path / name

    return write


class Folder:
    """A stopped gateway, whose commands run in the test's own process."""

    def __init__(self, path):
        self.path = path

    def __call__(self, *arguments):
        done = CliRunner().invoke(build(), [*map(str, arguments), "--data", str(self.path)])
        if done.exception:
            raise done.exception
        done.rows = [json.loads(line) for line in done.stdout.splitlines()] if "--json" in arguments else None
        return done

    def set(self, text):
        (self.path / "fogline.toml").write_text(text)

    def store(self):
        return closing(Store(self.path / "gateway.db"))


@pytest.fixture
def folder(tmp_path):
    made = Folder(tmp_path / "data")
    made.path.mkdir()
    made.set("[site]\ntimezone = 'UTC'\n[training]\nlocal = false")
    return made
