"""What `fogline gait` says of a recording: rows, sentences and a page."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any, get_args
from zoneinfo import ZoneInfo

import msgspec

from fogline_agent.settings_file import load_settings
from fogline_models.core.wording import duration
from fogline_models.methods.gait.accuracy import accuracy, current_ua
from fogline_models.methods.gait.analysis import Analysis
from fogline_models.methods.gait.change import WORDS
from fogline_models.methods.gait.form import BREAK_S, Totals
from fogline_models.methods.gait.method import NAME
from fogline_models.methods.gait.recording import Recording, rate_of
from fogline_models.methods.gait.settings import GaitSettings
from fogline_models.methods.gait.steps import METRICS, Activity, Step
from fogline_models.pages import render_report

MOST_POINTS = 20_000
MOST_GROUPS = 20


@dataclass(frozen=True)
class Findings:
    recording: Recording
    shown: Analysis
    full: Analysis
    """The same as `shown`, unless that is sparse."""

    @property
    def sparse(self) -> bool:
        return self.shown is not self.full

    def step_rows(self) -> Iterator[dict[str, Any]]:
        for step in self.shown.steps:
            cadence = round(60_000 / step.step_ms, 1)
            yield msgspec.structs.asdict(step) | {"time": round(step.time, 4), "cadence": cadence}

    def activity(self) -> list[dict[str, Any]]:
        """Stretches of one activity, in seconds from the start."""
        first, last = float(self.recording.times[0]), float(self.recording.times[-1])
        names = [record.data["activity"] for record in self.shown.activity]
        edges = [0.0, *(max(each.time - first, 0.0) for each in self.shown.activity[1:]), last - first]
        return [
            {"start": start, "end": end, "state": get_args(Activity).index(name), "label": name}
            for name, (start, end) in zip(names, pairwise(edges), strict=False)
        ]

    def cost(self) -> dict[str, Any]:
        """What sparse sampling took, and how near it came to the full rate."""
        rate, scores = (
            self.shown.samples / self.recording.seconds,
            accuracy(self.full.steps, self.shown.steps),
        )
        return {
            "rate": rate,
            "scores": scores,
            "accuracy": fmean(scores.values()) if scores else None,
            "current": current_ua(rate),
            "full_current": current_ua(rate_of(self.recording.times), guided=False),
            "bytes": self.shown.radio_bytes / self.recording.seconds,
        }

    def sentences(self) -> Iterator[str]:
        steps = self.shown.steps
        yield from self.full.warnings
        if not steps:
            seen = " or ".join(sorted({each["label"] for each in self.activity()})) or "still"
            yield f"no running steps in {self.recording.seconds:,.0f} s: the wearer was {seen}"
        if flat := sum(step.contact_ms is None for step in steps):
            yield f"{flat:,} of {len(steps):,} steps had no flight, and so have no contact time"
        if self.sparse:
            cost = self.cost()
            reached = f", {cost['accuracy']:.1%} accurate against the full rate" if cost["scores"] else ""
            yield f"{self.shown.samples:,} precise samples, {cost['rate']:.1f} a second{reached}"
        for alert in self.shown.alerts:
            yield f"from {alert.start - self.recording.times[0]:.0f} s: {alert.message}"


def settings_from(config: Path | None, goal: dict[str, Any]) -> GaitSettings:
    table = getattr(load_settings(config), NAME).model_dump()
    return GaitSettings.model_validate(table | goal)


def render(findings: Findings, name: str, warnings: Sequence[str], zone: ZoneInfo) -> str:
    recording, steps = findings.recording, findings.shown.steps
    first = float(recording.times[0])
    groups = _groups(steps)
    context = {
        "warnings": [*warnings, *findings.full.warnings],
        "first": first,
        "whole": _summary(steps) if steps else None,
        "activity": findings.activity(),
        "cost": findings.cost() if findings.sparse else None,
        "points": _points(steps, first),
        "full": _points(findings.full.steps, first),
        "words": WORDS,
        "runs": findings.shown.runs[:MOST_GROUPS],
        "alerts": findings.shown.alerts,
        "groups": sorted(sorted(groups, key=len)[-MOST_GROUPS:], key=lambda group: group[0].time),
        "group_count": len(groups),
        "summary": _summary,
    }
    subtitle = f"{name}: {duration(recording.seconds)} at {rate_of(recording.times):.0f} Hz"
    return render_report(
        Path(__file__).with_name("report.html"),
        context,
        title="Running form",
        subtitle=subtitle + (", sampled sparsely" if findings.sparse else ""),
        zone=zone,
    )


def _summary(steps: Sequence[Step]) -> dict[str, Any]:
    totals = Totals()
    for step in steps:
        totals.add(step)
    return totals.summary()


def _groups(steps: Sequence[Step]) -> list[list[Step]]:
    groups: list[list[Step]] = []
    for step in steps:
        if not groups or step.group != groups[-1][-1].group or step.time > groups[-1][-1].end + BREAK_S:
            groups.append([])
        groups[-1].append(step)
    return groups


def _points(steps: Sequence[Step], first: float) -> dict[str, list[float | None]]:
    """An odd stride through a long run, so that both feet are drawn."""
    some = steps[:: math.ceil(len(steps) / MOST_POINTS) | 1]
    columns: dict[str, list[float | None]] = {name: [step.metric(name) for step in some] for name in METRICS}
    return {"time": [round(step.time - first, 2) for step in some], **columns}
