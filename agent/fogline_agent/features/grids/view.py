"""The Camera page: the newest frame, how it departs from the usual, and its events."""

from fogline_agent.features.grids.routes import get_frame, list_cameras, list_events
from fogline_agent.runtime.gateway import Gateway
from fogline_agent.web.view import Context, Detail, Tile, View, Visit, by_name, link, method_of, seconds
from fogline_models.core import wording
from fogline_models.methods.grids.arrays import Array
from fogline_models.methods.grids.method import Grids
from fogline_models.pages.image import paint
from fogline_models.records import Alert

EVENTS = 20
THUMBNAIL = 64
STATES = {"watching": ("Normal", "ok"), "learning": ("Learning", "info"), "silent": ("Silent", "warning")}


def _cameras(gateway: Gateway) -> list[str]:
    grids = method_of(gateway, "grids", Grids)
    return [] if grids is None else sorted(list(grids.cameras), key=by_name)  # noqa: C414 - copied in one step


def _context(visit: Visit) -> Context:
    cameras = _cameras(visit.gateway)
    name = visit.choice("camera", cameras)
    frame = _frame(visit.gateway, name)
    events = [
        event | {"start": seconds(event["start"]), "end": event["end"] and seconds(event["end"])}
        for event in reversed(list_events(visit.gateway, name, limit=EVENTS))
    ]
    state = ("Unusual spot", "warning") if frame["spots"] else STATES[frame["state"]]
    return {"cameras": cameras, "frame": frame, "events": events, "state": state}


def _frame(gateway: Gateway, camera: str) -> Context:
    frame = get_frame(gateway, camera)
    return frame | {"time": seconds(frame["time"]), "boxes": [event["box"] for event in frame["events"]]}


def _tiles(visit: Visit) -> list[Tile]:
    grids = method_of(visit.gateway, "grids", Grids)
    assert grids is not None

    def thumbnails() -> dict[str, Array]:
        frames = {name: camera.frame for name, camera in grids.cameras.items()}
        steps = {name: max(frame.shape) // THUMBNAIL + 1 for name, frame in frames.items()}
        return {name: frames[name][::step, ::step].copy() for name, step in steps.items()}

    small = visit.gateway.call(thumbnails)
    return [
        Tile(
            row["camera"],
            link("camera", camera=row["camera"]),
            *STATES[row["state"]],
            label="hottest pixel",
            value=wording.number(row["high"], row["unit"]),
            note=f"camera of {row['columns']} × {row['rows']} pixels",
            picture=paint(small[row["camera"]], None, None, "heat")["url"],
        )
        for row in list_cameras(visit.gateway)
        if row["camera"] in small
    ]


def _detail(visit: Visit, alert: Alert) -> Detail | None:
    camera = alert.evidence.get("camera")
    if camera not in _cameras(visit.gateway):
        return None
    frame = _frame(visit.gateway, camera)
    same_size = alert.evidence.get("shape") == [frame["rows"], frame["columns"]]
    frame["boxes"] = [alert.evidence["box"]] if same_size and "box" in alert.evidence else []
    return Detail(
        link("camera", camera=camera), "The camera", template="grids/view_frame.html", context=frame
    )


VIEW = View(
    "camera", "Camera", "grids/view.html", _context, lambda gateway: bool(_cameras(gateway)), _tiles, _detail
)
