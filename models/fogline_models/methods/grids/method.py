"""Watches thermal cameras. Their frames come as packets and never become series."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, ClassVar

import msgspec
import numpy as np

from fogline_models.core.kinds import SILENCE, Trait
from fogline_models.formats.model import LoadedModel
from fogline_models.method import TICK_S, Host, Method, NotFound, Refused, Verdict
from fogline_models.methods.grids import verdicts
from fogline_models.methods.grids.arrays import Array, as_frames
from fogline_models.methods.grids.camera import Camera
from fogline_models.methods.grids.faults import Faults
from fogline_models.methods.grids.settings import GridSettings
from fogline_models.methods.grids.spots import Spots
from fogline_models.methods.grids.state import GridsState
from fogline_models.methods.grids.trained import Overlay, overlays_of
from fogline_models.records import Packet

MOST_PIXELS = 256 * 192
LONGEST_NAME = 480
RESHAPED_FRAMES = 8
"""So many frames on end of another shape mean another camera; fewer are passed over as damaged."""


class Header(msgspec.Struct):
    """The data of a packet, whose blob is little-endian float32, row by row."""

    shape: tuple[int, int]
    high: float | None = None
    civil: bool = False
    """The packet's time had no offset: it is the site's clock, read as if that were UTC."""


def frame_packet(camera: str, time: float, frame: Array, **header: Any) -> Packet:
    """`header` holds further fields of `Header`."""
    return Packet("grids", camera, time, {"shape": frame.shape, **header}, frame.astype("<f4").tobytes())


class Grids(Method):
    Settings = GridSettings
    State = GridsState
    KINDS: ClassVar[Mapping[str, Trait]] = {
        "hot_spot": Trait.NONE,
        "cold_spot": Trait.NONE,
        "noisy_pixels": Trait.NONE,
        "limit": Trait.FIXED,
        "silent": SILENCE,
    }
    settings: GridSettings

    def __init__(self, host: Host, settings: GridSettings) -> None:
        super().__init__(host, settings)
        self.cameras: dict[str, Camera] = {}
        self.misshapen: dict[str, int] = {}
        """For a camera, its frames on end that had another shape."""
        self.overlays: dict[str, Overlay] = {}

    def packet(self, packet: Packet) -> None:
        header, frame = _unpack(packet)
        name, time = packet.device, self._civil(packet.time) if header.civil else float(packet.time)
        camera = self.cameras.get(name) or self._add(name, time, frame)
        if frame.shape != camera.frame.shape:
            self.misshapen[name] = self.misshapen.get(name, 0) + 1
            if self.misshapen[name] < RESHAPED_FRAMES:
                return
            camera.start_afresh(self.host)
        self.misshapen.pop(name, None)
        camera.take(self.host, self.settings, time, frame, header.high, self.overlays.get(name))

    def tick(self, now: float) -> None:
        for camera in self.cameras.values():
            gap = now - camera.arrived
            camera.missed += TICK_S
            camera.faults.settle(self.host, camera.time + gap)
            if camera.view is not None and camera.name not in self.host.offline:
                camera.faults.miss(self.host, camera.time, min(gap, camera.missed), camera.step)

    def finish(self) -> None:
        for camera in self.cameras.values():
            camera.finish(self.host)

    def camera(self, name: str) -> Camera:
        if name not in self.cameras:
            raise NotFound(f"no camera is called {name!r}; `fogline cameras` lists them")
        return self.cameras[name]

    def model_of(self, camera: Camera) -> int | None:
        """The version of the bundle whose limits a camera is judged by."""
        if camera.view is None:
            return None
        overlay = self.overlays.get(camera.name)
        return overlay.version if overlay and overlay.fits(camera.view.scene) else camera.view.inherited

    def command(self, name: str, arguments: dict[str, Any]) -> Any:
        if name not in ("relearn", "forget"):
            return super().command(name, arguments)
        camera = self.camera(str(arguments.get("camera")))
        camera.start_afresh(self.host)
        if name == "forget":
            del self.cameras[camera.name]
        return None

    def heed(self, verdict: Verdict) -> None:
        """Only an alert's leading finding moves limits: the others have no box in its evidence."""
        if verdict.kind not in ("hot_spot", "cold_spot"):
            return
        if verdict.verdict == "normal":
            self.host.findings.resolve(verdict.kind, verdict.series, verdict.end)
            for spots in (camera.spots for camera in self.cameras.values()):
                spots.open = [spot for spot in spots.open if spot.series != verdict.series]
        camera = self.cameras.get(verdict.evidence.get("camera", ""))
        if camera is None or (view := camera.view) is None or verdict.evidence["scene"] != view.scene.learned:
            return
        view.said = [one for one in view.said if one.alert != verdict.alert][1 - verdicts.MOST :]
        if verdict.verdict is not None:
            view.said.append(
                verdicts.Said.of(verdict, view.scene, view.limits(self.overlays.get(camera.name)))
            )

    def adopt(self, model: LoadedModel | None) -> None:
        self.overlays = {} if model is None else overlays_of(model)

    def snapshot(self) -> GridsState:
        return GridsState.of(self)

    def restore(self, state: GridsState) -> None:
        state.put(self)

    def _add(self, name: str, time: float, frame: Array) -> Camera:
        if len(name) > LONGEST_NAME:
            raise Refused(f"a camera's topic has at most {LONGEST_NAME} characters")
        if len(self.cameras) >= self.settings.max_cameras:
            raise Refused(f"grids.max_cameras is {self.settings.max_cameras}; raise it, or forget a camera")
        camera = self.cameras[name] = Camera(name, frame, Spots(name), Faults(name), time)
        return camera

    def _civil(self, clock: float) -> float:
        moment = datetime.fromtimestamp(clock, UTC).replace(tzinfo=self.host.site.zone)
        past = [
            time for fold in (0, 1) if (time := moment.replace(fold=fold).timestamp()) <= self.host.now + 60
        ]
        return max(past, default=self.host.now)


def _unpack(packet: Packet) -> tuple[Header, Array]:
    try:
        header = msgspec.convert(packet.data, Header)
    except msgspec.ValidationError as error:
        raise Refused(f"not a frame: {error}") from None
    rows, columns = header.shape
    if min(rows, columns) < 2 or rows * columns > MOST_PIXELS:
        raise Refused(f"a frame has 2 × 2 to {MOST_PIXELS:,} pixels, found {rows} rows of {columns}")
    if len(packet.blob) != 4 * rows * columns:
        raise Refused(f"{len(packet.blob)} bytes are not {rows} rows of {columns} pixels")
    frame = as_frames(np.frombuffer(packet.blob, "<f4").reshape(rows, columns))
    if np.isnan(frame).all():
        raise Refused("every pixel of the frame is missing")
    return header, frame


METHOD = Grids
