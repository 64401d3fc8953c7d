"""Where a search's tasks run: in this process, on every core, or on a Dask cluster."""

import multiprocessing
import os
import re
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from fogline_agent.errors import Failed
from fogline_models.method import Refused
from fogline_models.methods.grids.survey import Mapper

CONNECT_S = 10
_ADDRESS = re.compile(r"((tcp|tls)://)?[^/\s]+:\d{1,5}")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def on_cores(count: int) -> Iterator[Mapper]:
    if count == 1:
        yield map
        return
    # Spawned, because a forked child would share the state of the NetCDF library.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare)
    try:
        yield partial(_in_order, pool, count + 1)
    except BrokenExecutor:
        raise Failed(
            "a worker was killed, perhaps for memory; pass fewer --workers or a smaller --chunk"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def on_dask(address: str) -> Iterator[Mapper]:
    try:
        import distributed
    except ImportError:
        raise Refused("--dask needs Dask: pip install 'fogline[dask]'") from None
    if not _ADDRESS.fullmatch(address):
        raise Refused(f"--dask takes an address such as tcp://HOST:8786; found {address!r}")
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (TypeError, ValueError, RuntimeError) as error:  # such as tls:// without certificates
        raise Refused(f"Dask cannot use {address}: {error}") from None
    except OSError as error:
        raise Failed(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, CONNECT_S)
        except TimeoutError:
            raise Failed(f"the Dask cluster at {address} has no workers") from None
        try:
            yield partial(_in_order, client.get_executor(pure=False), sum(client.nthreads().values()) + 1)
        except (FileNotFoundError, ImportError, distributed.KilledWorker) as error:
            needs = "each needs fogline[grids], and the file at the same path"
            raise Failed(f"a Dask worker failed; {needs}: {error}") from None


def _prepare() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, daemon=True).start()


def _follow_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


def _in_order(pool: Executor, ahead: int, task: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """Unlike `Executor.map` it takes items only as results are read, which bounds the memory."""
    pending: deque[Future[Any]] = deque()
    for item in items:
        pending.append(pool.submit(task, item))
        if len(pending) > ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
