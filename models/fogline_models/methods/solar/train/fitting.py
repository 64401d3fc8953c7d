"""Selects features by importance, and the best of three kinds of classifier by cross-validation."""

import warnings
from collections.abc import Callable
from typing import Any, Final

import numpy as np
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import BaggingClassifier, ExtraTreesClassifier, GradientBoostingClassifier
from sklearn.metrics import f1_score
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from fogline_models.core.arrays import Floats
from fogline_models.formats.model import Model
from fogline_models.methods.solar import features
from fogline_models.methods.solar.classifier import GRAPH
from fogline_models.methods.solar.slots import Indices
from fogline_models.methods.solar.train.examples import Examples
from fogline_models.training.export import classifier_graph

KEPT: Final = 32
"""Features kept. The others add size, and nothing to the cross-validated score."""
FOLDS: Final = 3

CANDIDATES: Final[dict[str, Callable[[], Any]]] = {
    "svm": lambda: CalibratedClassifierCV(SVC(C=12, gamma=0.8 / KEPT), cv=3, ensemble=False),
    "bagging": lambda: BaggingClassifier(
        DecisionTreeClassifier(max_leaf_nodes=64, max_features=0.3), n_estimators=24, random_state=0
    ),
    "boosting": lambda: GradientBoostingClassifier(
        n_estimators=30,
        learning_rate=0.35,
        max_depth=4,
        max_leaf_nodes=10,
        max_features=4,
        subsample=0.5,
        random_state=0,
    ),
}
"""Each is sized to stay under 300 KB as ONNX."""


def fit(examples: Examples, weights: Floats) -> tuple[Model, Indices]:
    """The model, and the cause that its kind gave each example while that example was held out.

    The model's scores hold each candidate's cross-validated macro F1.
    """
    table = examples.features.astype(np.float32)
    ranking = ExtraTreesClassifier(60, max_features=0.3, min_samples_leaf=3, random_state=0)
    importance = ranking.fit(table, examples.causes, sample_weight=weights).feature_importances_
    kept = np.sort(np.argsort(-importance)[:KEPT])
    table = table[:, kept]
    said = {name: _cross_validate(name, table, examples, weights) for name in CANDIDATES}
    scores = {
        name: float(f1_score(examples.causes, causes, average="macro", sample_weight=weights))
        for name, causes in said.items()
    }
    best = max(scores, key=scores.__getitem__)
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # skl2onnx reads SVC.probA_
        graph = classifier_graph(_fitted(best, table, examples.causes, weights), table)
    data = {"version": features.VERSION, "features": [features.NAMES[at] for at in kept], "kind": best}
    rounded = {f"f1_{name}": round(score, 4) for name, score in scores.items()}
    return Model(data, {GRAPH: graph}, rounded), said[best]


def _fitted(name: str, table: Any, causes: Indices, weights: Floats) -> Any:
    scaler = StandardScaler().fit(table)
    return make_pipeline(
        scaler, CANDIDATES[name]().fit(scaler.transform(table), causes, sample_weight=weights)
    )


def _cross_validate(name: str, table: Any, examples: Examples, weights: Floats) -> Indices:
    said = np.empty_like(examples.causes)
    for learn, test in GroupKFold(FOLDS).split(table, groups=examples.origins):
        said[test] = _fitted(name, table[learn], examples.causes[learn], weights[learn]).predict(table[test])
    return said
