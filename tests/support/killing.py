"""A gateway that is killed again and again while simulated devices publish, and what it ends up with.

Each life is a real process, forked from one that has done the imports, so that a hundred fit in a test.
"""

import contextlib
import functools
import math
import multiprocessing
import random
import signal
import threading
import time
from collections import Counter
from dataclasses import dataclass

from fogline_agent.app import App
from fogline_agent.engine import engine
from fogline_agent.offline import Scan
from fogline_agent.runtime.storage import GuardedStorage
from fogline_agent.settings import Settings
from fogline_agent.store import Store, database
from fogline_agent.store.bundles import Bundles
from fogline_agent.store.folder import DataFolder
from fogline_models.formats.bundle import Bundle, Manifest
from tests.support.processes import wait_for
from tests.support.signals import START

STEP_S = 60
MARK, MARKS = {"time": START, "mark": 1}, {"ready/mark", "done/mark"}
"""Dated, so that it is one reading however often it is sent, and both runs have the same input."""
PHASES = ("anywhere", "commit", "model switch", "migration")
REBUILD_RUNS = """
    CREATE TABLE old_runs AS SELECT * FROM runs; DELETE FROM runs;
    CREATE TABLE slow AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 50000)
        SELECT max(i) FROM n;
    INSERT INTO runs SELECT * FROM old_runs; DROP TABLE old_runs; DROP TABLE slow"""
"""A migration that would lose every state if only a part of it took effect."""


@dataclass
class Outcome:
    counted: int
    readings: dict
    runs: dict
    alerts: list
    heard: set
    """The id and state of each alert that a subscriber received."""
    deaths: Counter


def simulate(count, seed):
    """Messages of a fridge and a tank, and the times of the spikes planted in the tank's level."""
    noise, messages = random.Random(seed), []
    spikes = {
        START + n * STEP_S: 1.5**k for k, n in enumerate(range(2500, count - 500, max(count // 6, 1500)))
    }
    for when in range(START, START + count * STEP_S, STEP_S):
        power = noise.gauss(90, 2) if when % 3000 < 1020 else abs(noise.gauss(1, 0.1))
        level = noise.gauss(50, 1) + 40 * spikes.get(when, 0)
        messages.append(("fridge", {"time": when, "power": round(power, 2)}))
        messages.append(("tank", {"time": when, "level": round(level, 3)}))
    return messages, list(spikes)


def train(messages):
    """The models that a gateway would learn from these messages."""
    with Scan() as scan:
        for topic, payload in messages:
            (field,) = set(payload) - {"time"}
            scan.feed([(payload["time"], (f"{topic}/{field}",), [payload[field]])])
        scan.train()
        return Bundles(scan.store).active_bundle().models()


def run(broker, folder, messages, models, kills, seed):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "onnxruntime"])
    chance, deaths, migrations = random.Random(seed), Counter(), 0
    subscriber = broker.subscribe(f"fogline/{folder.name}/alert/#")
    # Without locks, which a killed process would take with it.
    inside, stored = context.RawArray("i", len(PHASES)), context.RawValue("q", -1)

    @contextlib.contextmanager
    def life():
        inside[:], stored.value = [0] * len(PHASES), -1
        process = context.Process(target=_live, args=(broker.url, folder, models, migrations, inside, stored))
        process.start()
        try:
            yield process
        finally:
            process.kill()
            process.join()

    with life() as process:  # the broker keeps messages only for a session that has subscribed
        wait_for(lambda: broker.publish("ready", MARK) or stored.value > 0, "the subscription")
    share = math.ceil(len(messages) / (kills + 1))
    for number in range(kills):
        aim = chance.randrange(len(PHASES))
        migrations += PHASES[aim] == "migration"
        devices = threading.Thread(target=broker.publish_all, args=(messages[number * share :][:share],))
        with life() as process:
            devices.start()
            time.sleep(0 if PHASES[aim] == "migration" else chance.uniform(0, 0.3))
            while aim and not inside[aim] and process.is_alive() and (aim != 3 or stored.value < 0):
                time.sleep(0.0002)
            time.sleep(chance.uniform(0, 0.001))
        devices.join()
        assert process.exitcode == -signal.SIGKILL, "it must not die by itself"
        deaths[next((PHASES[n] for n in (3, 2, 1) if inside[n]), PHASES[0])] += 1
    with life() as process:
        broker.publish_all([*messages[kills * share :], ("done", MARK)])
        wait_for(lambda: stored.value == 2, "the last message and an empty outbox", 600)
        process.terminate()
        process.join()
    broker.publish(f"fogline/{folder.name}/alert/end", {"id": "", "state": "end"})
    subscriber.wait(lambda alert: alert["state"] == "end")
    return _outcome(folder, migrations, subscriber, deaths)


def _outcome(folder, migrations, subscriber, deaths):
    with _migrations(migrations):
        store = Store(DataFolder(folder).database)
    names = [name for name in store.series() if name not in MARKS]
    return Outcome(
        store.get("readings") - sum(len(store.readings(name)[0]) for name in MARKS),
        {name: list(zip(*(part.tolist() for part in store.readings(name)), strict=True)) for name in names},
        {name: store.runs(name) for name in names},
        [alert for alert in store.alerts() if alert.series in names],
        {(alert["id"], alert["state"]) for alert in subscriber.json()},
        deaths,
    )


@contextlib.contextmanager
def _migrations(more):
    released = database.MIGRATIONS
    database.MIGRATIONS = (*released, *[lambda db: db.executescript(REBUILD_RUNS)] * more)
    try:
        yield
    finally:
        database.MIGRATIONS = released


def _live(url, folder, models, migrations, inside, stored):
    """One life. It switches models all the time, and tells in shared memory what it is doing."""

    def mark(owner, name, phase):
        step = getattr(owner, name)

        @functools.wraps(step)
        def marked(*arguments):
            inside[PHASES.index(phase)] = 1
            result = step(*arguments)
            inside[PHASES.index(phase)] = 0
            return result

        setattr(owner, name, marked)

    def switch_models():
        while True:
            known = gateway.query(lambda pipeline: MARKS & set(pipeline.host.series))
            gateway.call(gateway.storage.commit)
            stored.value = len(known) - ("done/mark" in known and bool(gateway.store.outbox.backlog()))
            gateway.models.adopt(
                Bundle.build(Manifest(gateway.models.newest() + 1, "", 0, {}), models), "local"
            )
            time.sleep(0.1)

    mark(database.Database, "_migrate", "migration")
    mark(engine.Engine, "adopt", "model switch")
    mark(GuardedStorage, "commit", "commit")
    settings = {"name": folder.name, "brokers": [{"url": url}], "site": {"timezone": "UTC"}}
    settings |= {"training": {"local": False}, "storage": {"commit_s": 0.03}}
    with _migrations(migrations):
        app = App(Settings.model_validate(settings), DataFolder(folder))
    gateway = app.gateway
    signal.signal(signal.SIGTERM, lambda *_: app.stop())
    threading.excepthook = lambda _: app.stop()
    threading.Thread(target=switch_models, daemon=True).start()
    app.run()
