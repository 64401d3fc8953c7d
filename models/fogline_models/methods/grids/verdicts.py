"""What people have said of a camera's alerts, as changes to its limits.

They are measured against the learned scene, and go with it. The incident layer keeps the verdicts themselves.
"""

import msgspec
import numpy as np

from fogline_models.method import Verdict
from fogline_models.methods.grids.arrays import Array
from fogline_models.methods.grids.features import LEVEL
from fogline_models.methods.grids.scene import Scene
from fogline_models.methods.grids.spots import EDGES

MOST = 32
ROOM = 1.25
"""A spot that was called normal may grow by this factor before it is news again."""


class Said(msgspec.Struct):
    """`normal` moves the limits of some blocks out to `level`; `real` keeps training from doing so."""

    alert: str
    normal: bool
    hot: bool
    box: list[int]
    """In blocks, with a margin of one."""
    level: float
    """A departure in the data's unit."""
    limits: Array
    """The level's limits in the box at the time."""

    @classmethod
    def of(cls, verdict: Verdict, scene: Scene, limits: Array) -> "Said":
        evidence, hot = verdict.evidence, verdict.kind == "hot_spot"
        top, left, bottom, right = (evidence["box"][edge] // scene.block for edge in EDGES)
        box = [max(top - 1, 0), max(left - 1, 0), bottom + 1, right + 1]
        inside = limits[:, LEVEL, box[0] : box[2] + 1, box[1] : box[3] + 1].copy()
        normal = verdict.verdict == "normal"
        return cls(verdict.alert, normal, hot, box, evidence["departure"], inside)


def heeding(scene: Scene, limits: Array, said: list[Said]) -> Array:
    """A scene's limits, changed by each verdict in turn."""
    limits = limits.copy() if said else limits
    for one in said:
        rows, columns = slice(one.box[0], one.box[2] + 1), slice(one.box[1], one.box[3] + 1)
        side = slice(2, 4) if one.hot else slice(0, 2)
        edge = limits[side, LEVEL, rows, columns]
        if one.normal:
            wanted = ROOM * one.level / scene.least[LEVEL, rows, columns]
            edge[0] = (np.maximum if one.hot else np.minimum)(edge[0], wanted)
            others = limits[1::2, LEVEL + 1 :, rows, columns]  # a spot is also rough, and stands out
            np.maximum(others, abs(wanted), out=others)
        else:
            edge[:] = one.limits[side]
    return limits
