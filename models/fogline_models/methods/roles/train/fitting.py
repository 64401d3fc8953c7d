"""Fits the classifier: a small neural network, which is a few kilobytes as ONNX."""

import warnings
from typing import Final

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from fogline_models.formats.model import Model
from fogline_models.methods.roles import features
from fogline_models.methods.roles.classifier import GRAPH
from fogline_models.methods.roles.train.examples import Examples
from fogline_models.training.export import classifier_graph

LAYERS: Final = (48, 24)
SCHEDULE: Final = ((0.01, 45), (0.001, 12))
"""Learning rates, each with its epochs. The slow ones let it settle, so that two trainings agree."""
PENALTY: Final = 0.02
"""On large weights. It keeps the network from being sure between its examples."""


def fit(examples: Examples) -> Model:
    network = MLPClassifier(
        LAYERS, alpha=PENALTY, batch_size=256, tol=0, n_iter_no_change=100, warm_start=True, random_state=0
    )
    table, fitted = examples.features.astype(np.float32), make_pipeline(StandardScaler(), network)
    for rate, epochs in SCHEDULE:
        network.set_params(learning_rate_init=rate, max_iter=epochs)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            fitted.fit(table, examples.classes)
    return Model({"version": features.VERSION}, {GRAPH: classifier_graph(fitted, table)})
