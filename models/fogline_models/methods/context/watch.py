"""What the context stage keeps for one series, and what it says of it. It works per interval."""

import math
from datetime import datetime
from typing import Final

from fogline_models.core.series import INTERVAL_S, Series, Watch
from fogline_models.core.wording import against, clock, is_outside
from fogline_models.method import Host
from fogline_models.methods.content.loads import is_load, unit_of
from fogline_models.methods.context.hours import Hours
from fogline_models.methods.context.peers import LEAST_PEERS, SCATTER, PeerGap, Peers, consensus
from fogline_models.methods.context.rhythm import SLOTS, WEEK, civil_slot
from fogline_models.methods.context.state import ContextState, Worst
from fogline_models.methods.context.trained import Trained
from fogline_models.methods.quality.watch import is_stale
from fogline_models.records import Finding, Interval

RARE: Final = 1e-3
"""A departure past a series' own limit is reported only if its profile's mixture finds it this unlikely."""
SHARED: Final = 1 / 3
"""Peers have moved with a series if they went this share of its way."""


class ContextWatch(Watch):
    __slots__ = ("host", "hours", "mean", "peer_gap", "peers", "series", "start", "trained")

    def __init__(self, host: Host, series: Series, trained: Trained) -> None:
        self.host = host
        self.series = series
        self.trained = trained
        self.hours: Hours | None = None
        self.peers: Peers | None = None
        self.peer_gap: PeerGap | None = None
        self.start = -math.inf
        self.mean = 0.0
        """Of the last interval that closed."""
        self.adopt(trained)

    def adopt(self, trained: Trained) -> None:
        series = self.series
        self.trained, self.peers = trained, trained.peers.get(series.name)
        rhythm = trained.rhythm_for(series.name, series.info)
        if rhythm is None:
            if self.hours is not None and self.hours.worst:
                self._end(self.hours)
            self.hours = None
        elif self.hours is None:
            self.hours = Hours(series, rhythm)
        else:
            self.hours.switch_to(rhythm)
        own = trained.rhythms.get(series.name)
        if self.peers is not None and not is_load(series) and not (own and own.rests):
            self.peer_gap = self.peer_gap or PeerGap()
        elif self.peer_gap is not None:
            self.peer_gap = None
            self.host.findings.resolve("unlike_peers", series.name, series.last)

    def close(self, interval: Interval) -> None:
        if is_stale(self.series, interval):
            return
        self.start, self.mean = interval.start, interval.mean
        if self.hours is None and self.peer_gap is None:
            return
        slot = civil_slot(interval.start, self.host.site.zone) % WEEK
        sensitivity = self.host.findings.sensitivity(self.series.name)
        if self.peer_gap is not None:
            self._compare(self.peer_gap, slot, sensitivity)
        if (hours := self.hours) is not None:
            if hours.worst and interval.start - hours.last > hours.lasts():
                self._end(hours)
            if score := hours.take(interval, slot, sensitivity):
                self._depart(hours, slot, score, sensitivity)

    def finish(self) -> None:
        if self.hours is not None and self.hours.worst and self.start > self.hours.last:
            self._end(self.hours)

    def interrupt(self) -> None:
        """Its findings ended when the method stopped, and the weather has moved on since."""
        if self.hours is not None:
            self.hours.interrupt()
        if self.peer_gap is not None:
            self.peer_gap = PeerGap()

    def is_weather(self, value: float, usual: float) -> bool:
        """Whether its peers' newest readings explain why it reads `value` and not `usual`."""
        told = self._by_peers(None, civil_slot(self.series.last, self.host.site.zone) % WEEK)
        return told is not None and abs(value - told[0]) <= max(told[1], (1 - SHARED) * abs(value - usual))

    def have_peers_moved(self, change: float) -> bool:
        """Whether its peers have made a share of its change since their last intervals."""
        moves = []
        for peer, watch, gain, _ in self._company():
            if self.series.last - watch.start <= 2 * INTERVAL_S + 2 * peer.step:
                moves.append(gain * (peer.value - watch.mean) / (change or math.inf))
        return len(moves) >= LEAST_PEERS and consensus(moves)[0] >= SHARED

    def snapshot(self) -> ContextState:
        return ContextState.of(self)

    def restore(self, state: ContextState) -> None:
        """The model decides which parts there are."""
        state.put(self, "hours", "peer_gap")
        if self.hours is not None and state.hours is not None:
            self.hours.restore(state.hours)
        if self.peer_gap is not None and state.peer_gap is not None:
            self.peer_gap.restore(state.peer_gap)

    def _company(self) -> list[tuple[Series, "ContextWatch", float, float]]:
        """The peers that can be trusted now, each with its watch, gain and offset."""
        peers, company = self.peers, []
        for name, gain, offset in zip(peers.names, peers.gains, peers.offsets, strict=True) if peers else ():
            peer = self.host.series.get(name)
            if peer is not None and not peer.suspect:
                watch = context_watch(peer)
                if watch is not None and not (watch.peer_gap and watch.peer_gap.gap):
                    company.append((peer, watch, gain, offset))
        return company

    def _by_peers(self, start: float | None, slot: int) -> tuple[float, float] | None:
        """What its peers predict for an interval, or with None for now, and how far from that it may be."""
        predictions, now = [], self.series.last if start is None else start
        for peer, watch, gain, offset in self._company():
            if watch.start == start:
                predictions.append(gain * watch.mean + offset)
            elif peer.tally.start == start and peer.tally.weight:
                predictions.append(gain * peer.tally.mean + offset)
            elif abs(now - peer.last) <= INTERVAL_S or (peer.on_change and peer.last < now):
                predictions.append(gain * peer.value + offset)
        if self.peers is None or len(predictions) < LEAST_PEERS:
            return None
        middle, scatter = consensus(predictions)
        bias, spread = self.peers.at(slot % SLOTS // 4)
        return middle + bias, self.peers.limit * max(spread, SCATTER * scatter)

    def _compare(self, peer_gap: PeerGap, slot: int, sensitivity: float) -> None:
        series, told = self.series, self._by_peers(self.start, slot)
        if told is None:
            return
        expected, allowed = told[0], told[1] / sensitivity
        lead = self.mean - expected if is_outside(self.mean, expected, expected) else 0.0
        if not peer_gap.take(self.start, lead, allowed):
            return
        if not peer_gap.gap:
            self.host.findings.resolve("unlike_peers", series.name, max(series.last, self.start))
            return
        peers, unit = [peer for peer, *_ in self._company()], unit_of(series)
        low, high = expected - allowed, expected + allowed
        low = max(low, 0.0) if self._is_never_negative() and high > 0.0 else low
        said, usual = against(self.mean, low, high, unit)
        side = "above" if peer_gap.gap > 0 else "below"
        message = f"{series.name} reads {said}, {side} the {usual} that its {len(peers)} peers suggest"
        evidence = {
            "value": self.mean,
            "expected": [low, high],
            "why": "the readings of the series that it usually moves with",
            "compared_with": [peer.name for peer in peers],
        }
        time, score = self._time(), abs(peer_gap.gap) / allowed
        self.host.findings.report(
            Finding("unlike_peers", series.name, time, peer_gap.since, score, message, evidence=evidence)
        )

    def _depart(self, hours: Hours, slot: int, score: float, sensitivity: float) -> None:
        series, zone = self.series, self.host.site.zone
        low, high = hours.band(slot, sensitivity)
        if not is_outside(self.mean, low, high):
            return
        told = self._by_peers(self.start, slot)
        if told is not None and abs(self.mean - told[0]) <= max(
            told[1], (1 - SHARED) * abs(self.mean - (low + high) / 2)
        ):
            return
        if self.trained.tail(hours.rhythm, slot, hours.departure * sensitivity) > RARE:
            return
        if not hours.is_news(self.start, slot):
            return
        newest = Worst(score, self.start, self.mean, low, high)
        hours.worst = max(hours.worst or newest, newest)
        score, start, mean, low, high = hours.worst
        unit, days = unit_of(series), hours.rhythm.days
        said, usual = against(mean, low, high, unit)
        message = (
            f"{series.name} is {said} on {datetime.fromtimestamp(start, zone):%A} at "
            f"{clock(start, zone)}; at that time it is usually {usual}"
        )
        why = (
            f"its readings at that time over {days} days"
            if days
            else "like series at that time, as it is new"
        )
        evidence = {"value": mean, "expected": [low, high], "why": why}
        finding = Finding("unusual_for_time", series.name, self._time(), hours.since, score, message)
        finding.evidence, finding.lasts = evidence, 2 * hours.lasts()  # in case no more intervals come
        self.host.findings.report(finding)

    def _is_never_negative(self) -> bool:
        return self.hours is not None and self.hours.is_never_negative()

    def _end(self, hours: Hours) -> None:
        hours.worst = None
        self.host.findings.resolve("unusual_for_time", self.series.name, hours.last + INTERVAL_S)

    def _time(self) -> float:
        """Of the newest reading in the interval that has closed; a held value lasts to its end."""
        return self.start + INTERVAL_S if self.series.on_change else max(self.series.last, self.start)


def context_watch(series: Series) -> ContextWatch | None:
    watch = series.watch_of("context")
    return watch if isinstance(watch, ContextWatch) else None
