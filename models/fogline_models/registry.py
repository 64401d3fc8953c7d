"""The methods, in the order in which they see each reading. A line here enrols one in the tests too."""

import importlib
from typing import NamedTuple

from fogline_models.method import Method


class Entry(NamedTuple):
    name: str
    """Also its package, its table in the settings and its key in a bundle."""
    online: str
    """The class in the package's `method` module."""
    trains: bool = False

    @property
    def training(self) -> str | None:
        return f"fogline_models.{self.name}.training" if self.trains else None

    def load(self) -> type[Method]:
        module = importlib.import_module(f"fogline_models.{self.name}.method")
        method: type[Method] = getattr(module, self.online)
        return method


METHODS: tuple[Entry, ...] = (
    Entry("alerts", "Incidents"),
    Entry("quality", "Quality"),
    Entry("content", "Content"),
    Entry("context", "Context", trains=True),
    Entry("states", "States"),
    Entry("habits", "Habits", trains=True),
    Entry("solar", "Solar", trains=True),
    Entry("modes", "Modes", trains=True),
    Entry("gait", "Gait", trains=True),
    Entry("grids", "Grids", trains=True),
)
