"""The running gateway: one thread takes messages, commits, and does whatever other threads ask of it."""

import contextlib
import logging
import select
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from fogline_agent.engine.intake import Intake
from fogline_agent.engine.models import load
from fogline_agent.errors import Failed
from fogline_agent.runtime.clock import Clock
from fogline_agent.runtime.jobs import Jobs
from fogline_agent.runtime.listener import Listener
from fogline_agent.services.mqtt.brokers import Brokers
from fogline_agent.services.notify.attach import attach as attach_notify
from fogline_agent.services.storage_health import StorageHealth, open_engine
from fogline_agent.services.sync.attach import attach as attach_sync
from fogline_agent.services.systemd import Watchdog
from fogline_agent.services.training.schedule import Learning
from fogline_agent.settings import Settings
from fogline_agent.store import Store, StoreError, journal
from fogline_agent.store.folder import DataFolder
from fogline_agent.store.raw import Floats
from fogline_models.formats.bundle import Bundle
from fogline_models.method import TICK_S
from fogline_models.pipeline.pipeline import Pipeline
from fogline_models.records import Finding, Output, Severity

log = logging.getLogger(__name__)

T = TypeVar("T")

DEAF_S = 10.0
"""A longer gap in listening is taken off every series' clock, so that it does not look like their silence."""
SETTLED_S = 0.05
"""The least time before a commit that a reader asks for, which bounds what fast polling writes."""


