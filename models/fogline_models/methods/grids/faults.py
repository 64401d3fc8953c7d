"""A camera's data faults: noisy pixels and silence. They are kept apart from its events."""

import msgspec

from fogline_models.core.units import HOUR_S
from fogline_models.core.wording import duration, number
from fogline_models.method import Host
from fogline_models.methods.grids.noise import Noise
from fogline_models.records import Finding, Record

KIND = "grids.noise"
RECORD_S = 600.0
MOST_PIXELS = 16
KEEP_DAYS = 30
GROSS = 4.0
"""A pixel this many cutoffs from its neighbours is worth an alert."""
PERSISTENT = 16
"""So is one that is noisy in this many frames of one record."""
CALM_S = HOUR_S
SILENT_STEPS, SILENT_S = 10, 600.0
"""A camera is silent after this many of its usual gaps, and no sooner than this."""


def longest_gap(step: float) -> float:
    """Seconds without a frame that are not yet a silence."""
    return max(SILENT_STEPS * step, SILENT_S)


class Pixel(msgspec.Struct):
    """One that was noisy, at its worst."""

    row: int
    column: int
    value: float
    expected: float
    time: float
    frames: int = 1


class Faults(msgspec.Struct):
    camera: str
    total: int = 0
    """Noisy pixels, counted in every frame."""
    since: float = 0.0
    count: int = 0
    pixels: list[Pixel] = []
    """The first `MOST_PIXELS` of the `count` in the record that began at `since`."""
    reported: float | None = None
    silent: bool = False

    @property
    def series(self) -> str:
        return f"{self.camera}/pixels"

    def note(self, time: float, noise: Noise, cutoff: float) -> Pixel | None:
        """Count a frame's noise, and return a pixel that is worth an alert."""
        if not self.count:
            self.since = time
        self.total += len(noise.row)
        self.count += len(noise.row)
        worth = None
        for row, column, value, expected in zip(*(part.tolist() for part in noise[1:]), strict=True):
            pixel = Pixel(row, column, round(value, 2), round(expected, 2), time)
            known = next((one for one in self.pixels if (one.row, one.column) == (row, column)), None)
            if known is not None:
                pixel.frames = known.frames = known.frames + 1
                if abs(value - expected) > abs(known.value - known.expected):
                    self.pixels[self.pixels.index(known)] = pixel
            elif len(self.pixels) < MOST_PIXELS:
                self.pixels.append(pixel)
            if worth is None and (abs(value - expected) >= GROSS * cutoff or pixel.frames >= PERSISTENT):
                worth = pixel
        return worth

    def report(self, host: Host, pixel: Pixel, cutoff: float, unit: str) -> None:
        if self.reported is not None and pixel.time < self.reported + RECORD_S:
            return
        self.reported = pixel.time
        cause = "a glitch" if pixel.frames < PERSISTENT else "a faulty pixel, or a source smaller than one"
        message = (
            f"{self.camera} read {number(pixel.value, unit)} at row {pixel.row}, column {pixel.column}, "
            f"among pixels at {number(pixel.expected, unit)}: {cause}, which is left out of its events"
        )
        evidence = {
            "camera": self.camera,
            "row": pixel.row,
            "column": pixel.column,
            "value": pixel.value,
            "expected": [round(pixel.expected - cutoff, 2), round(pixel.expected + cutoff, 2)],
            "unit": unit,
            "why": "the pixels around it",
        }
        score = max(abs(pixel.value - pixel.expected) / cutoff, 1.0)
        host.findings.report(
            Finding("noisy_pixels", self.series, pixel.time, pixel.time, score, message, "info", [], evidence)
        )

    def record(self) -> Record:
        data = {"count": self.count, "pixels": msgspec.to_builtins(self.pixels)}
        return Record(KIND, self.camera, self.since, data, keep_days=KEEP_DAYS)

    def settle(self, host: Host, time: float, for_good: bool = False) -> None:
        """Store and end whatever has had its time."""
        if self.count and (for_good or time >= self.since + RECORD_S):
            host.out.records.append(self.record())
            self.count, self.pixels = 0, []
        if self.reported is not None and (for_good or time >= self.reported + CALM_S):
            host.findings.resolve("noisy_pixels", self.series, time)
            self.reported = None

    def miss(self, host: Host, last: float, gap: float, step: float) -> None:
        """No frame has come for `gap` seconds."""
        longest = longest_gap(step)
        if gap > longest and not self.silent:
            self.silent = True
            message = f"{self.camera} has sent no frame for {duration(gap)}"
            evidence = {"camera": self.camera, "value": gap, "expected": [0.0, longest], "measure": "seconds"}
            host.findings.report(
                Finding("silent", self.series, last + gap, last, gap / longest, message, evidence=evidence)
            )

    def hear(self, host: Host, time: float) -> None:
        if self.silent:
            self.silent = False
            host.findings.resolve("silent", self.series, time)
