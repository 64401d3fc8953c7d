"""Where jobs run: in child processes, or on a Dask cluster. Run as a module, this is such a child."""

import contextlib
import os
import queue
import subprocess
import sys
from multiprocessing.connection import Connection, Pipe
from typing import Protocol

from fogline_cloud.errors import Failed
from fogline_cloud.settings import Settings
from fogline_cloud.training import job

_DONE, _RAISED = b"+", b"-"


class Workers(Protocol):
    slots: int
    """How many jobs to keep in flight."""

    def run(self, task: bytes) -> bytes:
        """Do one job and wait for it. Raises `Failed` if it raises, takes too long or loses its worker."""

    def close(self) -> None:
        """Stop, failing the jobs in flight."""


def start(settings: Settings) -> Workers:
    if settings.dask:
        return DaskWorkers(settings.dask, settings.train_timeout)
    return LocalWorkers(settings.workers, settings.train_timeout)


class _Child:
    def __init__(self) -> None:
        self.pipe, theirs = Pipe()
        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdout=subprocess.DEVNULL,
                env=os.environ | one_thread,
            )

    def stop(self) -> int:
        self.process.kill()
        return self.process.wait()


class LocalWorkers:
    """Children keep scikit-learn out of the server, and one that crashes or hangs fails only its own job."""

    def __init__(self, count: int, timeout: float) -> None:
        self.slots = count
        self._timeout = timeout
        self._idle: queue.SimpleQueue[_Child] = queue.SimpleQueue()
        self._all: list[_Child] = []

    def run(self, task: bytes) -> bytes:
        try:
            child = self._idle.get_nowait()
        except queue.Empty:
            self._all.append(child := _Child())
        try:
            child.pipe.send_bytes(task)
            if not child.pipe.poll(self._timeout):
                child.stop()
                raise Failed(f"it took more than {self._timeout:g} s")
            reply = child.pipe.recv_bytes()
        except (EOFError, OSError):
            raise Failed(f"its worker was lost (status {child.stop()})") from None
        self._idle.put(child)
        return _unwrap(reply)

    def close(self) -> None:
        for child in self._all:
            child.stop()


class DaskWorkers:
    """Workers need the same release of Fogline, and a way to the database."""

    def __init__(self, scheduler: str, timeout: float) -> None:
        try:
            import distributed
        except ImportError:
            raise Failed('training on Dask needs the "dask" extra: pip install ".[dask]"') from None
        try:
            self._client = distributed.Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise Failed(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
        try:
            self._client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            self._client.close()
            raise Failed(f"the Dask scheduler at {scheduler} has no workers") from None
        self._timeout = timeout
        self.slots = 2 * sum(self._client.nthreads().values())  # one running, and one ready to follow

    def run(self, task: bytes) -> bytes:
        try:
            future = self._client.submit(_attempt, task, pure=False)
            try:
                reply = future.result(2 * self._timeout)
            finally:
                future.release()
        except TimeoutError:
            raise Failed(f"it took more than {self._timeout:g} s") from None
        except Exception as error:  # Dask's errors share no base class
            raise Failed(f"its worker was lost ({type(error).__name__})") from None
        return _unwrap(reply)

    def close(self) -> None:
        self._client.close()


def _attempt(task: bytes) -> bytes:
    try:
        return _DONE + job.run(task)
    except Exception as error:
        return _RAISED + f"{type(error).__name__}: {error}"[:500].encode(errors="replace")


def _unwrap(reply: bytes) -> bytes:
    if reply[:1] == _RAISED:
        raise Failed(reply[1:].decode())
    return reply[1:]


if __name__ == "__main__":
    os.nice(5)
    with Connection(int(sys.argv[1])) as parent, contextlib.suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            parent.send_bytes(_attempt(parent.recv_bytes()))
