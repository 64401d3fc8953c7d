"""What follows a change of history, and what the user is told of it."""

from collections.abc import Callable
from typing import Any

import msgspec

from fogline_agent.engine.imports.merge import Merged
from fogline_agent.errors import Failed
from fogline_agent.settings import Settings
from fogline_agent.store.folder import DataFolder
from fogline_models.formats.model import UnsoundModel


def conclude(
    results: list[Merged], folder: DataFolder, settings: Settings, train: Callable[[], bool]
) -> dict[str, Any]:
    """Train on what is new. The history is stored by now, so a failure to train is only reported."""
    if not any(each.intervals for each in results):
        training = "No summary was new, so the model stays."
    elif folder.enrolment.exists():
        training = "The summaries go to the cloud while the gateway runs, and it trains on them."
    elif not settings.training.local:
        training = "training.local is off, so nothing was trained."
    else:
        try:
            training = "A new model is in use." if train() else "That is too little for a new model yet."
        except (Failed, UnsoundModel) as error:
            training = f"The history is stored, but no model came of it: {error}"
    return {"series": msgspec.to_builtins(results), "training": training}
