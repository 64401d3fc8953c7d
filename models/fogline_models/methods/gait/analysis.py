"""Puts a recording through the gateway's method: at the full rate, or by way of the reference wearable."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.method import Refused
from fogline_models.methods.gait import runs
from fogline_models.methods.gait.method import NAME, batch_packet, samples_packet
from fogline_models.methods.gait.recording import Recording, evenly, rate_of, stretches
from fogline_models.methods.gait.settings import GaitSettings
from fogline_models.methods.gait.simulate import cheap_guide
from fogline_models.methods.gait.steps import Step
from fogline_models.methods.gait.wearable import Wearable
from fogline_models.methods.gait.wire import RATES, Batch, Control
from fogline_models.pipeline.memory import MemorySite
from fogline_models.records import Alert, Record

DEVICE = "runner"
CHUNK_S = 2.0
WEARABLE_HZ = 200


@dataclass(frozen=True)
class Analysis:
    steps: list[Step]
    runs: list[Record]
    form: list[Record]
    activity: list[Record]
    alerts: list[Alert]
    samples: int
    """Every precise sample taken."""
    sent: list[tuple[float, bytes]]
    """The time and payload of each batch of a sparse run."""
    controls: list[Control]
    warnings: list[str]

    @property
    def radio_bytes(self) -> int:
        """The payloads of a sparse run, both ways."""
        return sum(len(payload) for _, payload in self.sent) + sum(
            len(each.encode()) for each in self.controls
        )


def analyse(recording: Recording, settings: GaitSettings | None = None) -> Analysis:
    """The steps at the full rate."""
    site, warnings = _site(settings), []
    cuts = np.flatnonzero(np.diff((recording.times - recording.times[0]) // CHUNK_S)) + 1
    for part in np.split(np.arange(len(recording.times)), cuts):
        speed = None if recording.speed is None else float(recording.speed[part].mean())
        try:
            site.packet(samples_packet(DEVICE, "", recording.times[part], recording.axes[part], speed))
        except Refused as error:
            warnings.append(
                f"from about {recording.times[part[0]] - recording.times[0]:.0f} s in, the {error}"
            )
    return _results(site, len(recording.times), [], [], warnings)


def analyse_sparsely(recording: Recording, settings: GaitSettings | None = None) -> Analysis:
    """The whole loop, through the bytes of both messages. Samples outside any run go to the last step."""
    site, samples = _site(settings), 0
    sent, controls = [], []
    for wearable, start, batches in replay(recording):
        for batch in batches:
            sent.append((start + batch.tick / batch.rate, batch.encode()))
            site.packet(batch_packet(DEVICE, *sent[-1]))
            site.collect()
            if site.posts:
                wearable.control = Control.decode(site.posts.pop().payload)
                controls.append(wearable.control)
        samples += wearable.samples
    analysis = _results(site, samples, sent, controls, [])
    if analysis.steps:
        analysis.steps[-1].samples += samples - sum(step.samples for step in analysis.steps)
    return analysis


def replay(
    recording: Recording, session: int = 0, shift: float | None = None
) -> Iterator[tuple[Wearable, float, Iterator[Batch]]]:
    """For each stretch between gaps: a wearable, its start, and its batches, made as they are asked for.

    Without a guide, a cheap one is simulated. With `shift`, the wearable has a clock, that far ahead.
    """
    rate = min(max(round(rate_of(recording.times)), RATES[0]), WEARABLE_HZ)
    for number, part in enumerate(stretches(recording.times)):
        times = recording.times[part]
        precise = evenly(times, recording.axes[part], rate)
        guide = (
            cheap_guide(precise) if recording.guide is None else evenly(times, recording.guide[part], rate)
        )
        speed = np.zeros(len(times)) if recording.speed is None else recording.speed[part]
        table = np.hstack([precise, guide, evenly(times, speed[:, None], rate)])
        start = float(times[0])
        wearable = Wearable(rate, (session + number) % 65536, 0.0 if shift is None else start + shift)
        yield wearable, start, _batches(wearable, table)


def _batches(wearable: Wearable, table: Floats) -> Iterator[Batch]:
    for part in np.array_split(table, math.ceil(len(table) / 10_000)):
        for row in part.tolist():
            wearable.speed = row[6]
            if batch := wearable.tick(row[3:6], row[:3].copy):
                yield batch
    if batch := wearable.flush():
        yield batch


def _site(settings: GaitSettings | None) -> MemorySite:
    return MemorySite(settings={NAME: settings or GaitSettings()}, only=[NAME])


def _results(
    site: MemorySite,
    samples: int,
    sent: list[tuple[float, bytes]],
    controls: list[Control],
    warnings: list[str],
) -> Analysis:
    site.finish()
    steps = [Step(record.time, **record.data) for record in site.all_records(runs.STEP)]
    whole, form, activity = map(site.all_records, (runs.RUN, runs.FORM, runs.ACTIVITY))
    return Analysis(steps, whole, form, activity, site.alerts(), samples, sent, controls, warnings)
