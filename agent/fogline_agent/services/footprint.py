"""Keeps the long-running process small."""

import ctypes
import sys
import time

from fogline_agent.runtime.listener import Listener

TRIM_S = 10.0
_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8


class Footprint(Listener):
    """Make it before any thread starts. With another C library than glibc, it leaves malloc as it is."""

    def __init__(self) -> None:
        # httpx's own command line would load rich and pygments. It does without if that import fails.
        sys.modules.setdefault("httpx._main", None)  # type: ignore[arg-type]
        library = ctypes.CDLL(None)
        self._trim = getattr(library, "malloc_trim", None)
        self._trim_at = 0.0
        if self._trim is not None:
            library.mallopt(_M_ARENA_MAX, 1)  # else each thread keeps a heap as large as its largest answer
            library.mallopt(_M_MMAP_THRESHOLD, 256 * 1024)

    def second(self) -> None:
        if self._trim is not None and time.monotonic() >= self._trim_at:
            self._trim_at = time.monotonic() + TRIM_S
            self._trim(0)
