"""A real gateway on Mosquitto with every method on, beside paho loops. The sensors are simulated.

python -m benchmarks.gateway [throughput] [latency] [start] [memory]
"""

import contextlib
import functools
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import paho.mqtt.client as paho
import psutil

from benchmarks.rig import PEER, learn, peer, rig, undated
from benchmarks.simulated import BUILD, FIELDS, rows
from tests.support.cloud import CloudProcess
from tests.support.processes import wait_for

MESSAGES = 40_000
MEMORY_CASES = (
    (1000, "first start"),
    (1000, "trained"),
    (1000, "enrolled"),
    (10_000, "first start"),
    (10_000, "trained"),
)
_FOLDERS = tempfile.TemporaryDirectory()


@functools.cache
def learned(series: int) -> Path:
    folder = Path(_FOLDERS.name) / str(series)
    learn(series, folder)
    return folder


def live(series: int, rounds: int) -> list[tuple[str, str]]:
    now = time.time()
    return undated(rows(series, 0.01, now, now + rounds * 0.01, seed=2))


def drain_by_gateway(messages: list[tuple[str, str]], folder: Path | None) -> float:
    """Messages a second, from the subscription until the last of a waiting queue is stored."""
    with rig(folder) as (broker, gateway):
        before = gateway.start().status()["readings"]
        process = psutil.Process(gateway.process.pid)
        process.suspend()
        broker.publish_all(messages)
        began = time.perf_counter()
        process.resume()
        while gateway.status()["readings"] < before + len(messages) * len(FIELDS):
            time.sleep(0.25)
        return len(messages) / (time.perf_counter() - began)


def drain_by_peer(messages: list[tuple[str, str]], kind: str) -> float:
    with rig() as (broker, _), peer(kind, broker.port, len(messages)) as process:
        time.sleep(0.5)
        psutil.Process(process.pid).suspend()
        broker.publish_all(messages)
        began = time.perf_counter()
        psutil.Process(process.pid).resume()
        *_, ended = (float(process.stdout.readline()) for _ in range(2))
        return len(messages) / (ended - began)


