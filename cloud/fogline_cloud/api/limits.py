"""Rate limits, held in memory on each replica."""

from collections import OrderedDict

MOST_KEYS = 100_000


class Buckets:
    """A token bucket for each key. Beyond `MOST_KEYS`, the one that was used longest ago is forgotten."""

    def __init__(self, per_second: float, burst: float) -> None:
        self._rate, self._burst = per_second, max(burst, 1.0)
        self._levels: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def wait(self, key: str, now: float) -> float:
        """Seconds until the key may make a request: 0 if it may now."""
        return max(1.0 - self._level(key, now), 0.0) / self._rate

    def spend(self, key: str, now: float) -> None:
        self._levels[key] = (max(self._level(key, now) - 1.0, 0.0), now)
        self._levels.move_to_end(key)
        if len(self._levels) > MOST_KEYS:
            self._levels.popitem(last=False)

    def _level(self, key: str, now: float) -> float:
        level, then = self._levels.get(key, (self._burst, now))
        return min(level + (now - then) * self._rate, self._burst)