class Gateway:
    """Holds the data folder from when it is made until `run` returns.

    Any thread may use `call`, `command`, `query`, `readings`, `settle`, `adopt`, `stop` and the store's
    readers. All else belongs to the thread that calls `run`; other threads reach it through `call`.
    """

    def __init__(self, settings: Settings, folder: DataFolder) -> None:
        self.settings, self.folder = settings, folder
        self._lock = folder.lock()
        self.engine, damage = open_engine(folder, settings)
        self.clock = Clock(self.engine.pipeline.now, self.engine.age)
        self.intake = Intake(self.engine)
        self.jobs = Jobs()
        self.prefix = f"fogline/{settings.name}/"
        self.url = ""
        """Of the REST API, once it is served."""
        self.started = self.beat = self._committed = time.monotonic()
        self._calls: deque[tuple[Callable[[], Any], Future[Any]]] = deque()
        self._woken, self._waker = socket.socketpair()
        self._waker.setblocking(False)
        self._thread = threading.get_ident()
        self._stopping = self._stopped = False
        self._listened = self.engine.pipeline.now or self.clock.now()
        self._tick_at = self.started + TICK_S
        self._second_at = self.started
        self.storage_health = StorageHealth(self, damage)
        self.brokers = Brokers(self)
        self.learning = Learning(self)
        self.listeners: list[Listener] = [self.storage_health, self.brokers, self.learning, Watchdog()]
        self.listeners += [*attach_sync(self), *attach_notify(self)]

    @property
    def store(self) -> Store:
        """Ask each time: a corrupt one is replaced."""
        return self.engine.store

    def run(self) -> None:
        """Work until `stop` is called, then store everything."""
        self._thread = threading.get_ident()
        self.jobs.start()
        try:
            while not self._stopping:
                self._turn()
        finally:
            self._close()

    def stop(self) -> None:
        self._stopping = True
        self._wake()

    def call(self, work: Callable[[], T]) -> T:
        """Have the gateway's own thread do something brief, and return its result."""
        if threading.get_ident() == self._thread:
            return work()
        done: Future[T] = Future()
        self._calls.append((work, done))
        self._wake()
        while not self._stopped or done.done():
            with contextlib.suppress(TimeoutError):
                done.exception(1.0)
                break
        else:
            raise Failed("the gateway is stopping")
        return done.result()

    def query(self, look: Callable[[Pipeline], T]) -> T:
        """Look at the live pipeline. `look` must change nothing, and return nothing that it keeps."""
        return self.call(lambda: look(self.engine.pipeline))

    def command(self, method: str, name: str, arguments: dict[str, Any]) -> Any:
        """Have a method do what a person asks, durably. Raises `Refused` if it will not."""

        def work() -> Any:
            result = self.engine.apply(journal.Commanded(self.clock.now(), method, name, arguments))
            if any(record.upload for record in self.engine.pipeline.host.out.records):
                self.learning.labelled()
            self.commit()
            return result

        return self.call(work)

    def readings(self, series: str, start: float, end: float) -> tuple[Floats, Floats]:
        """The times and values of the raw readings still kept."""
        return self.call(lambda: self.engine.history.read(series, start, end))

    def settle(self) -> None:
        """Have the store show all that has been heard, unless the disk is full. Readers share a commit."""
        if not self.engine.dirty or self.storage_health.fault:
            return
        asked = time.monotonic()
        threading.Event().wait(self._committed + SETTLED_S - asked)  # time.sleep hangs under libfaketime

        def store() -> None:
            if self._committed <= asked:
                self._try_commit()

        self.call(store)

    def adopt(self, bundle: Bundle, source: str) -> None:
        """Load a verified bundle and switch to it. Raises `UnsoundModel`, and then the old one stays."""
        models = load(bundle)

        def switch() -> None:
            self.commit()
            self._announce(self.storage_health.guard(lambda: self.engine.adopt(bundle, source, models)))

        self.call(switch)
        log.info("switched to model %d (%s)", bundle.about().version, source)

    def commit(self, checkpoint: bool = False, also: Callable[[], object] | None = None) -> None:
        """Store what is pending and what `also` writes, then acknowledge. Raises `Failed` if it cannot."""

        def write() -> None:
            self.brokers.write()
            if also is not None:
                also()

        self._committed = time.monotonic()
        self.engine.age = self.clock.age()
        checkpoint = checkpoint or self.engine.checkpoint_due
        self._announce(self.storage_health.guard(lambda: self.engine.commit(checkpoint, write)))
        self.brokers.written()

    def close_intervals(self) -> None:
        """Close and store every summary interval that has ended, backfilled ones too."""
        self.engine.apply(journal.Synced(self.clock.now()))
        self.commit()

    def report(
        self, kind: str, message: str, severity: Severity = "warning", lasts: float | None = None
    ) -> None:
        """Raise an alert about the gateway itself. It lasts until `recover`, or for `lasts` seconds."""
        now = self.clock.now()
        log.warning("%s", message)
        finding = Finding(
            kind, f"gateway/{self.settings.name}", now, now, 1.0, message, severity, lasts=lasts
        )
        self.engine.apply(journal.Troubled(finding))

    def recover(self, kind: str) -> None:
        self.engine.apply(journal.Recovered(kind, f"gateway/{self.settings.name}", self.clock.now()))

    def tell(self, hook: Callable[[Listener], object]) -> None:
        """Call a hook of every listener."""
        for listener in self.listeners:
            try:
                hook(listener)
            except Exception:
                log.exception("%s failed; the gateway goes on", type(listener).__name__)

    def _turn(self) -> None:
        self._wait()
        self.beat = beat = time.monotonic()
        if beat >= self._tick_at or self.brokers.listening:
            self._note_deafness()
        if not self.storage_health.paused:
            self.brokers.take()
        self._answer_calls()
        if beat >= self._tick_at and not self.storage_health.paused:
            self._tick_at = beat + TICK_S
            self.engine.apply(journal.Ticked(self.clock.now()))
        if beat >= self._second_at:
            self._second_at = beat + 1.0
            self.tell(lambda listener: listener.second())
            if self.clock.stepped():
                self.jobs.restart_timers()
        if self._commit_due(beat - self._committed):
            self._try_commit()
        self.brokers.send()

    def _wait(self) -> None:
        readers, writers, patience = self.brokers.waiting_on(taking=not self.storage_health.paused)
        readable, writable, _ = select.select([self._woken, *readers], writers, [], patience)
        if self._woken in readable:
            self._woken.recv(4096)
        self.brokers.move(readable, writable)

    def _wake(self) -> None:
        with contextlib.suppress(OSError):  # a full pipe wakes it just as well
            self._waker.send(b"\0")

    def _answer_calls(self) -> None:
        for _ in range(len(self._calls)):
            work, done = self._calls.popleft()
            try:
                done.set_result(work())
            except Exception as error:
                done.set_exception(error)

    def _note_deafness(self) -> None:
        now = self.clock.now()
        if now - self._listened > DEAF_S:
            self.engine.apply(journal.Missed(self._listened, now))
        self._listened = now

    def _commit_due(self, waited: float) -> bool:
        if self.storage_health.fault:
            return waited >= self.storage_health.RETRY_S
        if not (self.engine.dirty or self.brokers.dirty):
            self.brokers.acknowledge()  # what they held is ignored, or was stored before
            return False
        pressing = self.engine.urgent or self.engine.checkpoint_due or self.brokers.stalled
        return pressing or waited >= self.brokers.commit_s

    def _try_commit(self, checkpoint: bool = False) -> None:
        try:
            self.commit(checkpoint)
        except Failed:
            self.brokers.publish_unstored(self.engine.unstored_notices())

    def _announce(self, outputs: list[Output]) -> None:
        for output in outputs:
            self.tell(lambda listener: listener.committed(output))  # noqa: B023 - called at once

    def _close(self) -> None:
        self._stopped = True
        self.jobs.stop()
        self._try_commit(checkpoint=True)
        self.tell(lambda listener: listener.close())
        with contextlib.suppress(StoreError):
            self.store.close()
        for held in (self._woken, self._waker, self._lock):
            held.close()
