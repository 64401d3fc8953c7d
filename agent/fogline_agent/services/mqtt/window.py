"""Finds out how many unacknowledged messages a broker will send, which MQTT does not tell."""

SMALLEST = 10
PATIENCE_S = 0.3
STALLS = 2
RETRY_S = 600.0


class Window:
    """Says when to commit so that the broker can go on, and no sooner, since each commit wears the SD card.

    The window is taken to be the most messages ever outstanding. At that many, the gateway waits a moment for
    one more; after `STALLS` waits in vain it stops waiting, until the window proves larger or `RETRY_S` pass.
    """

    def __init__(self) -> None:
        self.size = SMALLEST
        self._stalls = 0
        self._stalled_at = 0.0

    def seen(self, outstanding: int) -> None:
        if outstanding > self.size:
            self.size, self._stalls = outstanding, 0

    def is_full(self, outstanding: int, quiet_s: float, now: float) -> bool:
        """Asked when there is nothing to read. `quiet_s` is the time since the last message."""
        if outstanding < self.size:
            return False
        if self._stalls >= STALLS and now - self._stalled_at < RETRY_S:
            return True
        if quiet_s < PATIENCE_S:
            return False
        self._stalls, self._stalled_at = self._stalls + 1, now
        return True
