"""Real processes for the gateway's benchmarks: Mosquitto, a gateway that has already learned, and the peers.

As a program it is a peer: `python -m benchmarks.rig KIND PORT COUNT`.
"""

import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

DAY_S = 86400.0
PEER = [sys.executable, "-m", "benchmarks.rig"]


def learn(series: int, folder: Path, days: float = 3) -> None:
    """Fill a data folder as if its gateway had run until now, and had trained."""
    from benchmarks.simulated import rows
    from fogline_agent.offline import Scan
    from fogline_agent.settings import Settings

    now = time.time() // 900 * 900
    with Scan(Settings.model_validate({"site": {"timezone": "UTC"}, "training": {"local": False}})) as scan:
        scan.feed(rows(series, 900, now - days * DAY_S, now + 900))
        scan.train()
        scan.store.durable = True
        scan.engine.commit(checkpoint=True)
        scan.store.close()
        folder.mkdir(parents=True)
        shutil.copy(scan.store.path, folder / "gateway.db")


@contextlib.contextmanager
def rig(learned: Path | None = None) -> Iterator[tuple[Any, Any]]:
    """A broker, and a gateway that has subscribed to it and is stopped again."""
    from tests.support.broker import Broker
    from tests.support.gateway import GatewayProcess

    with tempfile.TemporaryDirectory() as folder:
        broker = Broker(Path(folder) / "broker").start()
        gateway = GatewayProcess(Path(folder), broker.url)
        try:
            if learned is not None:
                shutil.copytree(learned, gateway.data)
            gateway.start("[training]\nlocal = false\n[alerts]\nhourly_cap = 10000").stop()
            yield broker, gateway
        finally:
            gateway.kill()
            broker.close()


def undated(rows: Iterable[tuple[float, tuple[str, ...], list[float]]]) -> list[tuple[str, str]]:
    """Rows as plain JSON messages, which the gateway dates on arrival."""
    return [
        (
            names[0].rpartition("/")[0],
            json.dumps({name.rpartition("/")[2]: round(v, 2) for name, v in zip(names, values, strict=True)}),
        )
        for _, names, values in rows
    ]


@contextlib.contextmanager
def peer(kind: str, port: int, count: int) -> Iterator["subprocess.Popen[str]"]:
    """A peer that has subscribed. It prints a line at its first message, and one after `count`."""
    with subprocess.Popen([*PEER, kind, str(port), str(count)], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            process.stdout.readline()
            yield process
        finally:
            process.kill()


def _serve(kind: str, port: int, count: int) -> None:
    """`bare` parses each message. `river` scores it too, and publishes what is far out. Neither stores."""
    scorers: dict[tuple[str, str], Any] = {}
    seen = 0
    if kind == "river":
        from river.anomaly import GaussianScorer

    def on_message(client: paho.Client, _: Any, message: paho.MQTTMessage) -> None:
        nonlocal seen
        topic, fields = message.topic, json.loads(message.payload)
        if kind == "river" and "series" not in fields:
            for field, value in fields.items():
                scorer = scorers.get((topic, field)) or scorers.setdefault(
                    (topic, field), GaussianScorer(grace_period=5)
                )
                if scorer.score_one(None, value) == 1.0 and value > 1000:
                    client.publish("peer/alert", json.dumps({"series": f"{topic}/{field}"}), 1)
                scorer.learn_one(None, value)
        seen += 1
        if seen in (1, count):
            print(time.perf_counter(), flush=True)

    # The same session and window as the gateway's.
    properties = Properties(PacketTypes.CONNECT)
    properties.SessionExpiryInterval, properties.ReceiveMaximum = 3600, 20_000
    client = paho.Client(paho.CallbackAPIVersion.VERSION2, kind, protocol=paho.MQTTv5)
    client.on_message = on_message
    client.connect("127.0.0.1", port, clean_start=False, properties=properties)
    client.subscribe("+", 1)
    print("subscribing", flush=True)
    client.loop_forever()


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
