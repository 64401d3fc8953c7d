"""One live camera: learns its scene from its first frames, and judges the rest."""

from typing import Any

import msgspec
import numpy as np

from fogline_models.method import Host
from fogline_models.methods.grids import summaries
from fogline_models.methods.grids.arrays import Array
from fogline_models.methods.grids.events import Event, Tracker, pixel_box
from fogline_models.methods.grids.faults import Faults, longest_gap
from fogline_models.methods.grids.noise import remove_noise
from fogline_models.methods.grids.scene import LEAST_FLICKER, Scene
from fogline_models.methods.grids.settings import GridSettings
from fogline_models.methods.grids.spots import EDGES, Sight, Spots
from fogline_models.methods.grids.summaries import Tally
from fogline_models.methods.grids.trained import Overlay
from fogline_models.methods.grids.verdicts import Said, heeding
from fogline_models.records import Record

EVENT_KIND = "grids.event"
EVENT_KEEP_DAYS = 30
LATE_FRAMES = 64
"""After so many late frames on end it is the newest time that was wrong."""


class View(msgspec.Struct):
    """All that exists once a scene is learned."""

    scene: Scene
    tracker: Tracker
    tally: Tally
    said: list[Said] = []
    inherited: int | None = None
    """The version of the bundle whose limits format 1 left in the scene, in place of its own."""

    def limits(self, overlay: Overlay | None) -> Array:
        """Before any verdict."""
        return self.scene.limits if overlay is None else overlay.over(self.scene)


class Camera(msgspec.Struct):
    name: str
    frame: Array
    """The newest, without its noise."""
    spots: Spots
    faults: Faults
    time: float
    arrived: float = 0.0
    step: float = 0.0
    """About the longest recent gap between frames."""
    frames: int = 0
    late: int = 0
    missed: float = 0.0
    """Seconds for which the gateway has run since the last frame, in ticks."""
    noisy: list[tuple[int, int]] = []
    first_frames: list[Array] = []
    view: View | None = None

    def take(
        self,
        host: Host,
        settings: GridSettings,
        time: float,
        frame: Array,
        high: float | None,
        overlay: Overlay | None,
    ) -> None:
        if time < self.time and self.late < LATE_FRAMES:
            self.late += 1
            return
        if time < self.time:
            self._close(host)
        if host.now - self.arrived - self.missed > longest_gap(self.step):
            self.spots.forget_ended(host)  # the method may have been off, which ends its findings
        self.step = max(time - self.time, 0.98 * self.step)
        self.time, self.arrived, self.late, self.missed, self.frame = time, host.now, 0, 0.0, frame
        self.frames += 1
        self.faults.hear(host, time)
        self._filter(host, settings.unit)
        if high is not None:
            self.spots.hold_below(host, settings.unit, time, frame, high)
        if self.view is not None:
            self._judge(host, settings, self.view, overlay)
        else:
            self._learn(settings.learn_frames)
        self.spots.settle(host, time)

    def start_afresh(self, host: Host) -> None:
        """End all that is open, and learn the scene again from the next frames."""
        self._close(host)
        self.view, self.first_frames = None, []

    def finish(self, host: Host) -> None:
        """Store what is open."""
        if self.view is not None:
            self._record(host, self.view.scene, self.view.tracker.finish())
            self._summarise(host, self.view)
        if self.faults.count:
            host.out.records.append(self.faults.record())

    def open_events(self) -> list[dict[str, Any]]:
        """As they would be recorded, but with the box that they have now."""
        if self.view is None:
            return []
        events = sorted(self.view.tracker.open.values(), key=lambda event: -event.score)
        return [
            _described(event, event.latest_box, self.view.scene) | {"end": None}
            for event in events
            if event.confirmed
        ]

    def _close(self, host: Host) -> None:
        self.finish(host)
        self.spots.settle(host, self.time, 0)
        self.faults.settle(host, self.time, for_good=True)
        self.faults.hear(host, self.time)

    def _filter(self, host: Host, unit: str) -> None:
        flicker = LEAST_FLICKER if self.view is None else self.view.scene.flicker
        noise, cutoffs = remove_noise(self.frame[None], 4 * flicker)
        cutoff = float(cutoffs[0])
        self.noisy = list(zip(noise.row.tolist(), noise.column.tolist(), strict=True))
        self.faults.settle(host, self.time)
        pixel = self.faults.note(self.time, noise, cutoff) if self.noisy else None
        # A new finding would join the incident of an open spot, and keep it firing.
        if pixel is not None and (not self.spots.open or self.faults.reported is not None):
            self.faults.report(host, pixel, cutoff, unit)

    def _learn(self, needed: int) -> None:
        self.first_frames.append(self.frame)
        if len(self.first_frames) >= needed:
            scene = Scene.learn(self.time, np.stack(self.first_frames))
            self.view = View(scene, Tracker.over(scene.least.shape), Tally.open(self.time, scene.least.shape))
            self.first_frames = []

    def _judge(self, host: Host, settings: GridSettings, view: View, overlay: Overlay | None) -> None:
        limits = heeding(view.scene, view.limits(overlay), view.said)
        departures, features, found = view.scene.judge(self.frame, limits)
        self._record(host, view.scene, view.tracker.step(self.time, found))
        if len(found.row):
            present = [event for event in view.tracker.open.values() if not event.idle]
            self.spots.follow(
                host, settings, Sight(self.time, self.frame, departures, view.scene, limits), present
            )
        if view.tally.is_due(self.time, view.scene.learned):
            self._summarise(host, view)
        if not view.tally.frames:
            view.tally.start = self.time
        view.tally.add(features)
        for top, left, bottom, right in (spot.box for spot in self.spots.open if spot.box):
            view.tally.alerting[top : bottom + 1, left : right + 1] = True

    def _summarise(self, host: Host, view: View) -> None:
        if view.tally.frames:
            data = view.tally.close(view.scene.learned)
            host.out.records.append(
                Record(summaries.KIND, self.name, view.tally.start, data, True, summaries.KEEP_DAYS)
            )
        view.tally = Tally.open(self.time, view.scene.least.shape)

    def _record(self, host: Host, scene: Scene, events: list[Event]) -> None:
        for event in events:
            distinct = event.start + event.number % 1000 * 1e-6  # a record replaces one of the same time
            data = _described(event, event.box, scene)
            host.out.records.append(Record(EVENT_KIND, self.name, distinct, data, keep_days=EVENT_KEEP_DAYS))


def _described(event: Event, box: list[int], scene: Scene) -> dict[str, Any]:
    return {
        "number": event.number,
        "start": event.start,
        "end": event.end,
        "frames": event.frames,
        "size": event.size,
        "score": round(event.score, 1),
        "peak": round(event.peak, 2),
        "box": dict(zip(EDGES, pixel_box(box, scene.block, scene.reference.shape), strict=True)),
        "unusual": event.unusual(),
    }
