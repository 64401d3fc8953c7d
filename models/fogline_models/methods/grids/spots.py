"""Turns a camera's events into findings: one for each place, however often its event breaks off."""

from typing import Any, NamedTuple

import msgspec
import numpy as np

from fogline_models.core.wording import number
from fogline_models.method import Host
from fogline_models.methods.grids.arrays import Array
from fogline_models.methods.grids.events import LASTING, Event, pixel_box
from fogline_models.methods.grids.features import LEVEL
from fogline_models.methods.grids.limits import LEVEL_SIGMAS
from fogline_models.methods.grids.scene import Scene
from fogline_models.methods.grids.settings import GridSettings
from fogline_models.records import Finding, Severity

ALERT_SIGMAS = 3.0
CALM_S = 10.0
"""A spot has ended once it has not been seen for this long."""
GROWN = 1.1
"""A spot's alert is reworded when its score has grown by this factor."""
MOST_SPOTS = 8
EDGES = ("top", "left", "bottom", "right")
_THIRDS = (
    ("top left", "top", "top right"),
    ("left", "centre", "right"),
    ("bottom left", "bottom", "bottom right"),
)


class Sight(NamedTuple):
    """A judged frame."""

    time: float
    frame: Array
    departures: Array
    scene: Scene
    limits: Array


class Spot(msgspec.Struct):
    kind: str
    series: str
    start: float
    seen: float
    box: list[int]
    """In blocks, as last seen."""
    score: float = 0.0


class Spots(msgspec.Struct):
    camera: str
    open: list[Spot] = []
    too_hot: int = 0
    """Frames on end that were over the camera's `high`."""

    def follow(self, host: Host, settings: GridSettings, sight: Sight, events: list[Event]) -> None:
        """Take the events that are in a frame."""
        for event in events:
            if not event.confirmed or abs(event.lead) != LEVEL + 1 or not (event.hot or settings.cold_spots):
                continue
            kind, box = "hot_spot" if event.hot else "cold_spot", event.latest_box
            touched = [spot for spot in self.open if spot.kind == kind and _touch(spot.box, box)]
            for spot in touched:
                spot.seen, spot.box = sight.time, box
            past = event.strength * LEVEL_SIGMAS / ALERT_SIGMAS
            score = min(past, abs(event.peak) / max(settings.least_rise, 1e-9))
            score *= host.findings.sensitivity(f"{self.camera}/pixels")
            if touched and score >= GROWN * touched[0].score:
                self._report(host, settings.unit, sight, event, score, touched[0])
            elif not touched and score >= 1 and len(self.open) < MOST_SPOTS:
                self.open.append(Spot(kind, "", event.start, sight.time, box))
                self._report(host, settings.unit, sight, event, score, self.open[-1])

    def hold_below(self, host: Host, unit: str, time: float, frame: Array, high: float) -> None:
        """Check a frame against a fixed limit, which needs no scene."""
        row, column = map(int, np.unravel_index(np.nan_to_num(frame, nan=-np.inf).argmax(), frame.shape))
        value = float(frame[row, column])
        self.too_hot = self.too_hot + 1 if value > high else 0
        spot = next((spot for spot in self.open if spot.kind == "limit"), None)
        if spot is not None and self.too_hot:
            spot.seen = time
        if self.too_hot < (1 if spot else LASTING):
            return
        if spot is None:
            self.open.append(spot := Spot("limit", f"{self.camera}/hottest", time, time, []))
        if (score := 1 + (value - high) / max(abs(high), 1.0)) >= GROWN * spot.score:
            message = (
                f"{self.camera} reads {number(value, unit)} at {place(row, column, frame.shape)}, "
                f"over its limit of {number(high, unit)}"
            )
            evidence = {"row": row, "column": column, "value": round(value, 2), "expected": [None, high]}
            self._raise(host, spot, score, message, "critical", evidence | {"unit": unit, "why": "its limit"})

    def settle(self, host: Host, time: float, calm: float = CALM_S) -> None:
        """End the spots that were last seen `calm` seconds before `time`."""
        for spot in [spot for spot in self.open if time - spot.seen >= calm]:
            self.open.remove(spot)
            host.findings.resolve(spot.kind, spot.series, spot.seen)

    def forget_ended(self, host: Host) -> None:
        """Drop the spots whose findings do not last, so that one which is still there is reported anew."""
        lasting = {(member.kind, member.series) for member in host.findings.lasting()}
        self.open = [spot for spot in self.open if (spot.kind, spot.series) in lasting]

    def _report(self, host: Host, unit: str, sight: Sight, event: Event, score: float, spot: Spot) -> None:
        scene = sight.scene
        top, left, bottom, right = box = pixel_box(event.latest_box, scene.block, sight.frame.shape)
        inside = np.nan_to_num(sight.departures[top : bottom + 1, left : right + 1] * event.lead, nan=-np.inf)
        row, column = (np.array(np.unravel_index(inside.argmax(), inside.shape)) + box[:2]).tolist()
        at = (LEVEL, row // scene.block, column // scene.block)
        low, low_spread, high, high_spread = (sight.limits[:, *at] * scene.least[at]).tolist()
        value = float(sight.frame[row, column])
        base = value - float(sight.departures[row, column])
        usual = base + (high if event.hot else low)
        expected = [base + low - LEVEL_SIGMAS * low_spread, base + high + LEVEL_SIGMAS * high_spread]
        message = (
            f"{self.camera} has a new {'hot' if event.hot else 'cold'} spot "
            f"at {place(row, column, sight.frame.shape)}: "
            f"{number(value, unit)}, where {number(usual, unit)} is usual"
        )
        evidence = {
            "row": row,
            "column": column,
            "box": dict(zip(EDGES, box, strict=True)),
            "shape": list(sight.frame.shape),
            "scene": scene.learned,
            "departure": round(value - base, 2),
            "value": round(value, 2),
            "expected": [round(edge, 2) for edge in expected],
            "unit": unit,
            "why": "what this part of the picture usually reads, relative to the rest",
        }
        spot.series = spot.series or f"{self.camera}/r{row}c{column}"
        self._raise(host, spot, score, message, "warning", evidence)

    def _raise(
        self, host: Host, spot: Spot, score: float, message: str, severity: Severity, evidence: dict[str, Any]
    ) -> None:
        spot.score, start = score, min(spot.start, spot.seen)
        evidence = {"camera": self.camera} | evidence
        host.findings.report(
            Finding(spot.kind, spot.series, spot.seen, start, score, message, severity, [], evidence)
        )


def place(row: int, column: int, shape: tuple[int, ...]) -> str:
    return f"row {row}, column {column} ({_THIRDS[3 * row // shape[0]][3 * column // shape[1]]})"


def _touch(one: list[int], other: list[int]) -> bool:
    return all(one[axis] <= other[axis + 2] + 1 and other[axis] <= one[axis + 2] + 1 for axis in (0, 1))
