"""A round trains a fleet's gateways and publishes what comes out. A fleet has one round at a time."""

import secrets
import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from typing import Literal

import msgspec
import sqlalchemy as sa

from fogline_cloud.access import members
from fogline_cloud.errors import Failed
from fogline_cloud.registry import rollouts, versions
from fogline_cloud.service import Cloud
from fogline_cloud.store import Record
from fogline_cloud.store.leases import lease
from fogline_cloud.store.tables import gateways
from fogline_cloud.training import workers
from fogline_cloud.training.job import Result, Task
from fogline_models.core.packing import pack
from fogline_models.core.units import HOUR_S
from fogline_models.formats.bundle import Bundle
from fogline_models.formats.model import UnsoundModel
from fogline_models.training.site import next_training

ATTEMPTS = 3
RETRY_S = HOUR_S
"""After a round in which all attempts failed, the gateway is due again this much later."""


@dataclass
class Outcome:
    gateway: str
    fleet: str
    status: Literal["published", "unchanged", "held back", "too little data", "pinned", "failed"]
    version: int | None = None
    rollout: int | None = None
    methods: list[str] = field(default_factory=list)
    """Those with a new model."""
    held_back: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    attempts: int = 0
    seconds: float = 0.0


def due(now: float) -> sa.ColumnElement[bool]:
    """The gateways with enough new history, new labels, an operator's request or a failure to try again.

    A newcomer to a fleet that has models is due with its first interval, as it can borrow from the others.
    """
    peers = gateways.alias("peers")
    taught = sa.exists().where(peers.c.fleet == gateways.c.fleet, peers.c.wanted > 0)
    newcomer = (gateways.c.trained == 0) & (gateways.c.span > 0) & taught
    fresh = (gateways.c.span >= gateways.c.due_span) | (gateways.c.labels > gateways.c.trained_labels)
    retry = (gateways.c.training_error != "") & (gateways.c.trained < now - RETRY_S)
    return ~gateways.c.pinned & (fresh | newcomer | retry | gateways.c.requested)


class Trainer:
    """Use it for one call of `train`. Another thread may `stop` it."""

    def __init__(self, cloud: Cloud) -> None:
        self.database, self.settings = cloud.database, cloud.settings
        self._workers: workers.Workers | None = None
        self._stopped = threading.Event()
        self._rollout: int | None = None

    def chosen(self, fleet: str | None, names: Collection[str], only_due: bool) -> list[Record]:
        query = gateways.select().where(gateways.c.credential.is_not(None), members.within(fleet))
        query = query.where(gateways.c.name.in_(names)) if names else query
        with self.database.read() as connection:
            return list(
                connection.execute((query.where(due(time.time())) if only_due else query).order_by("name"))
            )

    def train(
        self,
        fleet: str | None = None,
        names: Collection[str] = (),
        only_due: bool = False,
        on_wait: Callable[[str], None] | None = None,
    ) -> Iterator[Outcome]:
        """Without `on_wait`, a fleet that someone else is training is left to them."""
        try:
            for each in sorted({row.fleet for row in self.chosen(fleet, names, only_due)}):
                while not self._stopped.is_set():
                    with lease(self.database, f"training {each}") as mine:
                        if mine:
                            yield from self._round(each, self.chosen(each, names, only_due), only_due)
                    if mine or on_wait is None:
                        break
                    on_wait(each)
                    self._stopped.wait(0.3)
        finally:
            self.stop()

    def stop(self) -> None:
        self._stopped.set()
        if self._workers is not None:
            self._workers.close()

    def _round(self, fleet: str, chosen: list[Record], only_due: bool) -> Iterator[Outcome]:
        yield from (Outcome(row.name, fleet, "pinned") for row in chosen if row.pinned)
        self._workers = pool = self._workers or workers.start(self.settings)
        self._rollout, identity, peers = None, secrets.token_hex(8), self._peers(fleet)
        threads = ThreadPoolExecutor(pool.slots, "training")
        try:
            jobs = {}
            for row in (row for row in chosen if not row.pinned):
                others = [peer for peer in peers if peer != row.id][: self.settings.pool]
                task = Task(self.database.url, identity, row.id, row.wanted, others, self.settings.tolerance)
                jobs[threads.submit(self._attempt, pool, row, task)] = row
            for done in as_completed(jobs):
                if self._stopped.is_set():
                    break
                yield self._publish(jobs.pop(done), *done.result(), only_due)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            with self.database.write() as connection:
                rollouts.release(connection, fleet)
            rollouts.advance(self.database, self.settings, time.time())

    def _peers(self, fleet: str) -> list[str]:
        """The gateways with most to teach: those with labels, then those with the longest history."""
        useful = gateways.c.credential.is_not(None) & (gateways.c.uploads > 0) & members.within(fleet)
        best = sa.select(gateways.c.id).where(useful).order_by(sa.desc("labels"), sa.desc("span"), "name")
        with self.database.read() as connection:
            return list(connection.scalars(best.limit(self.settings.pool + 1)))

    def _attempt(self, pool: workers.Workers, row: Record, task: Task) -> tuple[Outcome, Result]:
        outcome, result, start = Outcome(row.name, row.fleet, "failed"), None, time.monotonic()
        problem = ""
        while result is None and outcome.attempts < ATTEMPTS and not self._stopped.is_set():
            outcome.attempts += 1
            if outcome.attempts == ATTEMPTS:
                task.peers = []  # in case it is a peer's data that brings the worker down
            try:
                result = msgspec.msgpack.decode(pool.run(pack(task)), type=Result)
            except Failed as error:
                problem = str(error)
        outcome.seconds = round(time.monotonic() - start, 3)
        return outcome, result or Result(errors={"job": problem})

    def _publish(self, before: Record, outcome: Outcome, result: Result, only_due: bool) -> Outcome:
        now = time.time()
        try:
            bundle = Bundle.decode(result.bundle) if result.bundle else None
        except UnsoundModel as error:
            bundle, result = None, Result(errors={"bundle": str(error)})
        outcome.methods, outcome.held_back, outcome.errors = result.changed, result.held_back, result.errors
        with self.database.write() as connection:
            gateway = members.lock(connection, before.id)
            if gateway.pinned:
                outcome.status = "pinned"
            elif not result.changed and (result.errors or result.held_back):
                outcome.status = "failed" if result.errors else "held back"
            elif bundle is None:
                outcome.status = "too little data"
            elif only_due and not gateway.requested and _same_models(connection, gateway, bundle):
                outcome.status = "unchanged"
            else:
                self._rollout = outcome.rollout = self._rollout or rollouts.start(
                    connection, gateway.fleet, now
                )
                outcome.status, outcome.version = (
                    "published",
                    versions.add(connection, gateway, bundle, now, self._rollout),
                )
                if not gateway.wanted:
                    versions.offer(connection, gateway, outcome.version, now)
            members.change(
                connection,
                gateway.id,
                trained=now,
                due_span=before.span + next_training(result.span) - result.span,
                trained_labels=before.labels,
                requested=gateway.requested and not before.requested,
                training_error="; ".join(f"{name}: {error}" for name, error in result.errors.items())[:1000],
            )
        return outcome


def _same_models(connection: sa.Connection, gateway: Record, bundle: Bundle) -> bool:
    return bool(gateway.wanted) and versions.get(connection, gateway.id, gateway.wanted).parts == bundle.parts
