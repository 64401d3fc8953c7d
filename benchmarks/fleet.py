"""A simulated fleet uploads a day to two replicas on PostgreSQL, and is trained on one and two Dask workers.

Its summaries are those of a real engine on the simulated site, scaled differently for each gateway.
"""

import argparse
import contextlib
import http.client
import json
import os
import random
import resource
import socket
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import sqlalchemy as sa
from msgspec.structs import replace

from benchmarks import simulated_site
from fogline_agent.offline import Scan
from fogline_cloud.access import members, tokens
from fogline_cloud.service import Cloud
from fogline_cloud.settings import Settings
from fogline_cloud.store import rollup, tables, uploads
from fogline_cloud.training.rounds import Trainer
from fogline_models.core.units import DAY_S
from fogline_models.formats import intervals, summary
from fogline_models.formats.exchange import Admission
from fogline_models.formats.summary import Summary
from tests.support.cloud import CloudProcess
from tests.support.cluster import Cluster
from tests.support.postgres import Postgres

REPEATED = 0.05
"""The share of uploads whose reply is taken as lost, and that are sent again to the other replica."""
SENDERS = 8


def show(measure: str, value: str) -> None:
    print(f"| {measure} | {value} |", flush=True)


def cpu(*pids: int) -> float:
    """Processor seconds so far of processes and their children."""
    family = [one for pid in pids for one in (psutil.Process(pid), *psutil.Process(pid).children())]
    return sum(sum(process.cpu_times()[:4]) for process in family)


def personal(day: list[Summary], number: int) -> list[bytes]:
    bodies = []
    for hour, template in enumerate(day):
        rows = intervals.from_bytes(template.intervals)
        for column in ("mean", "std", "low", "high"):
            rows[column] *= 1 + number / 1000
        bodies.append(
            replace(template, id=f"{number:012}{hour:04}", intervals=intervals.to_bytes(rows))
            .rounded()
            .encode()
        )
    return bodies


def post(port: int, gateway: Admission, body: bytes) -> dict[str, object]:
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        connection.request(
            "POST", "/api/v1/summaries", body, {"Authorization": f"Bearer {gateway.credential}"}
        )
        answer = connection.getresponse()
        assert answer.status == 200, answer.read()
        return json.load(answer)


def listen(port: int, gateway: Admission) -> socket.socket:
    """Open a long poll, and return once the replica has taken it."""
    body = json.dumps({"key": 1, "epoch": gateway.epoch})
    head = f"Host: cloud\r\nAuthorization: Bearer {gateway.credential}\r\nContent-Type: application/json"
    held = socket.create_connection(("127.0.0.1", port))
    request = f"POST /api/v1/check-in?wait=3600 HTTP/1.1\r\n{head}\r\nContent-Length: {len(body)}\r\n\r\n"
    held.sendall((request + body).encode())
    assert held.recv(4096).startswith(b"HTTP/1.1 200")
    return held


