"""Loads a bundle's models, as far as onnxruntime works on this machine."""

import functools
import sys

from fogline_agent.child import Child, python
from fogline_models.formats.bundle import Bundle
from fogline_models.formats.model import LoadedModel

_PROBE = "import onnxruntime; onnxruntime.SessionOptions()"


@functools.cache
def onnxruntime_fault() -> str | None:
    """Why onnxruntime cannot be used, if so. Tried in a child, as on some boards the import is fatal."""
    if "onnxruntime" in sys.modules:
        return None
    probe = Child().run(python("-c", _PROBE))
    if probe.status == 0:
        return None
    sys.modules["onnxruntime"] = None  # type: ignore[assignment]  # from now on, importing it merely raises
    return probe.last_words("importing it ends")


def load(bundle: Bundle) -> dict[str, LoadedModel]:
    """A bundle's models: all of them, or without onnxruntime those that do not need it."""
    needs_runtime = any(model.graphs for model in bundle.models().values())
    return bundle.load(graphs=needs_runtime and onnxruntime_fault() is None)


def left_out(bundle: Bundle) -> str | None:
    """What `load` leaves out of a bundle, and why."""
    needy = [name for name, model in bundle.models().items() if model.graphs]
    if needy and (fault := onnxruntime_fault()):
        return f"onnxruntime does not work here ({fault}), so {', '.join(needy)} run without a model"
    return None
