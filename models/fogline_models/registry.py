"""The methods, in the order in which they see each reading. A line here enrols one in the tests too."""

import importlib
import importlib.util
from types import ModuleType
from typing import NamedTuple

from fogline_models.method import Method


class Entry(NamedTuple):
    name: str
    """Its table in the settings, and the key of its stored state and of its model. It never changes."""
    package: str

    def has(self, module: str) -> bool:
        return importlib.util.find_spec(f"{self.package}.{module}") is not None

    def module(self, name: str) -> ModuleType:
        """`method` is the online half, `train` the training half and `sample` the input for its checks."""
        return importlib.import_module(f"{self.package}.{name}")

    def load(self) -> type[Method]:
        method: type[Method] = self.module("method").METHOD
        return method


METHODS: tuple[Entry, ...] = (
    Entry("alerts", "fogline_models.incidents"),
    Entry("quality", "fogline_models.methods.quality"),
    Entry("content", "fogline_models.methods.content"),
    Entry("context", "fogline_models.methods.context"),
    Entry("states", "fogline_models.methods.states"),
    Entry("habits", "fogline_models.methods.habits"),
    Entry("solar", "fogline_models.methods.solar"),
    Entry("modes", "fogline_models.methods.modes"),
    Entry("gait", "fogline_models.methods.gait"),
    Entry("grids", "fogline_models.methods.grids"),
)
