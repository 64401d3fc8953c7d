from types import SimpleNamespace

import numpy as np
import pytest

from fogline_cloud.training import holdout, workers
from fogline_models.formats.model import Model
from fogline_models.training import site as training
from tests.support.cloud_app import CloudApp
from tests.support.postgres import INITDB, Postgres


@pytest.fixture(scope="session")
def postgres():
    if INITDB is None:
        pytest.skip("needs PostgreSQL: apt install postgresql")
    server = Postgres()
    try:
        yield server.start()
    finally:
        server.close()


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, tmp_path):
    """Of an empty database."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/cloud.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def open_app():
    """Makes applications with the given settings."""
    opened = []
    yield lambda **settings: opened.append(CloudApp(**settings)) or opened[-1]
    for each in opened:
        each.close()


@pytest.fixture
def app(open_app, database_url):
    """On each of the databases."""
    return open_app(database=database_url)


@pytest.fixture
def sqlite_app(open_app, tmp_path):
    """For what does not depend on the database."""
    return open_app(data=tmp_path)


@pytest.fixture
def jobs_inline(monkeypatch):
    """Jobs run in this process, which saves starting a worker for each round."""
    inline = SimpleNamespace(slots=1, run=lambda task: workers._unwrap(workers._attempt(task)), close=list)
    monkeypatch.setattr(workers, "start", lambda settings: inline)


@pytest.fixture
def level_method(monkeypatch, jobs_inline):
    """The only method: it learns the mean of `shop/power`, and scores a model by its distance from that."""

    def mean(data, since=-np.inf):
        means = data.intervals("shop/power", since)["mean"]
        return float(means.mean()) if len(means) else None

    def train(data, job):
        peers = sorted(round(mean(peer)) for peer in job.fleet)
        return None if mean(data) is None else Model({"level": mean(data) + method.error, "peers": peers})

    def evaluate(model, data, since):
        return -abs(model.data["level"] - mean(data, since))

    method = SimpleNamespace(train=train, evaluate=evaluate, error=0.0)
    entry = SimpleNamespace(name="level", has=lambda module: True, module=lambda module: method)
    for module in (training, holdout):
        monkeypatch.setattr(module, "METHODS", (entry,))
    return method
