"""Follows one series' measures, and turns their excursions into episodes."""

import math
from typing import Any, Final

import msgspec

from fogline_models.content.envelope_watch import DAY_S
from fogline_models.content.episodes import DRIFT, JUMP, LEVEL, ROUGHNESS, SHAPE, VALUE, Episode
from fogline_models.content.loads import is_load, standby
from fogline_models.content.measures_watch import HALF_LIFE_S, NONE, Measures
from fogline_models.content.reporter import Reporter
from fogline_models.records import Interval
from fogline_models.series import INTERVAL_S, Series, Watch

BLOCK_READINGS: Final = 24
BLOCK_S: Final = 6 * 3600.0
"""A block is a sixteenth of the series' age, up to this, and has at least `BLOCK_READINGS`."""
DRIFT_BLOCK_S: Final = 4 * DAY_S
YOUTH: Final = 1.0
"""Margins are wider by this over the series' age in days, since it has yet to show all it does."""
GAP_STEPS: Final = 12.0
CALM_STEPS: Final = 24.0
CALM_S: Final = (300.0, 3 * 3600.0)
"""An episode ends after `CALM_STEPS` readings' time inside the limits, kept within these bounds."""
STEADY: Final = 0.8
"""A load whose least is over this share of its most has never switched, and is judged like any series."""
LOAD_HALF_LIFE_S: Final = 365 * DAY_S
SURGE: Final = 2.0
"""A load that switches is reported only at this many times the most that it has drawn."""


