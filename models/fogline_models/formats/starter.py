"""A model with one graph that ships with a method, as `starter.onnx` and `starter.json` in its package."""

import logging
from functools import cached_property
from pathlib import Path

import msgspec
from msgspec.structs import replace

from fogline_models.formats.model import LoadedModel, Model

log = logging.getLogger(__name__)


class Starter:
    """`without` completes the warning "onnxruntime is not installed, so"."""

    def __init__(self, package: Path, graph: str, without: str) -> None:
        self.graph_file = package / "starter.onnx"
        self.facts_file = package / "starter.json"
        """All of the model but the graph itself: its features, test vectors and scores."""
        self._graph, self._without = graph, without

    def model(self) -> Model:
        model = msgspec.json.decode(self.facts_file.read_bytes(), type=Model)
        model.graphs[self._graph].onnx = self.graph_file.read_bytes()
        return model

    @cached_property
    def loaded(self) -> LoadedModel | None:
        """Loaded at its first use, so that a gateway that has none never pays for onnxruntime."""
        try:
            return LoadedModel(self.model())
        except ImportError:
            log.warning("onnxruntime is not installed, so %s", self._without)
            return None

    def write(self, model: Model) -> int:
        """Replace the two files, and return their size in bytes."""
        graph = model.graphs[self._graph]
        facts = replace(model, graphs={self._graph: replace(graph, onnx=b"")})
        text = msgspec.json.format(msgspec.json.encode(facts), indent=1) + b"\n"
        return self.graph_file.write_bytes(graph.onnx) + self.facts_file.write_bytes(text)
