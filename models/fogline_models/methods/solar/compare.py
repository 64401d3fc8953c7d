"""Holds strings against their peers for one day; the same code then holds whole groups against each other.

There are two yardsticks. Where peers are alike, it is their normal level, which needs no history. Where
they are not, it is that level times the string's learned profile, which shows a change.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.baseline import PACE, PEAK_KEPT, Usual, learn_profile, profile_by_slot
from fogline_models.methods.solar.cleaning import curtailed, median_filter
from fogline_models.methods.solar.light import Light, allow_for_size, find_light, stopped
from fogline_models.methods.solar.mixture import normal_level
from fogline_models.methods.solar.peers import Peers
from fogline_models.methods.solar.slots import Flags, divide, quantile, top

LEAST_SLOTS: Final = 12
"""Two hours of light are needed to call a string low; a stop shows in half an hour."""
DULL: Final = 0.3
"""On a day that stays under this share of a good one, sensor offsets outweigh faults."""
STAYS: Final = 0.7
"""A fault lasts until its loss falls below this share of the threshold, so that it does not flicker."""
DECLINE: Final = 0.11
"""The slow loss that counts as a fault. The seasons move strings of unlike tilt by up to a tenth."""
ALIKE: Final = 0.15
"""Strings that differ by more than this in a day are of another size or direction, or faulty."""
AGREEING: Final = 0.75
"""The share of a string's peers that must agree before its own constant deficit is a fault."""
MOST: Final = 0.3
"""However ragged the site, a loss this large is worth a visit."""


@dataclass(frozen=True)
class Limits:
    """The least that is ever flagged."""

    loss: float
    index: float
    dips: bool
    """Whether a loss in only part of the day counts. Between groups, that is a cloud."""
    sensitivity: Floats | float = 1.0
    any_size: Flags | bool = False
    """Which are inverters or boxes, whose size may be any."""


@dataclass(frozen=True)
class Gap:
    """How far each string fell short of one yardstick."""

    expected: Floats
    ratio: Floats
    """By slot, median-filtered; NaN where it was not judged."""
    loss: Floats
    """Share of the expected energy; negative for a surplus."""
    index: Floats
    """The local anomaly index: the share of the daylight that it spent below the normal component."""
    noise: float


@dataclass(frozen=True)
class Verdicts:
    """Arrays with a row for each string."""

    light: Light
    expected: Floats
    judged: Flags
    """By slot: it counts towards `loss`."""
    low: Flags
    """By slot: it was below the normal component."""
    dead: Flags
    loss: Floats
    index: Floats
    score: Floats
    """Its loss over the threshold that applies to it."""
    sure: Flags
    """The day was long and bright enough to clear it."""
    flagged: Flags
    open: Flags