def throughput() -> None:
    messages = live(160, MESSAGES // 10)
    runs = {
        "paho, parsing only": lambda: drain_by_peer(messages, "bare"),
        "paho with River's Gaussian scorer": lambda: drain_by_peer(messages, "river"),
        "Fogline, with a trained model": lambda: drain_by_gateway(messages, learned(160)),
        "Fogline, first start": lambda: drain_by_gateway(messages, None),
    }
    rounds = [[run() for run in runs.values()] for _ in range(7)]
    rates = [statistics.median(column) for column in zip(*rounds, strict=True)]
    print("\n| QoS 1 messages of 16 fields | A second | To paho with River | Round by round |")
    print("|---|---|---|---|")
    for at, (name, rate) in enumerate(zip(runs, rates, strict=True)):
        ratios = [each[at] / each[1] for each in rounds]
        print(f"| {name} | {rate:,.0f} | {rate / rates[1]:.2f} | {min(ratios):.2f} to {max(ratios):.2f} |")


def alert_delays(port: int, topic: str) -> list[float]:
    """At 1,000 readings a second, each of 250 devices sends one 65535. Milliseconds until its alert."""
    sent, delays = {}, []

    def on_alert(_: object, __: object, message: paho.MQTTMessage) -> None:
        if (series := json.loads(message.payload)["series"]) in sent:
            delays.append((time.perf_counter() - sent.pop(series)) * 1000)

    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.on_message = on_alert
    client.connect("127.0.0.1", port)
    client.socket().setsockopt(6, 1, 1)  # TCP_NODELAY
    client.subscribe(topic, 1)
    client.loop_start()
    noise, began = np.random.default_rng(1), time.perf_counter()
    for number in range(250 * 120):
        device, fields = (
            f"meter{number % 250}",
            dict(zip("abcd", noise.normal(50, 1, 4).round(2), strict=True)),
        )
        time.sleep(max(began + number / 250 - time.perf_counter(), 0))
        if number >= 250 * 40 and number % 79 == 0 and number < 250 * (40 + 79):
            fields["a"], sent[f"{device}/a"] = 65535, time.perf_counter()
        client.publish(device, json.dumps(fields), 1)
    time.sleep(1)
    client.loop_stop()
    return delays + [np.inf] * len(sent)


def latency() -> None:
    print("\n| Publish to alert | Median, ms | 99th percentile, ms | Alerts |\n|---|---|---|---|")
    with rig() as (broker, _), peer("river", broker.port, 0):
        theirs = alert_delays(broker.port, "peer/alert")
    with rig() as (broker, gateway):
        gateway.start()
        ours = alert_delays(broker.port, "fogline/test/alert/#")
    for name, delays in (("paho with River", theirs), ("Fogline", ours)):
        middle, worst = np.percentile(delays, [50, 99], method="higher")
        print(f"| {name} | {middle:.1f} | {worst:.1f} | {np.isfinite(delays).sum()} of {len(delays)} |")


def start() -> None:
    """From starting the process until it has alerted on a reading that waited for it."""
    print("\n| Start to first reading | Seconds |\n|---|---|")
    with rig() as (broker, _):
        with peer("river", broker.port, 0):
            time.sleep(0.5)
        broker.publish("device0", {"f12": 65535})
        began = time.perf_counter()
        with subprocess.Popen(
            [*PEER, "river", str(broker.port), "0"], stdout=subprocess.PIPE, text=True
        ) as process:
            _, first = process.stdout.readline(), float(process.stdout.readline())
            process.kill()
        print(f"| paho with River | {first - began:.2f} |")
    with rig(learned(1000)) as (broker, gateway):
        alerts = broker.subscribe("fogline/test/alert/bad_value")
        for number, name in enumerate(("after a clean stop", "after a power cut, with a full journal")):
            broker.publish(f"device{number}", {"f12": 65535})
            began = time.perf_counter()
            gateway.launch()
            alerts.wait(lambda alert, number=number: alert["series"] == f"device{number}/f12")
            print(f"| Fogline with 1,000 series, {name} | {time.perf_counter() - began:.2f} |")
            wait_for(lambda: "listening to" in gateway.log and gateway.answers())
            before = gateway.status()["readings"]
            broker.publish_all(live(1000, 120))
            gateway.wait_for_readings(before + 120_000, 600)
            gateway.kill()


def mebibytes(pid: int) -> list[float]:
    """Resident now, and at the most."""
    status = dict(line.split(":") for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return [int(status[key].split()[0]) / 1024 for key in ("VmRSS", "VmHWM")]


def memory(cases: tuple[tuple[int, str], ...] = MEMORY_CASES) -> None:
    print("\n| Series | State | Fogline, MiB | At its peak | paho with River, MiB |\n|---|---|---|---|---|")
    for series, state in cases:
        rounds = 200_000 // series + 60
        messages = live(series, rounds)
        with contextlib.ExitStack() as stack:
            broker, gateway = stack.enter_context(rig(None if state == "first start" else learned(series)))
            process = stack.enter_context(peer("river", broker.port, len(messages)))
            before = gateway.start().status()["readings"]
            if state == "enrolled":
                cloud = CloudProcess(gateway.data.parent / "cloud")
                stack.callback(cloud.kill)
                cloud.start().enrol(gateway)
                gateway.cli("sync")
                cloud.train_for(gateway)
            for part in range(0, len(messages), 1000):
                broker.publish_all(messages[part : part + 1000])
                wait_for(lambda: gateway.status()["brokers"][0]["messages"] >= part, seconds=600)  # noqa: B023
            gateway.wait_for_readings(before + rounds * series, 600)
            assert bool(gateway.status()["model"]) == (state != "first start")
            assert not gateway.status()["faults"]
            for path in ("/", "/metrics", "/api/v1/series", "/api/v1/alerts", "/api/v1/states"):
                gateway.http.get(path).raise_for_status()
            (now, peak), (theirs, _) = mebibytes(gateway.process.pid), mebibytes(process.pid)
        print(f"| {series:,} | {state} | {now:.0f} | {peak:.0f} | {theirs:.0f} |", flush=True)


if __name__ == "__main__":
    print(f"Fogline as {BUILD}")
    for measure in (throughput, latency, start, memory):
        if measure.__name__ in sys.argv or len(sys.argv) == 1:
            measure()
