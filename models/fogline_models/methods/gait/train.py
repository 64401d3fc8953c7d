"""Keeps each runner's newest settings, from whichever gateway of the fleet saw them run last."""

import msgspec

from fogline_models.formats.model import Model
from fogline_models.methods.gait.runner import Start
from fogline_models.methods.gait.runs import SETTINGS
from fogline_models.training.site import Job, SiteData

MOST_RUNNERS = 1000


def train(data: SiteData, job: Job) -> Model | None:
    """A runner is known by the name of the device, so names should be unique within a fleet."""
    newest: dict[str, Start] = {}
    for site in (data, *job.fleet):
        for record in site.records(SETTINGS):
            try:
                start = msgspec.convert(record.data, Start)
            except msgspec.ValidationError:
                continue  # from a gateway of another version
            if start.is_sound() and (record.key not in newest or start.time > newest[record.key].time):
                newest[record.key] = start
    if not newest:
        return None
    kept = dict(sorted(newest.items(), key=lambda item: item[1].time)[-MOST_RUNNERS:])
    return Model(data={"runners": msgspec.to_builtins(kept)}, scores={"runners": float(len(kept))})
