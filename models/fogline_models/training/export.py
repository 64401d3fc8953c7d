"""Turns fitted estimators into graphs for a bundle. Part of the training half."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from skl2onnx import to_onnx

from fogline_models.formats.model import IR_VERSION, ML_OPSET, OPSET, Graph, Session, Tensor

OPSETS = {"": OPSET, "ai.onnx.ml": ML_OPSET}


def pack_graph(
    proto: onnx.ModelProto, inputs: Mapping[str, NDArray[Any]], expected: Sequence[NDArray[Any]]
) -> Graph:
    """Pin a graph's IR version and attach its test vectors, which should include far-out inputs.

    `expected` must come from the original estimator. Raises `UnsoundModel` if the graph disagrees with it.
    """
    proto.ir_version = IR_VERSION
    tensors = {name: Tensor.of(array) for name, array in inputs.items()}
    graph = Graph(proto.SerializeToString(), tensors, [Tensor.of(array) for array in expected])
    Session(graph)
    return graph


def classifier_graph(classifier: Any, examples: NDArray[Any]) -> Graph:
    """A classifier with integer classes as a graph from float32 `X` to labels and probabilities."""
    ordinary = np.asarray(examples[:: max(len(examples) // 24, 1)], np.float32)
    probe = np.vstack([ordinary, ordinary[:2] * 1e3 + 1e3, ordinary[:2] * -1e3 - 1e3])
    proto = to_onnx(classifier, probe[:1], name="classifier", target_opset=OPSETS, options={"zipmap": False})
    return pack_graph(proto, {"X": probe}, [classifier.predict(probe), classifier.predict_proba(probe)])
