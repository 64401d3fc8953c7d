"""Runs the classifier of causes: the bundle's, or else the one that ships with the package."""

import hashlib
from pathlib import Path
from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.core.packing import pack
from fogline_models.formats.model import LoadedModel, UnsoundModel
from fogline_models.formats.starter import Starter
from fogline_models.methods.solar import features
from fogline_models.methods.solar.report import CAUSES

GRAPH: Final = "cause"
STARTER: Final = Starter(Path(__file__).parent, GRAPH, "solar faults are listed without their cause")


class Classifier:
    def __init__(self, model: LoadedModel | None = None) -> None:
        if model is not None and (
            model.data.get("version") != features.VERSION or GRAPH not in model.sessions
        ):
            raise UnsoundModel("the solar classifier was trained on features of another version")
        self._model = model
        self.identity = "" if model is None else self._digest(model)
        """The same for the same model in every bundle, and empty for the shipped one."""

    def _digest(self, model: LoadedModel) -> str:
        """A session does not keep its graph, so its answer to one case stands for it."""
        answer = self.chances(np.ones((1, len(features.NAMES)))).round(3)
        return hashlib.sha256(pack([model.data, answer])).hexdigest()[:16]

    def chances(self, cases: Floats) -> Floats:
        """For each row of features, the probability of each cause. All 0 where nothing can be said."""
        model = self._model or STARTER.loaded
        if model is None:
            return np.zeros((len(cases), len(CAUSES)))
        chosen = cases[:, [features.NAMES.index(name) for name in model.data["features"]]]
        chances: Floats = model.sessions[GRAPH].run(X=chosen.astype(np.float32))[1] * cases.any(
            1, keepdims=True
        )
        return chances
