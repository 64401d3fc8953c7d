"""Reads a NetCDF variable a few frames at a time. The library applies fill values, ranges and scales."""

import threading
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from fogline_agent.features.grids.dates import read_dates
from fogline_agent.features.grids.layout import Axis, Choice, Grid
from fogline_models.method import Refused
from fogline_models.methods.grids.arrays import Array, as_frames

_TIME_NAMES = frozenset(
    {"time", "times", "t", "valid_time", "date", "frame", "frames", "day", "month", "year"}
)
_NORTH_NAMES = frozenset({"lat", "latitude", "y"})
_LIBRARY = threading.Lock()
"""The C library is not safe for threads, and a Dask worker has several."""


class NetcdfFrames(NamedTuple):
    """Frames in time order, north up and west left, however the file holds them."""

    path: Path
    variable: str
    shape: tuple[int, int, int]
    axes: tuple[int, int, int]
    """Which of the variable's dimensions are time, rows and columns."""
    fixed: dict[int, int]
    """The index along each of the others."""
    order: Array | None
    """The file's index of each frame, if its times do not rise."""
    steps: tuple[int, int]
    """-1 for rows or columns that are turned round."""
    missing: float | None

    def read(self, frames: Array) -> Array:
        stored = frames if self.order is None else self.order[frames]
        rising = np.sort(stored)
        parts = []
        try:
            with _LIBRARY, warnings.catch_warnings(action="ignore"), netCDF4.Dataset(self.path) as file:
                for run in np.split(rising, np.flatnonzero(np.diff(rising) > 1) + 1):
                    key = self.fixed | {self.axes[0]: slice(run[0], run[-1] + 1)}
                    part = file[self.variable][
                        tuple(key.get(n, slice(None)) for n in range(3 + len(self.fixed)))
                    ]
                    values = as_frames(np.ma.getdata(part), self.missing)
                    values[np.ma.getmaskarray(part)] = np.nan
                    parts.append(values.transpose(np.argsort(np.argsort(self.axes))))
        except RuntimeError as error:
            raise Refused(f"{self.path} is damaged: {error}") from None
        ordered = np.concatenate(parts)[np.searchsorted(rising, stored), :: self.steps[0], :: self.steps[1]]
        return np.ascontiguousarray(ordered)


def open_netcdf(path: Path, choice: Choice) -> Grid:
    try:
        with _LIBRARY, netCDF4.Dataset(path.resolve()) as file:
            return _lay_out(path, file, choice)
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise Refused(f"{path} is damaged or cut short: {reason}") from None


def _lay_out(path: Path, file: Any, choice: Choice) -> Grid:
    everything = _variables(file)
    if file.disk_format == "NETCDF3" and path.stat().st_size < sum(map(_bytes, everything.values())):
        raise Refused(f"{path} is cut short: its variables need more bytes than it has")
    name = _pick(path, everything, choice.variable)
    variable = everything[name]
    names: list[str] = list(variable.dimensions)
    time = _time_axis(path, name, variable, choice.time_dimension)
    fixed = _fixed(path, variable, time, choice.select)
    rows, columns = (axis for axis in range(len(names)) if axis != time and axis not in fixed)
    if _is_north(variable, columns) and not _is_north(variable, rows):
        rows, columns = columns, rows
    across, down = _coordinates(variable, columns), _coordinates(variable, rows)
    has_north = _is_north(variable, rows) and _coordinate(variable, rows) is not None
    steps = (-1 if has_north and down[0] < down[-1] else 1, -1 if across[0] > across[-1] else 1)
    times = _coordinates(variable, time)
    order = None if (times[1:] >= times[:-1]).all() else np.argsort(times, kind="stable")
    clock = _coordinate(variable, time)
    if clock is not None and np.ma.is_masked(clock[:]):
        raise Refused(f"{path}: some values of {names[time]} are missing; leave those frames out")
    units, calendar = (str(getattr(clock, key, "")) for key in ("units", "calendar"))
    shape = (len(times), len(down), len(across))
    return Grid(
        path,
        NetcdfFrames(path.resolve(), name, shape, (time, rows, columns), fixed, order, steps, choice.missing),
        Axis(names[rows], down[:: steps[0]]),
        Axis(names[columns], across[:: steps[1]]),
        name,
        str(getattr(variable, "units", "")),
        read_dates(path, np.sort(times), units, calendar, choice.zone),
        np.cos(np.radians(down[:: steps[0]].astype(float))) if _is_latitude(variable, rows) else None,
    )


