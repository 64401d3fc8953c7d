"""Trains the context model from interval summaries, and scores one on summaries that it has not seen."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, Final

import msgspec
import numpy as np

from fogline_models.core.units import DAY_S
from fogline_models.formats.model import LoadedModel, Model
from fogline_models.methods.context.rhythm import WEEK, Rhythm, likeness
from fogline_models.methods.context.train.graph import mixtures_graph
from fogline_models.methods.context.train.lending import shared_rhythm
from fogline_models.methods.context.train.peer_groups import find_peers
from fogline_models.methods.context.train.profiles import Member, assign_profiles, fit_mixture
from fogline_models.methods.context.train.weeks import LEAST_INTERVALS, Past, fit_rhythm, follow
from fogline_models.methods.context.trained import FORMAT, Trained
from fogline_models.records import Record, SeriesInfo
from fogline_models.training.site import Job, SiteData

WINDOW_S: Final = 56 * DAY_S
LENT_A_GATEWAY: Final = 8
"""How many like series each other gateway of the fleet adds to the pool."""
SAMPLE: Final = 20_000
"""Intervals kept for the mixtures, over all series."""


def train(data: SiteData, job: Job) -> Model | None:
    feedback: dict[str, list[Record]] = defaultdict(list)
    for record in data.records("alerts.feedback"):
        feedback[record.key].append(record)
    alike = _alike(data)
    most = max(SAMPLE // max(sum(map(len, alike.values())), 1), 20)
    own: list[Member] = []
    peers: dict[str, Any] = {}
    for infos in alike.values():
        places: dict[str, dict[str, Past]] = defaultdict(dict)
        for name, info in infos.items():
            past = _past(data, name, feedback[name])
            if member := _member(name, info, past, most):
                own.append(member)
                places[info.group][name] = past.part(past.slots > past.slots[-1] - 2 * WEEK)
        for pasts in places.values():
            peers |= find_peers(pasts)
    pooled = [member for site in job.fleet for member in _lent_by(site, alike, most)]
    if not own and not pooled:
        return None
    profiles = assign_profiles(own + pooled)
    lenders: dict[str, list[Rhythm]] = defaultdict(list)
    for number, profile in enumerate(profiles):
        for member in profile:
            member.rhythm.profile = number
            if member.rhythm.known:
                lenders[likeness(member.name, member.info)].append(member.rhythm)
    shared = {key: rhythm for key, rhythms in lenders.items() if (rhythm := shared_rhythm(rhythms))}
    tables = {"rhythms": {member.name: member.rhythm for member in own}, "shared": shared, "peers": peers}
    packed: dict[str, Any] = {
        table: {key: msgspec.msgpack.encode(value) for key, value in rows.items()}
        for table, rows in tables.items()
    }
    counts = {"series": len(own), "pooled": len(pooled), "with_peers": len(peers), "profiles": len(profiles)}
    graph = mixtures_graph([fit_mixture(profile) for profile in profiles])
    return Model(packed | {"format": FORMAT}, {"mixtures": graph}, dict(counts))


def evaluate(model: LoadedModel, data: SiteData, since: float) -> float | None:
    """Nats an interval by which the model predicts better than each series' own median and spread do.

    A series that the model does not know gains 0, so models of different series can be compared.
    """
    trained, gains = Trained.of(model), []
    for infos in _alike(data).values():
        for name, info in infos.items():
            past = Past.of(data.intervals(name, since), data.zone)
            if len(past.rows) >= LEAST_INTERVALS:
                rhythm = trained.rhythm_for(name, info)
                gains.append(_gain(rhythm, past) if rhythm else 0.0)
    return float(np.mean(gains)) if gains else None


def _gain(rhythm: Rhythm, past: Past) -> float:
    """Under Cauchy distributions, so that a real fault in the period does not decide between two models."""
    means = past.rows["mean"]
    levels, spreads = (column[past.slots % WEEK] for column in rhythm.week())
    errors = means - levels
    errors -= np.median(errors[:LEAST_INTERVALS])
    errors -= follow(errors, spreads)
    plain = means - np.median(means)
    scale = float(np.mean(np.abs(plain)))
    if scale == 0.0:
        return 0.0
    ours = np.log(spreads) + 2 * np.log(np.hypot(1, errors / spreads))
    return float(np.clip(np.mean(np.log(scale) + 2 * np.log(np.hypot(1, plain / scale)) - ours), -5, 5))


def _alike(data: SiteData) -> dict[str, dict[str, SeriesInfo]]:
    alike: dict[str, dict[str, SeriesInfo]] = defaultdict(dict)
    for name, info in sorted(data.series().items()):
        if info.kind not in ("switch", "diagnostic"):
            alike[likeness(name, info)][name] = info
    return alike


def _past(data: SiteData, name: str, feedback: list[Record]) -> Past:
    rows = data.intervals(name)
    return Past.of(rows[rows["start"] > rows["start"].max(initial=0) - WINDOW_S], data.zone, feedback)


def _member(name: str, info: SeriesInfo, past: Past, most: int) -> Member | None:
    if (fitted := fit_rhythm(past)) is None:
        return None
    rhythm, rows = fitted
    return Member(name, info, rhythm, rows[np.random.default_rng(0).permutation(len(rows))[:most]])


def _lent_by(site: SiteData, wanted: Collection[str], most: int) -> Iterator[Member]:
    """Another gateway's series that are like some of this one's."""
    faults = site.records("alerts.feedback")
    for key, infos in _alike(site).items():
        for name in list(infos)[:LENT_A_GATEWAY] if key in wanted else ():
            past = _past(site, name, [record for record in faults if record.key == name])
            if member := _member(name, infos[name], past, most):
                yield member