def compare(
    values: Floats,
    peers: Peers,
    usual: Usual,
    step: Floats,
    start: float,
    limits: Limits,
) -> Verdicts:
    """Judge the day that begins at `start`, and learn from it into `usual`."""
    light = find_light(values, peers, usual, step)
    allow_for_size(values, light, usual, step, np.broadcast_to(limits.any_size, len(values)))
    judged = light.lit & light.used[:, None]
    profile = profile_by_slot(usual, start)
    plain = _yardstick(values, np.ones((len(values), 1)), peers, light, quorum=0.5)
    learned = _yardstick(values, profile, peers, light, quorum=0.33) if usual["days"].any() else plain
    dead = stopped(values, np.fmin(plain[0], learned[0]), light)
    judged &= dead | ~_limited(values, learned[0], judged)
    alike = _gap(values, *plain, judged, partial(_middle, peers))
    change = _gap(values, *learned, judged, partial(_unchanged, peers)) if usual["days"].any() else alike
    sure = (judged.sum(1) >= LEAST_SLOTS) & (top(light.level) >= DULL * light.peak)
    sure &= peers.total(light.used.astype(float)) > 1
    floor = np.maximum(
        limits.loss, divide(1.5 * step, quantile(np.where(judged, plain[0], np.nan), 0.5), 0.0)
    )
    lasting = (usual["since"] > 0) & (usual["since"] < start)
    alike_score = _score_alike(alike, peers, usual, sure, floor, limits)
    alike_score[(alike.index < limits.index) & ~lasting] = 0.0
    change_score, lift = _score_change(
        change, usual, sure, np.maximum(floor, _swing(profile, change)), limits
    )
    # An unlike string is measured by its own profile; a low one among equals, by them.
    by_change = (usual["days"] > 0) & (change_score >= alike_score)
    expected = np.where(by_change[:, None], change.expected * lift[:, None], alike.expected)
    gap = _gap(values, expected, min(alike.noise, change.noise) if by_change.all() else alike.noise, judged)
    score = np.maximum(alike_score, change_score) * limits.sensitivity
    is_open, share = _open(dead, judged, gap)
    flagged = is_open | (score >= np.where(lasting, STAYS, 1.0))
    score = np.where(is_open, np.maximum(score, share / limits.loss).clip(1), score)
    healthy = sure & ~flagged
    # Against the middle of the sound ones, or every profile would creep away from the best of them.
    middle = np.nan_to_num(peers.quantile(np.where(healthy, 1 - change.loss, np.nan)), nan=1.0)
    learn_profile(usual, start, change.ratio * profile / middle[:, None], (1 - change.loss) / middle, healthy)
    usual["used"], usual["peak"] = light.used, np.maximum(top(light.level), light.peak * PEAK_KEPT)
    low = gap.ratio < 1 - 2 * gap.noise
    return Verdicts(light, expected, judged, low, dead, gap.loss, gap.index, score, sure, flagged, is_open)