def _variables(group: Any, prefix: str = "") -> dict[str, Any]:
    """Those that hold numbers, in any group."""
    found = {prefix + name: one for name, one in group.variables.items() if _is_numeric(one)}
    for name, inner in group.groups.items():
        found |= _variables(inner, f"{prefix}{name}/")
    return found


def _is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.dtype.kind in "fiu"


def _bytes(variable: Any) -> int:
    return int(variable.size * variable.dtype.itemsize)


def _pick(path: Path, variables: dict[str, Any], asked: str | None) -> str:
    edges = {str(getattr(one, "bounds", "")) for one in variables.values()}
    gridded = [name for name, one in variables.items() if one.ndim >= 2 and name not in edges]
    stacks = [name for name in gridded if variables[name].ndim >= 3] or gridded
    if not stacks:
        raise Refused(f"{path} holds no grid: a variable needs a time axis and two more dimensions")
    listed = ", ".join(stacks[:40])
    if asked is not None and asked not in variables:
        raise Refused(f"{path} has no variable {asked!r}; pass --variable with one of: {listed}")
    if asked is None and len(stacks) > 1 and variables[stacks[0]].ndim >= 3:
        raise Refused(f"{path} has several variables; pass --variable with one of: {listed}")
    return asked or stacks[0]


def _time_axis(path: Path, name: str, variable: Any, asked: str | None) -> int:
    names: tuple[str, ...] = variable.dimensions
    listed = ", ".join(names)
    if asked is not None and asked not in names:
        raise Refused(
            f"{path}: {name} has no dimension {asked!r}; pass --time-dimension with one of: {listed}"
        )
    found = (
        [names.index(asked)] if asked else [axis for axis in range(len(names)) if _is_time(variable, axis)]
    )
    if len(names) < 3:
        lacks = "is no grid" if found else "has no time axis"
        raise Refused(
            f"{path}: {name} {lacks}: its dimensions are ({listed}); pass a file or a --variable with a time "
            "dimension and two more, such as single maps joined along time"
        )
    if not found:
        raise Refused(f"{path}: {name} has no time axis; pass --time-dimension with one of: {listed}")
    if not variable.size:
        raise Refused(f"{path}: {name} is empty")
    return max(found, key=lambda axis: variable.shape[axis])


def _fixed(path: Path, variable: Any, time: int, select: dict[str, int]) -> dict[int, int]:
    names: tuple[str, ...] = variable.dimensions
    others = [axis for axis in range(len(names)) if axis != time]
    fixed: dict[int, int] = {}
    for name, index in select.items():
        if name not in names or names.index(name) == time or len(others) - len(fixed) <= 2:
            raise Refused(f"{path}: --select {name}: ({', '.join(names)}) has no such dimension to spare")
        if not 0 <= index < (size := variable.shape[names.index(name)]):
            raise Refused(f"{path}: --select {name} takes an index from 0 to {size - 1}, found {index}")
        fixed[names.index(name)] = index
    for axis in others:
        if variable.shape[axis] == 1 and axis not in fixed and len(others) - len(fixed) > 2:
            fixed[axis] = 0
    if spare := [axis for axis in others if axis not in fixed][:-2]:
        flags = " ".join(f"--select {names[axis]}=0" for axis in spare)
        raise Refused(
            f"{path}: ({', '.join(names)}) is more than time and a map; pass an index, as in {flags}"
        )
    return fixed


def _coordinate(variable: Any, axis: int) -> Any:
    """The variable that holds the coordinates along an axis, or None."""
    name, group = variable.dimensions[axis], variable.group()
    while group is not None:
        if (one := group.variables.get(name)) is not None:
            return one if one.dimensions == (name,) and _is_numeric(one) else None
        group = group.parent
    return None


def _coordinates(variable: Any, axis: int) -> Array:
    one = _coordinate(variable, axis)
    return np.arange(variable.shape[axis]) if one is None else np.ma.getdata(one[:])


def _is_time(variable: Any, axis: int) -> bool:
    one = _coordinate(variable, axis)
    said = " since " in str(getattr(one, "units", "")) or str(getattr(one, "axis", "")) == "T"
    return said or variable.dimensions[axis].lower() in _TIME_NAMES


def _is_latitude(variable: Any, axis: int) -> bool:
    one = _coordinate(variable, axis)
    named = variable.dimensions[axis].lower().startswith("lat") or "north" in str(getattr(one, "units", ""))
    return one is not None and named and bool(abs(one[:]).max() <= 90)


def _is_north(variable: Any, axis: int) -> bool:
    one = _coordinate(variable, axis)
    said = "north" in str(getattr(one, "units", "")).lower() or str(getattr(one, "axis", "")) == "Y"
    return said or variable.dimensions[axis].lower() in _NORTH_NAMES
