"""The cameras, their newest frames, their events and their noisy pixels."""

import math
from typing import Annotated, Any, cast

import numpy as np
from fastapi import APIRouter, Query
from pydantic import BaseModel, ConfigDict

from fogline_agent.api.context import GatewayDep, Limit, Moment, seconds
from fogline_models.core.wording import iso
from fogline_models.method import NotFound
from fogline_models.methods.grids import faults
from fogline_models.methods.grids.arrays import Array
from fogline_models.methods.grids.camera import EVENT_KIND, Camera
from fogline_models.methods.grids.method import Grids
from fogline_models.pipeline.pipeline import Pipeline
from fogline_models.records import Record

router = APIRouter(prefix="/cameras")

Row = dict[str, Any]
Name = Annotated[str, Query(description="The topic of its frames.")]


class Named(BaseModel):
    model_config = ConfigDict(extra="forbid")

    camera: str


@router.get("")
def list_cameras(gateway: GatewayDep) -> list[Row]:
    """Every camera that has sent a frame, with the range of its newest one."""

    def look(pipeline: Pipeline) -> list[Row]:
        if "grids" not in pipeline.host.methods:
            return []
        grids = _grids(pipeline)
        return [_overview(grids, grids.cameras[name]) for name in sorted(grids.cameras)]

    return gateway.query(look)


@router.get("/frame")
def get_frame(gateway: GatewayDep, camera: Name) -> Row:
    """The newest frame, row 0 first, with the events that are in it. Missing and noisy pixels are null."""

    def look(pipeline: Pipeline) -> Row:
        grids = _grids(pipeline)
        one = grids.camera(camera)
        scene = one.view.scene if one.view else None
        return _overview(grids, one) | {
            "pixels": _rows(one.frame),
            "departures": _rows(one.frame - scene.reference - scene.drift) if scene else None,
            "noisy": [{"row": row, "column": column} for row, column in one.noisy],
            "events": [_dated(event) for event in one.open_events()],
        }

    return gateway.query(look)


@router.get("/events")
def list_events(
    gateway: GatewayDep, camera: Name, since: Moment = None, until: Moment = None, limit: Limit = 100
) -> list[Row]:
    """Events that began in the period, oldest first. `end` is null while one lasts; rank 1 scores highest."""
    first, last = seconds(since, -math.inf), seconds(until, math.inf)

    def look(pipeline: Pipeline) -> list[Row]:
        ended = [dict(record.data) for record in _unstored(pipeline, EVENT_KIND, camera)]
        return ended + _grids(pipeline).camera(camera).open_events()

    newest = gateway.query(look)
    stored = [record.data for record in gateway.store.records(EVENT_KIND, camera, first, last + 0.001, limit)]
    once = {(event["start"], event.get("number")): event for event in newest + stored}
    events = [event for event in once.values() if first <= event["start"] <= last]
    events = sorted(events, key=lambda event: event["start"])[-limit:]
    for rank, event in enumerate(sorted(events, key=lambda event: -event["score"]), 1):
        event["rank"] = rank
    return [_dated(event) for event in events]


@router.get("/noise")
def list_noise(
    gateway: GatewayDep, camera: Name, since: Moment = None, until: Moment = None, limit: Limit = 100
) -> list[Row]:
    """Noisy pixels, in rows of up to ten minutes: how many, and the first 16 places at their worst."""
    first, last = seconds(since, -math.inf), seconds(until, math.inf)

    def look(pipeline: Pipeline) -> list[Record]:
        return [*_unstored(pipeline, faults.KIND, camera), _grids(pipeline).camera(camera).faults.record()]

    found = gateway.query(look) + gateway.store.records(faults.KIND, camera, first, last, limit)
    records = {one.time: one.data for one in found if one.data["count"] and first <= one.time <= last}
    return [
        {"start": iso(time), "count": data["count"], "pixels": [_dated(pixel) for pixel in data["pixels"]]}
        for time, data in sorted(records.items())[-limit:]
    ]


@router.post("/relearn", status_code=204)
def relearn_camera(gateway: GatewayDep, named: Named) -> None:
    """Learn the scene again from the next frames, as after the camera was moved. Its alerts end."""
    gateway.command("grids", "relearn", named.model_dump())


@router.delete("", status_code=204)
def forget_camera(gateway: GatewayDep, camera: Name) -> None:
    """Forget a camera that has been taken away. Its alerts end."""
    gateway.command("grids", "forget", {"camera": camera})


def _grids(pipeline: Pipeline) -> Grids:
    if "grids" not in pipeline.host.methods:
        raise NotFound("the method 'grids' is not running")
    return cast(Grids, pipeline.host.methods["grids"])


def _unstored(pipeline: Pipeline, kind: str, camera: str) -> list[Record]:
    """What has ended since the last commit, and would otherwise vanish until the next."""
    return [record for record in pipeline.host.out.records if (record.kind, record.key) == (kind, camera)]


def _overview(grids: Grids, camera: Camera) -> Row:
    low, high = (float(pick.reduce(camera.frame, axis=None)) for pick in (np.fmin, np.fmax))
    return {
        "camera": camera.name,
        "rows": camera.frame.shape[0],
        "columns": camera.frame.shape[1],
        "state": "silent" if camera.faults.silent else "watching" if camera.view else "learning",
        "model": grids.model_of(camera),
        "frames": camera.frames,
        "time": iso(camera.time),
        "low": round(low, 2),
        "high": round(high, 2),
        "unit": grids.settings.unit,
        "open_events": len(camera.open_events()),
        "spots": [spot.series for spot in camera.spots.open],
        "noisy_pixels": camera.faults.total,
    }


def _rows(frame: Array) -> list[list[float | None]]:
    return [[one if one == one else None for one in row] for row in frame.astype(float).round(2).tolist()]


def _dated(row: Row) -> Row:
    return row | {key: iso(row[key]) for key in ("start", "end", "time") if row.get(key) is not None}
