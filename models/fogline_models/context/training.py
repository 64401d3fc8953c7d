"""Trains the context model from interval summaries."""

from typing import Final

import msgspec
import numpy as np

from fogline_models.context.graph import mixtures_graph
from fogline_models.context.profiles import Member, assign_profiles, fit_mixture
from fogline_models.context.rhythm import SLOTS, mixture_inputs
from fogline_models.context.weeks import Past, fit_rhythm
from fogline_models.model import Model
from fogline_models.training import DAY_S, Job, SiteData

WINDOW_S: Final = 56 * DAY_S


def train(data: SiteData, job: Job) -> Model | None:
    members = []
    for name, info in data.series().items():
        rows = data.intervals(name)
        if info.kind in ("switch", "diagnostic") or not len(rows):
            continue
        past = Past.of(rows[rows["start"] > rows["start"][-1] - WINDOW_S], data.zone)
        if fitted := fit_rhythm(past):
            rhythm, departures = fitted
            levels = (rhythm.week()[0][past.slots % (7 * SLOTS)] - rhythm.low) / rhythm.span
            ordinary = np.flatnonzero((departures > -rhythm.below) & (departures < rhythm.above))
            members.append(
                Member(name, info, rhythm, mixture_inputs(past.slots, levels, departures)[ordinary])
            )
    if not members:
        return None
    profiles = assign_profiles(members)
    for number, profile in enumerate(profiles):
        for member in profile:
            member.rhythm.profile = number
    graph = mixtures_graph([fit_mixture(profile) for profile in profiles])
    rhythms = {member.name: msgspec.msgpack.encode(member.rhythm) for member in members}
    return Model(
        {"rhythms": rhythms}, {"mixtures": graph}, {"series": len(members), "profiles": len(profiles)}
    )