class ContentWatch(Watch):
    """In its first day a series alerts only on sudden leaps: a slow change may just be its daily round."""

    def __init__(self, reporter: Reporter, series: Series) -> None:
        self.reporter = reporter
        self.series = series
        self.measures = Measures()
        self.episode: Episode | None = None
        self.switching = False
        self.count = 0
        self.block_start = math.inf
        self.block_end = -math.inf
        self.gap = math.inf
        self.intervals = 0
        self.closed = 0.0
        self.drift_count = 0
        self.drift_start = 0.0
        self.trust_until = -math.inf
        """Until then, whatever is not sudden is learned without a word."""
        self.drift_trust_until = -math.inf
        self.trust_block = False

    def feed(self, time: float, value: float) -> None:
        measures = self.measures
        if time - self.series.last > self.gap:
            measures.bridge(value)
        outside = measures.take(value)
        if outside != NONE:
            self._outside(outside, time, value)
        if self.episode is not None:
            self._review(self.episode, time)
        self.count += 1
        if time >= self.block_end and self.count >= BLOCK_READINGS:
            self._end_block(time)

    def late(self, time: float, value: float) -> None:
        values = self.measures.values
        if self.episode is None and not values.low <= value <= values.high and self._is_grown(time):
            score, _, low, high = self.measures.reading(VALUE, value)
            self.reporter.once(self.series, Episode(VALUE, time, time, score, value, low, high, time, time))

    def close(self, interval: Interval) -> None:
        if self.switching:
            return
        measures, time = self.measures, max(interval.start + INTERVAL_S, self.series.last)
        age = time - self.series.first
        measures.take_day(interval.mean, time - self.closed if self.closed else age + 1.0, age)
        self.closed = time
        if measures.take_shape(interval.mean, self.episode is None or self.episode.cleared > 0.0):
            self.intervals += 1
            if measures.distances.passes(measures.distance):
                self._outside(SHAPE, time, interval.mean)
        if age >= DAY_S:
            self._follow_drift(time, age)

    def tick(self, now: float) -> None:
        episode = self.episode
        if episode is not None:
            if (
                self.series.on_change
                and not self.measures.values.low <= self.series.value <= self.measures.values.high
            ):
                episode.last = episode.end = now
            self.reporter.confirm(self.series, episode)
            self._review(episode, now)

    def finish(self) -> None:
        if self.episode is not None:
            self.reporter.confirm(self.series, self.episode)

    def snapshot(self) -> Any:
        blocks = [self.switching, self.count, self.block_start, self.block_end, self.gap, self.intervals]
        slow = [self.closed, self.drift_count, self.drift_start]
        trust = [self.trust_until, self.drift_trust_until, self.trust_block]
        return [self.measures.snapshot(), msgspec.to_builtins(self.episode), blocks, slow, trust]

    def restore(self, state: Any) -> None:
        self.measures.restore(state[0])
        self.episode = None if state[1] is None else msgspec.convert(state[1], Episode)
        self.switching, self.count, self.block_start, self.block_end, self.gap, self.intervals = state[2]
        self.closed, self.drift_count, self.drift_start = state[3]
        self.trust_until, self.drift_trust_until, self.trust_block = state[4]

    def _is_grown(self, time: float) -> bool:
        learn = self.reporter.host.site.learn
        return time - self.series.first >= (DAY_S if learn is None else learn)

    def _outside(self, measure: int, time: float, value: float) -> None:
        score, measured, low, high = self.measures.reading(measure, value)
        episode = self.episode
        if episode is None:
            if not self._is_news(measure, time, value):
                self.trust_block = True
                return
            episode = self.episode = Episode(measure, time, time, score, measured, low, high, time, time)
        elif measure == episode.measure or (measure == VALUE and episode.measure == JUMP):
            episode.end = time
            episode.count += 1
            if score > episode.score:
                episode.time, episode.score, episode.value = time, score, measured
        elif measure == VALUE and not episode.reported:
            episode = self.episode = Episode(measure, time, time, score, measured, low, high, time, time)
        episode.last = time
        self.reporter.judge(self.series, episode, time)

    def _is_news(self, measure: int, time: float, value: float) -> bool:
        learn = self.reporter.host.site.learn
        if learn is not None and time - self.series.first < learn:
            return False
        if self._is_grown(time) and time >= self.trust_until:
            return True
        if measure > JUMP:
            return False
        values = self.measures.values
        if time < self.trust_until:
            return abs(value - self.series.value) > self.measures.jumps.high - self.measures.jumps.lowest()
        return measure == VALUE and abs(value - self.series.value) > 0.5 * abs(value - values.centre)

    def _review(self, episode: Episode, now: float) -> None:
        """End an episode once the series is calm again, or has stayed long enough to be the new normal."""
        series = self.series
        if episode.cleared > 0.0 and not episode.reported:
            self.trust_block = True
        calm = max(min(max(CALM_STEPS * series.step, CALM_S[0]), CALM_S[1]), 2.5 * min(series.step, DAY_S))
        settle = max(min((episode.start - series.first) / 2, DAY_S), 2 * calm)
        lasting = episode.last - episode.start >= settle
        if lasting or now - episode.last > calm:
            self.episode = None
            self.reporter.end(series, episode, lasting)
            if lasting:
                self.trust_block, self.trust_until = True, now + settle
            if episode.last - episode.start > calm or episode.measure == DRIFT:
                self.drift_trust_until = now + DRIFT_BLOCK_S

    def _end_block(self, time: float) -> None:
        series, measures = self.series, self.measures
        age, seconds = time - series.first, max(time - self.block_start, 0.0)
        trusted = self.trust_block or time < self.trust_until or self.switching
        half_life = LOAD_HALF_LIFE_S if self.switching else HALF_LIFE_S
        for measure in (VALUE, JUMP, LEVEL, ROUGHNESS):
            measures.envelope(measure).learn(self.count, seconds, half_life, trusted)
        if self.intervals:
            measures.distances.learn(self.intervals, seconds, half_life, trusted)
        sensitivity = self.reporter.host.findings.sensitivity(series.name)
        for measure in (VALUE, JUMP, LEVEL, ROUGHNESS, SHAPE):
            measures.set_limits(measure, (1.0 + YOUTH / (age / DAY_S + 0.2)) / sensitivity)
        self._allow_switching(age, sensitivity)
        self.count = self.intervals = 0
        self.trust_block = False
        self.block_start, self.block_end = time, time + min(age / 16, BLOCK_S)
        self.gap = math.inf if series.on_change or series.step == 0.0 else GAP_STEPS * series.step

    def _allow_switching(self, age: float, sensitivity: float) -> None:
        """Lift the limits that a load would pass by switching, or anything by first leaving zero."""
        values = self.measures.values
        lowest, highest = values.lowest(), values.highest()
        most = max(highest, -lowest)
        off = most == 0.0 or (is_load(self.series) and most <= standby(self.series))
        self.switching = off or (is_load(self.series) and highest - lowest > (1.0 - STEADY) * most)
        if self.switching:
            for measure in (VALUE, JUMP, LEVEL, ROUGHNESS, SHAPE):
                envelope = self.measures.envelope(measure)
                envelope.low, envelope.high = -math.inf, math.inf
            if not off and age >= 2 * DAY_S and (values.usual_top() >= 0.25 * most or age >= 14 * DAY_S):
                values.high = most * (1.0 + (SURGE - 1.0) / sensitivity)

    def _follow_drift(self, time: float, age: float) -> None:
        measures = self.measures
        if self.drift_count == 0:
            self.drift_start = time
        self.drift_count += 1
        if measures.drifts.passes(measures.day):
            if time < self.drift_trust_until:
                self.drift_trust_until = time + DRIFT_BLOCK_S
            else:
                self._outside(DRIFT, time, measures.day)
        if time - self.drift_start >= min(age / 6, DRIFT_BLOCK_S):
            measures.drifts.learn(self.drift_count, time - self.drift_start, 4 * HALF_LIFE_S, True)
            self.drift_count = 0
            if age >= 3 * DAY_S:
                sensitivity = self.reporter.host.findings.sensitivity(self.series.name)
                measures.set_limits(DRIFT, (1.0 + 4 * YOUTH * DAY_S / age) / sensitivity)
