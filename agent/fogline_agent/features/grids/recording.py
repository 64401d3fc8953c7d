"""Opens a file of grids, searches it, and puts what was found in the file's own terms."""

import math
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from fogline_agent.features.grids import npy
from fogline_agent.features.grids.layout import Choice, Grid
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import iso
from fogline_models.method import Refused
from fogline_models.methods.grids import seasons
from fogline_models.methods.grids.baseline import Calendar
from fogline_models.methods.grids.events import Event, pixel_box
from fogline_models.methods.grids.mixture import FEWEST
from fogline_models.methods.grids.stack import Found, Search, find_events

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_PACKED = (b"PK\x03\x04", b"\x1f\x8b")


def open_grid(path: Path, choice: Choice) -> Grid:
    if not path.is_file():
        raise Refused(
            f"{path}: {'not a file that can be read in parts' if path.exists() else 'no such file'}"
        )
    with path.open("rb") as file:
        head = file.read(8)
    if head.startswith(npy.MAGIC):
        grid = npy.open_npy(path, choice)
    elif head.startswith(_NETCDF):
        try:
            from fogline_agent.features.grids.netcdf import open_netcdf
        except ImportError:
            raise Refused(f"{path}: NetCDF needs an extra: pip install 'fogline[grids]'") from None
        grid = open_netcdf(path, choice)
    elif head.startswith(_PACKED):
        raise Refused(f"{path} is an archive; unpack it, and pass the NetCDF or .npy file in it")
    else:
        raise Refused(f"{path} is {'neither NetCDF nor a .npy stack' if head else 'empty'}")
    count, rows, columns = grid.frames.shape
    if count < FEWEST:
        raise Refused(f"{path}: its time axis has {count} of the {FEWEST} frames needed; pass a longer stack")
    if not rows * columns:
        raise Refused(f"{path}: its frames are empty")
    return grid


def calendar_of(grid: Grid, period: float | None) -> Calendar:
    """The year and the day where the file has dates, or else a cycle of `period` frames."""
    times = np.arange(grid.frames.shape[0], dtype=float)
    if period is not None:
        if not (cycles := seasons.find_cycles(times, (period,))):
            raise Refused(
                f"--period {period:g} needs 3 frames or more, and two cycles in the {len(times)} frames"
            )
        return Calendar(times, cycles)
    if grid.dates is None:
        return Calendar(times, [])
    times = grid.dates.seconds - grid.dates.seconds.mean()
    return Calendar(times, seasons.find_cycles(times, (DAY_S,), grid.dates.year_s))


def bounds(grid: Grid, event: Event, block: int) -> dict[str, list[float]]:
    top, left, bottom, right = pixel_box(event.box, block, grid.frames.shape)
    return {grid.rows.name: grid.rows.span(top, bottom), grid.columns.name: grid.columns.span(left, right)}


def moment(grid: Grid, frame: float) -> float:
    """A frame's UTC time, or its index in a file without dates."""
    return grid.dates.of(int(frame)) if grid.dates else int(frame)


def narrowing(
    grid: Grid, block: int, since: str | None, until: str | None, region: list[str], zone: ZoneInfo | None
) -> Callable[[Event], bool]:
    """Whether an event reaches into a period and a region."""
    first = -math.inf if since is None else _read_moment(grid, "--since", since, zone, "00:00")
    last = math.inf if until is None else _read_moment(grid, "--until", until, zone, "23:59:59.999")
    ranges = dict(_read_range(grid, text) for text in region)

    def wanted(event: Event) -> bool:
        spans = bounds(grid, event, block) if ranges else {}
        inside = all(spans[name][0] <= high and spans[name][1] >= low for name, (low, high) in ranges.items())
        always = since is None and until is None
        return inside and (always or (moment(grid, event.start) <= last and moment(grid, event.end) >= first))

    return wanted


def _read_moment(grid: Grid, flag: str, text: str, zone: ZoneInfo | None, clock: str) -> float:
    try:
        if grid.dates is None:
            return int(text)
        given = datetime.fromisoformat(text if ":" in text else f"{text}T{clock}")
    except ValueError:
        takes = "a date such as 2015-06-01" if grid.dates else "a frame's index, as the file has no dates"
        raise Refused(f"{flag} takes {takes}; found {text!r}") from None
    return (given if given.tzinfo else given.replace(tzinfo=zone or UTC)).timestamp()


def _read_range(grid: Grid, text: str) -> tuple[str, list[float]]:
    name, _, ends = text.rpartition("=")
    names = (grid.rows.name, grid.columns.name)
    try:
        low, high = sorted(map(float, ends.split(":")))
    except ValueError:
        low = high = math.nan
    if name not in names or not low <= high:
        raise Refused(f"--region takes {names[0]}=LOW:HIGH or {names[1]}=LOW:HIGH; found {text!r}")
    return name, [low, high]


@dataclass(frozen=True)
class Searched:
    grid: Grid
    found: Found

    def event_rows(self) -> Iterator[dict[str, Any]]:
        grid, block = self.grid, self.found.judge.survey.block
        for rank, event in enumerate(self.found.events, 1):
            row, column, *_ = pixel_box(event.peak_at * 2, block, grid.frames.shape)
            yield {
                "rank": rank,
                "start": self._when(event.start),
                "end": self._when(event.end),
                "size": event.size,
                "bounds": bounds(grid, event, block),
                "frames": int(event.end - event.start) + 1,
                "score": float(f"{event.score:.4g}"),
                "peak": float(f"{event.peak:.4g}"),
                "peak_at": self._place(row, column),
                "unusual": event.unusual(),
            }

    def noise_rows(self) -> Iterator[dict[str, Any]]:
        for frame, row, column, value, expected in self.found.noise:
            numbers = {"value": float(f"{value:.6g}"), "expected": float(f"{expected:.6g}")}
            yield {"frame": frame, "time": self._when(frame), "at": self._place(row, column), **numbers}

    def _when(self, frame: float) -> str | int:
        return iso(moment(self.grid, frame)) if self.grid.dates else int(frame)

    def _place(self, row: int, column: int) -> dict[str, float]:
        return {
            self.grid.rows.name: self.grid.rows.at(row),
            self.grid.columns.name: self.grid.columns.at(column),
        }


def search_grid(grid: Grid, search: Search, period: float | None = None) -> Searched:
    with tempfile.TemporaryFile(prefix="fogline-grid-") as spool:
        found = find_events(grid.frames, calendar_of(grid, period), replace(search, areas=grid.areas), spool)
    if found.missing_count == math.prod(grid.frames.shape):
        raise Refused(f"{grid.path}: every value is missing")
    return Searched(grid, found)
