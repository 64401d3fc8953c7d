"""Stored state that is not in use, because it cannot be read or its method is off."""

from collections.abc import Callable, Sequence

from msgspec import Struct

from fogline_models.core.state import Stored

SERIES = "series"
"""In place of a method's name, for what the pipeline itself keeps of each series."""


class Saved(Struct, array_like=True):
    state: Stored
    taken: float
    """Arrival time of its snapshot. The states of a method and of its watches that share it go together."""
    last: float = 0.0
    """Of a watch: the time of its series' newest reading then."""


class Kept:
    """It is written back untouched with every snapshot, and comes into use again as soon as it can."""

    def __init__(self) -> None:
        self.methods: dict[str, list[Saved]] = {}
        self.watches: dict[str, dict[str, list[Saved]]] = {}
        """By series, and then by method."""
        self.entered: dict[str, Stored] = {}
        self.reasons: dict[str, str] = {}
        """For each method, why its state is not in use."""

    def faults(self) -> dict[str, str]:
        """For each method with state here: what that is, and why. Any thread may ask."""
        faults = {}
        for name, reason in list(self.reasons.items()):
            count = sum(name in states for states in list(self.watches.values()))
            parts = {
                f"what it learned of {count} series": count > 0,
                "what it learned": name in self.methods and not count,
                "what people entered": name in self.entered,
            }
            if held := [part for part, is_held in parts.items() if is_held]:
                faults[name] = f"{reason}; kept, and not in use: {' and '.join(held)}"
        return faults

    def discard(self, method: str) -> None:
        self.reasons.pop(method, None)
        self.entered.pop(method, None)
        for table in (self.methods, *self.watches.values()):
            table.pop(method, None)

    def choose(
        self, method: str, states: Sequence[Saved], use: Callable[[Stored], object]
    ) -> tuple[Saved | None, list[Saved]]:
        """The oldest of the states that `use` takes without an error, and those before it.

        The oldest wins because a later one is what the method learned afresh while the oldest was kept.
        """
        for at, saved in enumerate(states):
            try:
                use(saved.state)
            except Exception as error:
                self.reasons.setdefault(method, f"its stored state cannot be read ({error})")
            else:
                return saved, list(states[:at])
        return None, bounded(states)


def bounded(states: Sequence[Saved]) -> list[Saved]:
    """The first and the last, so that a state which no start can read does not pile up."""
    return [*states[:1], *states[1:][-1:]]
