"""All profiles' Gaussian mixtures as one ONNX graph. Part of the training half.

The graph takes `X`, rows of context with the departure last, and `profile`, each row's mixture. It gives
scikit-learn's `score_samples`, and the probability of a departure at least as far out given the context.
It works on logarithms in float64, so far-out rows neither underflow nor lose their digits.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper
from scipy.special import softmax
from scipy.stats import norm
from sklearn.mixture import GaussianMixture

from fogline_models.formats.model import OPSET, Graph
from fogline_models.training.export import pack_graph

FAR_OUT = (8.0, -40.0, 1e3, -1e6, 1e15)
"""Departures among the test vectors."""
ABSENT = -1e200
"""The log weight of the components that pad a small mixture to the size of the largest."""


def mixtures_graph(mixtures: Sequence[GaussianMixture]) -> Graph:
    """The graph of mixtures with diagonal covariances, proven against scikit-learn on its test vectors."""
    probes = [_probe(mixture) for mixture in mixtures]
    profile = np.repeat(np.arange(len(probes), dtype=np.int64), [len(probe) for probe in probes])
    pairs = list(zip(mixtures, probes, strict=True))
    densities = np.concatenate([mixture.score_samples(probe) for mixture, probe in pairs])
    tails = np.concatenate([tail_probability(mixture, probe) for mixture, probe in pairs])
    return pack_graph(_proto(mixtures), {"X": np.vstack(probes), "profile": profile}, [densities, tails])


def tail_probability(mixture: GaussianMixture, rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """The smaller tail of each row's last column, given its other columns."""
    deviations = np.sqrt(mixture.covariances_)
    context = norm.logpdf(rows[:, None, :-1], mixture.means_[:, :-1], deviations[:, :-1]).sum(axis=2)
    shares = softmax(context + np.log(mixture.weights_), axis=1)
    under = (shares * norm.cdf(rows[:, -1:], mixture.means_[:, -1], deviations[:, -1])).sum(axis=1)
    tail: NDArray[np.float64] = np.minimum(under, 1 - under)
    return tail


def _probe(mixture: GaussianMixture) -> NDArray[np.float64]:
    near = mixture.means_[:3] + np.sqrt(mixture.covariances_[:3])
    far = np.tile(mixture.means_[0], (len(FAR_OUT), 1))
    far[:, -1] = FAR_OUT
    return np.vstack([near, far, near[:1] * 1e3 + 1e3])


def _parameters(mixtures: Sequence[GaussianMixture]) -> dict[str, NDArray[Any]]:
    shape = (len(mixtures), max(mixture.n_components for mixture in mixtures), mixtures[0].n_features_in_)
    means, scales, weights = np.zeros(shape), np.ones(shape), np.full(shape[:2], ABSENT)
    for index, mixture in enumerate(mixtures):
        size = mixture.n_components
        means[index, :size] = mixture.means_
        scales[index, :size] = 1 / np.sqrt(2 * mixture.covariances_)
        weights[index, :size] = np.log(mixture.weights_)
    heights = np.log(scales / np.sqrt(np.pi))
    is_context = np.append(np.ones(shape[2] - 1), 0.0)
    tables = {"means": means, "scales": scales, "heights": heights, "weights": weights}
    constants = {"is_context": is_context, "half": np.array(0.5), "last": np.array(-1, np.int64)}
    return {**tables, **constants, "axis1": np.array([1], np.int64), "axis2": np.array([2], np.int64)}


def _proto(mixtures: Sequence[GaussianMixture]) -> onnx.ModelProto:
    nodes: list[onnx.NodeProto] = []

    def op(kind: str, *inputs: str, name: str = "", **attributes: Any) -> str:
        output = name or f"v{len(nodes)}"
        nodes.append(helper.make_node(kind, list(inputs), [output], **attributes))
        return output

    means, scales, heights, weights = (
        op("Gather", table, "profile") for table in ("means", "scales", "heights", "weights")
    )
    scaled = op("Mul", op("Sub", op("Unsqueeze", "X", "axis1"), means), scales)
    terms = op("Sub", heights, op("Mul", scaled, scaled))
    joint = op("Add", weights, op("ReduceSum", terms, "axis2", keepdims=0))
    op("ReduceLogSumExp", joint, name="log_density", axes=[1], keepdims=0)
    context = op("Add", weights, op("ReduceSum", op("Mul", terms, "is_context"), "axis2", keepdims=0))
    single = op("Cast", op("Gather", scaled, "last", axis=2), to=TensorProto.FLOAT)  # Erf has no float64 form
    signed = op("Mul", op("Softmax", context, axis=1), op("Cast", op("Erf", single), to=TensorProto.DOUBLE))
    centred = op("Mul", op("ReduceSum", signed, "axis1", keepdims=0), "half")
    op("Sub", "half", op("Abs", centred), name="tail")
    describe = helper.make_tensor_value_info
    graph = helper.make_graph(
        nodes,
        "mixtures",
        [
            describe("X", TensorProto.DOUBLE, [None, mixtures[0].n_features_in_]),
            describe("profile", TensorProto.INT64, [None]),
        ],
        [describe(name, TensorProto.DOUBLE, [None]) for name in ("log_density", "tail")],
        [numpy_helper.from_array(array, name) for name, array in _parameters(mixtures).items()],
    )
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)])
