"""The classifier: each group is a few prototype windows, and a window far from them all is unknown.

Distance is that of the signal that differs most, so that one signal is not lost among thirty.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

from fogline_models.core.arrays import Floats
from fogline_models.formats.model import OPSET, Graph
from fogline_models.methods.modes.upgma import Labels
from fogline_models.training.export import pack_graph


def distances(points: Floats, prototypes: Floats) -> Floats:
    """Points × prototypes. Both are windows × signals × features, in standard units."""
    squares = [np.square(points - each).sum(axis=-1).max(axis=-1) for each in prototypes]
    found: Floats = np.sqrt(np.transpose(squares))
    return found


def spread_out(points: Floats, most: int) -> Labels:
    """Up to `most` points that cover the rest: the most central, then each time one far from those."""
    chosen = [int(distances(points, np.median(points, axis=0)[None])[:, 0].argmin())]
    nearest = distances(points, points[chosen])[:, 0]
    while len(chosen) < min(most, len(points)) and nearest.any():
        # Not the very farthest, or a large group would be known by its stragglers alone.
        order = np.argsort(nearest, kind="stable")[np.count_nonzero(nearest == 0) :]
        chosen.append(int(order[-1 - len(order) // 50]))
        nearest = np.minimum(nearest, distances(points, points[chosen[-1:]])[:, 0])
    return np.array(sorted(chosen))


def build(prototypes: Floats, groups: Labels, reaches: Floats, weights: Floats) -> Graph:
    """A graph from a `window`, and `known` with 1 for each signal that is present, to the nearest prototype's
    `group`, the distance to it as a multiple of its reach, and the group that the window is most `like`
    overall, with the `difference` from that. `weights` is prototypes × signals."""
    constants: dict[str, NDArray[Any]] = {
        "prototypes": prototypes.astype(np.float32),
        "groups": groups.astype(np.int64),
        "weights": weights.astype(np.float32),
        "reaches": reaches.astype(np.float32),
    }
    node = helper.make_node
    nodes = [
        node("Sub", ["window", "prototypes"], ["differences"]),
        node("ReduceL2", ["differences"], ["by_signal"], axes=[2], keepdims=0),
        node("Mul", ["by_signal", "weights"], ["weighed"]),
        node("Mul", ["weighed", "known"], ["present"]),
        node("ReduceMax", ["present"], ["distances"], axes=[1], keepdims=0),
        node("ArgMin", ["distances"], ["nearest"], axis=0, keepdims=1),
        node("Div", ["distances", "reaches"], ["scores"]),
        node("Gather", ["groups", "nearest"], ["group"]),
        node("Gather", ["scores", "nearest"], ["score"]),
        # One signal that is far from every prototype hides which of them the others are like.
        node("Mul", ["by_signal", "known"], ["unweighed"]),
        node("ReduceL2", ["unweighed"], ["overall"], axes=[1], keepdims=0),
        node("ArgMin", ["overall"], ["likest"], axis=0, keepdims=1),
        node("Gather", ["groups", "likest"], ["like"]),
        node("Gather", ["differences", "likest"], ["difference"]),
    ]
    value, shape = helper.make_tensor_value_info, prototypes.shape[1:]
    graph = helper.make_graph(
        nodes,
        "modes",
        [value("window", TensorProto.FLOAT, shape), value("known", TensorProto.FLOAT, shape[:1])],
        [
            value("group", TensorProto.INT64, [1]),
            value("score", TensorProto.FLOAT, [1]),
            value("like", TensorProto.INT64, [1]),
            value("difference", TensorProto.FLOAT, [1, *shape]),
        ],
        [numpy_helper.from_array(array, name) for name, array in constants.items()],
    )
    probe, known = prototypes[-1] + 1e-2, np.ones(shape[0])
    apart = (np.linalg.norm(probe - prototypes, axis=2) * weights).max(axis=1)
    nearest = apart.argmin(keepdims=True)
    likest = np.square(probe - prototypes).sum(axis=(1, 2)).argmin(keepdims=True)
    return pack_graph(
        helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)]),
        {"window": probe.astype(np.float32), "known": known.astype(np.float32)},
        [groups[nearest], apart[nearest] / reaches[nearest], groups[likest], probe - prototypes[likest]],
    )