def _yardstick(
    values: Floats, profile: Floats, peers: Peers, light: Light, quorum: float
) -> tuple[Floats, float]:
    """What each string should have read, and the site's noise as a share of that."""
    levelled = np.where(light.alive & light.lit, values / profile, np.nan)
    company = peers.total(np.isfinite(levelled).astype(float)) > 1
    scatter = divide(levelled, peers.quantile(levelled))[company]
    noise = float(np.clip(_robust_spread(scatter[:: max(len(scatter) // 50_000, 1)]), 0.015, 0.08))
    level = peers.reduce(levelled, partial(normal_level, noise=noise, quorum=quorum))[peers.group]
    return np.where(np.isnan(level), light.level, level * profile), noise


def _limited(values: Floats, expected: Floats, judged: Flags) -> Flags:
    limited = np.zeros(values.shape, bool)
    for row in np.flatnonzero((judged & (values < 0.9 * expected)).sum(1) >= 3):
        limited[row] = curtailed(values[row], expected[row])
    return limited


def _middle(peers: Peers, shares: Floats) -> Floats:
    """The median of each one's peers; of two, the better."""
    few = peers.total(np.isfinite(shares).astype(float)) <= 2
    return np.where(few, peers.quantile(shares, 1.0), peers.quantile(shares))


def _unchanged(peers: Peers, shares: Floats) -> Floats:
    """The level of the peers that have not fallen, even if half have. One that rose does not move it."""

    def upper(members: Floats) -> Floats:
        count = np.isfinite(members).sum(-1, keepdims=True)
        place = np.where(count == 2, 1, 2 * np.maximum(count - 1, 0) // 3)
        return np.take_along_axis(np.sort(members), place, -1)[..., 0]

    return peers.reduce(shares, upper)[peers.group]


def _gap(
    values: Floats,
    expected: Floats,
    noise: float,
    judged: Flags,
    typical_of: Callable[[Floats], Floats] | None = None,
) -> Gap:
    """With `typical_of`, the yardstick is first scaled so that the typical peer loses nothing."""
    ratio = median_filter(np.where(judged, divide(values, expected), np.nan))
    weight = np.where(np.isfinite(ratio), expected, 0.0)
    share = divide(np.nansum(ratio * weight, 1), weight.sum(1))
    if typical_of is not None:
        typical = np.nan_to_num(typical_of(np.where(share > 0.2, share, np.nan)), nan=1.0)
        expected, ratio, share = expected * typical[:, None], ratio / typical[:, None], share / typical
    index = divide((ratio < 1 - 2 * noise).sum(1), np.isfinite(ratio).sum(1), 0.0)
    return Gap(expected, ratio, 1 - np.nan_to_num(share, nan=1.0), index, noise)


def _robust_spread(values: Floats) -> float:
    """A standard deviation from the median absolute deviation, which faulty strings hardly move."""
    values = values[np.isfinite(values)]
    return 1.4826 * float(np.median(np.abs(values - np.median(values)))) if len(values) else 0.0


def _loss_threshold(spread: Floats | float, count: int) -> Floats:
    """A loss that the worst of `count` healthy strings does not reach.

    The largest of n normal values lies near sqrt(2 ln n) deviations, so the threshold grows with the site;
    at a small one it allows for a spread that is itself uncertain.
    """
    deviations = (math.sqrt(2 * math.log(max(count, 2))) + 0.8) * (1 + 5 / max(count, 5))
    return np.minimum(np.multiply(spread, deviations), MOST)


def _among_alike(loss: Floats, peers: Peers, tolerance: Floats) -> Flags:
    """Whether each string's peers agree with each other. For one of a pair, the site's others answer."""
    counted, agrees = np.isfinite(loss).astype(float), (np.abs(loss) <= tolerance).astype(float)
    size, agreeing = peers.total(counted), peers.total(agrees)
    pair = size - counted < 2
    others = np.where(pair, counted.sum() - size, size - counted)
    with_them = np.where(pair, agrees.sum() - agreeing, agreeing - agrees)
    alike: Flags = (others >= 2) & (with_them >= np.where(pair, 0.9, AGREEING) * others)
    return alike


def _score_alike(gap: Gap, peers: Peers, usual: Usual, sure: Flags, floor: Floats, limits: Limits) -> Floats:
    """The global stage for a deficit among peers that are otherwise alike."""
    usual["turned"] = np.maximum(usual["turned"] * 0.95, sure & _turned(gap))
    loss = np.where(sure & (gap.loss < 0.9), gap.loss, np.nan)
    sample = loss[_among_alike(loss, peers, np.full(len(loss), ALIKE)) & np.isfinite(loss)]
    if not len(sample):
        return np.zeros(len(loss))
    spread = _robust_spread(sample)
    before = np.where(usual["spread"] > 0, usual["spread"], spread)
    usual["spread"] = np.where(sure, before + 0.2 * (spread - before), usual["spread"])
    threshold = np.maximum(floor, _loss_threshold(np.maximum(spread, before), len(sample)))
    score = np.maximum(gap.loss / threshold, _standing(loss, usual, threshold, floor))
    score = np.maximum(score, np.minimum(_at_noon(gap, sure, floor), gap.loss / floor))
    if limits.dips:
        score = np.maximum(score, _dips(gap, sure, floor))
    fit = sure & _among_alike(loss, peers, np.clip(threshold, 0.08, ALIKE))
    return np.where(fit & (usual["turned"] < 0.5) & ~usual["accepted"], score.clip(0), 0.0)


def _turned(gap: Gap) -> Flags:
    """Whether it is well above its peers for one third of the day and well below them for another."""
    judged = np.isfinite(gap.ratio)
    third = (3 * (judged.cumsum(1) - 1)) // np.maximum(judged.sum(1, keepdims=True), 1)
    parts = np.array([quantile(np.where(third == part, gap.ratio, np.nan), 0.5) for part in range(3)])
    turned: Flags = (parts.max(0) > 1.12) & (parts.min(0) < 0.88)
    return turned


def _at_noon(gap: Gap, sure: Flags, floor: Floats) -> Floats:
    """A score for the loss in the best light, where direction and the shade of rows matter least."""
    bright = np.isfinite(gap.ratio) & (gap.expected > 0.7 * top(gap.expected)[:, None])
    enough = sure & (bright.sum(1) >= LEAST_SLOTS)
    loss = 1 - quantile(np.where(bright, gap.ratio, np.nan), 0.5)
    threshold = np.maximum(1.5 * floor, _loss_threshold(_robust_spread(loss[enough]), int(enough.sum())))
    return np.where(enough, loss / threshold, 0.0)


def _standing(loss: Floats, usual: Usual, daily: Floats, floor: Floats) -> Floats:
    """A score for a deficit that one day's clouds would hide, but that is there day after day."""
    seen = np.isfinite(loss)
    usual["compared"] += seen
    pace = np.maximum(1 / np.maximum(usual["compared"], 1), PACE)
    today = np.nan_to_num(loss).clip(-1.5 * daily, 1.5 * daily)  # one outage is no standing deficit
    usual["deficit"] += np.where(seen, pace * (today - usual["deficit"]), 0.0)
    deficit, known = usual["deficit"].astype(float), seen & (usual["compared"] >= 2)
    threshold = np.maximum(floor, _loss_threshold(_robust_spread(deficit[known]), int(known.sum())))
    return np.where(known, np.minimum(deficit, 1.5 * today) / threshold, 0.0)


def _dips(gap: Gap, sure: Flags, floor: Floats) -> Floats:
    """A score for shade that costs less than strings differ by, but is far deeper while it lasts."""
    own = np.minimum(quantile(gap.ratio, 0.6), 1 + gap.noise)
    weight = np.where(np.isfinite(gap.ratio), gap.expected, 0.0)
    depth = own[:, None] - gap.ratio
    dips = divide(np.where(depth > 3 * gap.noise, depth * weight, 0.0).sum(1), weight.sum(1), 0.0)
    ordinary = float(np.quantile(dips[sure], 0.7))
    return np.minimum(dips, gap.loss) / np.maximum(floor, max(10 * ordinary, 4 * gap.noise))


def _swing(profile: Floats, gap: Gap) -> Floats:
    """How far a profile moves through the day. The weather moves a string that faces elsewhere as far."""
    weight = np.where(np.isfinite(gap.ratio), gap.expected, 0.0)
    mean = divide((profile * weight).sum(1), weight.sum(1), 1.0)
    return divide((np.abs(profile / mean[:, None] - 1) * weight).sum(1), weight.sum(1), 0.0).clip(0, 0.25)


def _score_change(
    gap: Gap, usual: Usual, sure: Flags, floor: Floats, limits: Limits
) -> tuple[Floats, Floats]:
    """The global stage for a step down or a slow decline, and the factor that undoes the decline."""
    known = sure & (usual["days"] > 0)
    if not known.any():
        return np.zeros(len(known)), np.ones(len(known))
    count = int(known.sum())
    today = _robust_spread(gap.loss[known]) if count > 4 else 0.0
    own = np.sqrt(usual["scatter"]) * max(4.0, math.sqrt(2 * math.log(count)) + 1)
    threshold = np.maximum.reduce([1.3 * floor, own, np.full(len(own), _loss_threshold(today, count))])
    drift = usual["drift"].astype(float)
    total = 1 - (1 - gap.loss) * (1 + drift)
    # Falling back from an earlier rise, as a mended sensor does, is no loss.
    step = np.where(gap.index >= limits.index, np.minimum(gap.loss, total) / threshold, 0.0)
    decline = np.where(drift < -DECLINE / 2, total / np.maximum(threshold / 2, DECLINE), 0.0)
    lift = np.where(drift < -DECLINE / 2, 1 / (1 + drift), 1.0)
    return np.where(known, np.maximum(step, decline).clip(0), 0.0), lift


def _open(dead: Flags, judged: Flags, gap: Gap) -> tuple[Flags, Floats]:
    """The strings whose loss comes from having stopped, and the share of the day's energy that it cost."""
    weight = np.where(judged, gap.expected, 0.0)
    share = divide(np.where(dead, weight, 0.0).sum(1), weight.sum(1), 0.0)
    long = (dead.sum(1) >= 3) & (share >= np.maximum(0.05, 0.5 * gap.loss)) & (gap.loss > 0.04)
    return long | ((gap.loss > 0.85) & (judged.sum(1) >= LEAST_SLOTS)), share
