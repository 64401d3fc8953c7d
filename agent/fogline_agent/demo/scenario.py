"""What a group of simulated devices adds to the demo."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

from fogline_models.core.units import DAY_S

HISTORY_S = 21 * DAY_S
"""A scenario may begin this long before its end."""
TRAINED_S = 2 * DAY_S
"""The cloud trains this long before the end, so a fault that needs a model comes later than that."""


@dataclass(frozen=True)
class Scenario:
    """Simulated devices at a site in UTC. The embedded broker has time for about 2,500 messages of each."""

    intro: str
    """One line for the narration: what the devices are."""
    messages: list[tuple[float, str, bytes]]
    """Time, topic and payload. The payload carries its own time."""
    live: Callable[[str, Event], None] | None = None
    """A device that needs the real clock: run in a thread, with the broker's URL, until the event is set."""
