"""The HTML report of `fogline grid`: a map and a timeline for each event."""

import math
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from fogline_agent.features.grids.recording import Searched, moment
from fogline_models.core.units import DAY_S
from fogline_models.methods.grids.events import Event, pixel_box
from fogline_models.methods.grids.spots import EDGES
from fogline_models.pages import render_report

MOST_EVENTS = 50
MOST_NOISE = 30
MAP_PIXELS = (120, 180)
"""A map shows at least this many rows and columns around its event, and is thinned to twice as many."""
_HERE = Path(__file__).parent


def render(searched: Searched, zone: ZoneInfo | None) -> str:
    grid, found = searched.grid, searched.found
    count, rows, columns = grid.frames.shape
    shown = zip(searched.event_rows(), found.events[:MOST_EVENTS], strict=False)
    noise = sorted(searched.noise_rows(), key=lambda row: -abs(row["value"] - row["expected"]))
    context = {
        "grid": grid,
        "found": found,
        "dated": grid.dates is not None,
        "daily": grid.dates is not None and np.median(np.diff(grid.dates.seconds)) >= DAY_S,
        "missing": found.missing_count / (count * rows * columns),
        "events": [row | _drawn(searched, event) for row, event in shown],
        "noise": [row | {"time": moment(grid, row["frame"])} for row in noise[:MOST_NOISE]],
    }
    return render_report(
        _HERE / "report.html",
        context,
        title=f"Events in {grid.path.name}",
        subtitle=f"{grid.variable or 'A stack'}: {count:,} frames of {rows:,} × {columns:,}",
        zone=zone,
        assets=[_HERE / "report.js"],
    )


def _drawn(searched: Searched, event: Event) -> dict[str, Any]:
    grid, judge = searched.grid, searched.found.judge
    box = pixel_box(event.box, judge.survey.block, grid.frames.shape)
    rows, columns = (
        _window(box[axis], box[axis + 2], grid.frames.shape[axis + 1], MAP_PIXELS[axis]) for axis in (0, 1)
    )
    step = math.ceil(max(len(rows) / MAP_PIXELS[0], len(columns) / MAP_PIXELS[1]) / 2)
    departures = judge.departures(np.array([int(event.height_time)]))[0][0]
    inside = abs(departures[box[0] : box[2] + 1, box[1] : box[3] + 1])
    corner = (rows.start, columns.start) * 2
    top, left, bottom, right = ((edge - first) // step for edge, first in zip(box, corner, strict=True))
    picture = departures[rows.start : rows.stop : step, columns.start : columns.stop : step]
    wide = math.ceil(len(rows) / len(columns))  # a tall map would make its card a page long
    return {
        "start": moment(grid, event.start),
        "end": moment(grid, event.end),
        "height": moment(grid, event.height_time),
        "map": picture.repeat(wide, 1),
        "range": float(np.fmax.reduce(inside, axis=None)),
        "covers": {
            axis.name: [axis.at(window[0]), axis.at(window[-1])]
            for axis, window in ((grid.rows, rows), (grid.columns, columns))
        },
        "box": dict(zip(EDGES, (top, left * wide, bottom, (right + 1) * wide - 1), strict=True)),
        "times": [moment(grid, frame) for frame, _, _ in event.timeline],
        "blocks": [blocks for _, blocks, _ in event.timeline],
        "peaks": [peak for _, _, peak in event.timeline],
    }


def _window(first: int, last: int, size: int, least: int) -> range:
    length = min(max(2 * (last - first + 1), least), size)
    start = min(max((first + last - length) // 2, 0), size - length)
    return range(start, start + length)
