"""Reads `.npy` stacks a few frames at a time."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fogline_agent.features.grids.frames import SENSORS
from fogline_agent.features.grids.layout import Axis, Choice, Grid
from fogline_models.method import Refused
from fogline_models.methods.grids.arrays import Array, as_frames

MAGIC = b"\x93NUMPY"


class NpyFrames(NamedTuple):
    path: Path
    shape: tuple[int, int, int]
    missing: float | None

    def read(self, frames: Array) -> Array:
        """The file is mapped anew each time, so that what has been read does not stay resident."""
        values = np.array(np.load(self.path, mmap_mode="r")[frames]).reshape(len(frames), *self.shape[1:])
        return as_frames(values, self.missing)


def open_npy(path: Path, choice: Choice) -> Grid:
    if choice.variable or choice.time_dimension or choice.select:
        raise Refused(f"{path}: --variable, --time-dimension and --select are for NetCDF files")
    try:
        stack = np.load(path, mmap_mode="r")
    except (ValueError, EOFError) as error:
        raise Refused(f"{path} is cut short, or is no array of numbers: {error}") from None
    if stack.dtype.kind not in "fiub":
        raise Refused(f"{path} holds {stack.dtype}; save real numbers, such as float32")
    sides = tuple(side for side in stack.shape[1:] if side != 1) if stack.ndim > 3 else stack.shape[1:]
    if len(sides) == 1 and math.prod(sides) in SENSORS:
        sides = SENSORS[sides[0]]
    if len(sides) != 2:
        lacks = "no time axis" if len(sides) < 2 else "too many axes"
        raise Refused(
            f"{path} has {lacks}: its shape is {stack.shape}; "
            "save a stack of frames × rows × columns, as numpy.stack(frames) gives"
        )
    frames = NpyFrames(path.resolve(), (len(stack), sides[0], sides[1]), choice.missing)
    return Grid(path, frames, Axis("row", np.arange(sides[0])), Axis("column", np.arange(sides[1])))