class Fleet:
    def __init__(self, stack: contextlib.ExitStack, size: int, trained: int) -> None:
        self.stack, self.folder = stack, Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.postgres = stack.enter_context(contextlib.closing(Postgres(durable=True))).start()
        self.url = self.postgres.new_database()
        self.replicas = [CloudProcess(self.folder / name, database=self.url).launch() for name in "ab"]
        for replica in self.replicas:
            stack.callback(replica.kill)
        self.ports = [replica.start().port for replica in self.replicas]
        self.database, now = Cloud(Settings(database=self.url)).database, time.time()
        with self.database.write() as connection:
            fleets = ["trained" if number < trained else "rest" for number in range(size)]
            made = [tokens.issue(connection, "enrolment", f"g{n}", now, fleets[n]) for n in range(size)]
            self.gateways = [members.enrol(connection, token, now) for token in made]

    def spent(self) -> tuple[float, float]:
        return cpu(*(replica.process.pid for replica in self.replicas)), cpu(self.postgres.process.pid)

    def show_cost(self, what: str, before: tuple[float, float], count: int) -> None:
        replica, database = (
            1000 * (now - then) / count for now, then in zip(self.spent(), before, strict=True)
        )
        show(f"Processor time {what}", f"{replica:.1f} ms in a replica, {database:.1f} ms in PostgreSQL")

    def connect(self) -> None:
        def memory() -> int:
            return sum(psutil.Process(replica.process.pid).memory_info().rss for replica in self.replicas)

        before, resident = self.spent(), memory()
        for number, gateway in enumerate(self.gateways):
            self.stack.enter_context(listen(self.ports[number % 2], gateway))
        self.show_cost("a check-in", before, len(self.gateways))
        show(
            "Replica memory a waiting gateway", f"{(memory() - resident) / len(self.gateways) / 1000:.0f} KB"
        )

    def upload(self, sent: list[list[bytes]]) -> None:
        def hour_of(number: int, hour: int) -> tuple[float, int]:
            chance, gateway, body = (
                random.Random(number * 100 + hour),
                self.gateways[number],
                sent[number][hour],
            )
            (first, other), began = chance.sample(self.ports, 2), time.perf_counter()
            assert not post(first, gateway, body)["repeat"]
            took = time.perf_counter() - began
            return took, chance.random() < REPEATED and bool(post(other, gateway, body)["repeat"])

        before, began, results = self.spent(), time.perf_counter(), []
        with ThreadPoolExecutor(SENDERS) as threads:
            for hour in range(len(sent[0])):
                results += threads.map(hour_of, range(len(sent)), [hour] * len(sent))
        seconds, repeats = time.perf_counter() - began, sum(repeat for _, repeat in results)
        cuts = statistics.quantiles([1000 * took for took, _ in results], n=100)
        show("Uploads", f"{len(results):,} and {repeats:,} repeats in {seconds:.0f} s")
        show("Time an upload", f"median {cuts[49]:.0f} ms, 99th percentile {cuts[98]:.0f} ms")
        self.show_cost("an upload", before, len(results) + repeats)

    def audit(self, sent: list[list[bytes]]) -> None:
        lost = doubled = disordered = 0
        with self.database.read() as connection:
            for gateway, bodies in zip(self.gateways, sent, strict=True):
                stored = [row.body for row, _ in uploads.stored(connection, gateway.gateway)]
                lost += len(set(bodies) - set(stored))
                doubled += len(stored) - len(set(stored))
                disordered += stored != bodies
        show("Summaries lost, doubled; gateways out of order", f"{lost}, {doubled}; {disordered}")
        size = sum(len(body) for bodies in sent for body in bodies)
        show("Summaries a series on this first day", f"{size / len(sent) / simulated_site.SERIES:,.0f} bytes")
        assert not (lost or doubled or disordered)

    def roll_up(self) -> None:
        began = time.process_time()
        rollup.roll_up(self.database, 400, time.time() + DAY_S)
        show(
            "Processor time to fold a gateway's day",
            f"{(time.process_time() - began) / len(self.gateways):.3f} s",
        )
        with self.database.read() as connection:
            size = connection.scalar(sa.select(sa.func.sum(sa.func.length(tables.summaries.c.body))))
        show("Stored a gateway a day, folded", f"{size / len(self.gateways) / 1000:.0f} KB")

    def train(self) -> None:
        cluster = self.stack.enter_context(contextlib.closing(Cluster(self.folder / "dask")))
        cloud = Cloud(Settings(database=self.url, dask=cluster.address))
        for count in (1, 2):
            cluster.add_worker()
            cluster.client().close()
            list(Trainer(cloud).train("trained", [f"g{n}" for n in range(4)]))  # the workers' imports
            with self.database.write() as connection:  # so that both rounds do the same work
                connection.execute(tables.bundles.delete())
                connection.execute(tables.gateways.update().values(wanted=0))
            pids = [worker.pid for worker in cluster.workers.values()]
            before, began = cpu(*pids), time.perf_counter()
            outcomes = list(Trainer(cloud).train("trained"))
            seconds, each = time.perf_counter() - began, (cpu(*pids) - before) / len(outcomes)
            assert all(outcome.status == "published" and not outcome.errors for outcome in outcomes), outcomes
            figures = f"{seconds:.0f} s; {each:.2f} s of processor a gateway; load {os.getloadavg()[0]:.1f}"
            show(f"Training {len(outcomes):,} gateways, workers: {count}", figures)
        self._train_older(cloud, pids)

    def _train_older(self, cloud: Cloud, pids: list[int]) -> None:
        """The steady state: eight weeks of history, peers, and an active model to be held against."""
        names = [gateway.name for gateway in self.gateways[:2]]
        for days in (range(1, 49), range(49, 56)):
            for gateway in self.gateways[:2]:
                first = uploads.site(self.database, gateway.gateway).fold("0")
                for day in days:
                    post(self.ports[0], gateway, _on_day(first, day).encode())
            before = cpu(*pids)
            outcomes = list(Trainer(cloud).train("trained", names))
            assert not any(outcome.errors for outcome in outcomes), outcomes
        show("Retraining on eight weeks", f"{(cpu(*pids) - before) / 2:.1f} s of processor a gateway")
        with self.database.read() as connection:
            size = connection.scalar(sa.select(sa.func.max(sa.func.length(tables.bundles.c.body))))
        show("Largest bundle", f"{size / 1000:.0f} KB")


def _on_day(history: Summary, day: int) -> Summary:
    """The history's first day again, with fresh noise."""
    added, noise = summary.Summaries(), np.random.default_rng(day)
    start = summary.Summaries([history]).extent()[0]
    for name, rows in history.intervals_by_series().items():
        rows = rows[rows["start"] < start + DAY_S]
        rows["start"] += day * DAY_S
        rows["mean"] += noise.normal(0, 0.3, len(rows))
        added.add_array(name, rows)
    later = [replace(run, start=run.start + day * DAY_S, end=run.end + day * DAY_S) for run in history.runs]
    added.add_runs(run for run in later if run.start < start + (day + 1) * DAY_S)
    return added.fold(f"day{day}").rounded()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gateways", type=int, default=1000)
    parser.add_argument("--trained", type=int, default=1000, help="how many of them are trained")
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with Scan() as scan:
        hours = simulated_site.hourly_uploads(scan, simulated_site.readings(1), 1)
        day = [summary.decode(body) for hour in hours for body in hour]
    sent = [personal(day, number) for number in range(options.gateways)]
    print("| Measure | Result |\n|---|---|")
    with contextlib.ExitStack() as stack:
        fleet = Fleet(stack, options.gateways, options.trained)
        fleet.connect()
        fleet.upload(sent)
        fleet.audit(sent)
        fleet.roll_up()
        fleet.train()


if __name__ == "__main__":
    main()
