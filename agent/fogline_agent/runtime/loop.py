"""One thread takes messages, commits, and does whatever other threads ask of it."""

import contextlib
import select
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from fogline_agent.engine.engine import Engine
from fogline_agent.errors import Failed
from fogline_agent.runtime.clock import Clock
from fogline_agent.runtime.jobs import Jobs
from fogline_agent.runtime.listener import Listeners
from fogline_agent.runtime.ports import Source
from fogline_agent.runtime.storage import RETRY_S, GuardedStorage
from fogline_agent.store import journal
from fogline_models.method import TICK_S
from fogline_models.pipeline.ticker import Ticker

T = TypeVar("T")

DEAF_S = 10.0
"""A longer gap in listening is taken off every series' clock, so that it does not look like their silence."""
STUCK_S = 60.0
"""A loop that has not turned for so long is stuck."""


class Dispatcher:
    """The `Loop` port. Until the loop starts, the thread that made it counts as the loop's."""

    def __init__(self, clock: Clock) -> None:
        self.clock, self.jobs = clock, Jobs()
        self.now, self.age, self.every = clock.now, clock.age, self.jobs.every
        self.woken, self._waker = socket.socketpair()
        self._waker.setblocking(False)
        self._calls: deque[tuple[Callable[[], Any], Future[Any]]] = deque()
        self._thread = threading.get_ident()
        self._stopped = False

    def call(self, work: Callable[[], T]) -> T:
        if threading.get_ident() == self._thread:
            return work()
        done: Future[T] = Future()
        self._calls.append((work, done))
        self.wake()
        while not self._stopped or done.done():
            with contextlib.suppress(TimeoutError):
                done.exception(1.0)
                break
        else:
            raise Failed("the gateway is stopping")
        return done.result()

    def wake(self) -> None:
        """Make `woken` readable."""
        with contextlib.suppress(OSError):  # a full pipe wakes it just as well
            self._waker.send(b"\0")

    def start(self) -> None:
        self._thread = threading.get_ident()
        self.jobs.start()

    def answer_calls(self) -> None:
        for _ in range(len(self._calls)):
            work, done = self._calls.popleft()
            try:
                done.set_result(work())
            except Exception as error:
                done.set_exception(error)

    def stop(self) -> None:
        self._stopped = True
        self.jobs.stop()
        self.woken.close()
        self._waker.close()


class MainLoop:
    """Any thread may use `stop` and `fault`."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        engine: Engine,
        storage: GuardedStorage,
        source: Source,
        listeners: Listeners,
        listened_until: float,
    ) -> None:
        self._dispatcher, self._clock, self._engine = dispatcher, dispatcher.clock, engine
        self._storage, self._source, self._listeners = storage, source, listeners
        self._listened = listened_until
        self._turned_at = self._second_at = time.monotonic()
        self._ticker = Ticker(first=self._turned_at + TICK_S)
        self._stopping = False

    def run(self) -> None:
        """Work until `stop` is called, then store everything."""
        self._dispatcher.start()
        try:
            while not self._stopping:
                self._turn()
        finally:
            self._dispatcher.stop()
            self._storage.try_commit(checkpoint=True)
            self._listeners.tell(lambda listener: listener.close())
            self._storage.close()

    def stop(self) -> None:
        self._stopping = True
        self._dispatcher.wake()

    def fault(self) -> str | None:
        """Why it is not taking and storing messages, if so."""
        stuck = time.monotonic() - self._turned_at > STUCK_S
        return "the gateway's loop is stuck" if stuck else self._storage.fault

    def _turn(self) -> None:
        source, storage = self._source, self._storage
        self._wait()
        self._turned_at = turn = time.monotonic()
        if turn >= self._ticker.next_at or source.listening:
            self._note_deafness()
        if not storage.paused:
            source.take()
        self._dispatcher.answer_calls()
        if not storage.paused and self._ticker.due(turn):
            self._engine.apply(journal.Ticked(self._clock.now()))
        if turn >= self._second_at:
            self._second_at = turn + 1.0
            self._listeners.tell(lambda listener: listener.second())
            if self._clock.stepped():
                self._dispatcher.jobs.restart_timers()
        if self._commit_due(turn - storage.committed_at):
            storage.try_commit()
        source.send()

    def _wait(self) -> None:
        woken = self._dispatcher.woken
        readers, writers, patience = self._source.waiting_on(taking=not self._storage.paused)
        readable, writable, _ = select.select([woken, *readers], writers, [], patience)
        if woken in readable:
            woken.recv(4096)
        self._source.move(readable, writable)

    def _note_deafness(self) -> None:
        now = self._clock.now()
        if now - self._listened > DEAF_S:
            self._engine.apply(journal.Missed(self._listened, now))
        self._listened = now

    def _commit_due(self, waited: float) -> bool:
        engine, source = self._engine, self._source
        if self._storage.fault:
            return waited >= RETRY_S
        if not (engine.dirty or source.dirty):
            source.acknowledge()  # what it held is ignored, or was stored before
            return False
        return engine.urgent or engine.checkpoint_due or source.stalled or waited >= source.commit_s
