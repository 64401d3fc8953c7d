"""The live monitor's work for each aligned step of a machine: a few multiplications a signal."""

import math
from array import array
from typing import Final

import numpy as np

from fogline_models.methods.modes.state import (
    ChannelState,
    CheckProgress,
    CheckState,
    MonitorState,
    PartnerState,
)

SMOOTHING: Final = 0.1
"""Weight of the newest step in a check's level, which therefore averages about 20 steps."""
TRACKING: Final = 0.004
"""Weight of the newest step in a signal's baseline. What moves more slowly than this is drift."""
CLIP: Final = 3.0
"""The most that one step counts, in limits: four steps at least trip a check, and a spike never does."""
RELEASE: Final = 0.6
"""A tripped check is over once it is back under this share of its limit."""
RECOVERED: Final = 0.25
"""An alarm is also over once the trouble is back under this share of its height: machines settle slowly."""
CALM: Final = 0.28
"""Under this share of its limit a check is at rest: one clipped step takes it over."""
CREEP: Final = 24
"""A check that takes more steps than this from half its limit to the whole is following a drift."""
WILD: Final = 1.0
"""A step that lifts a height by this much, as an error of ten limits does, is not learned from."""
SLACK: Final = 0.1
"""A relation is a straight line through a curved world: this share of its prediction is forgiven."""


class Channel:
    """One signal as the monitor sees it."""

    def __init__(self) -> None:
        self.value = 0.0
        self.expires = -math.inf
        """When the value is too old to be used."""
        self.baseline = math.nan
        self.offset = 0.0
        """The value less the baseline, at the last step."""
        self.calm = 0.0
        """The value when no check was stirring."""
        self.low = math.inf
        self.high = -math.inf
        """The range seen while all was well."""

    def snapshot(self) -> ChannelState:
        return ChannelState.of(self)

    def restore(self, state: ChannelState) -> None:
        state.put(self)


class Partner:
    """A signal that helps to predict another, and the range over which it is known to."""

    def __init__(self, channel: Channel, weight: float, low: float, high: float) -> None:
        self.channel = channel
        self.weight = weight
        self.low = low
        self.high = high


class Check:
    """Holds one signal against what its partners predict or, with no partners, against its baseline."""

    def __init__(self, channel: Channel, partners: list[Partner], limit: float, scatter_limit: float) -> None:
        self.channel = channel
        self.partners = partners
        self.limit = limit
        self.scatter_limit = scatter_limit
        self.level = 0.0
        """The smoothed error, in limits."""
        self.scatter = 0.0
        """The smoothed size of the error, whatever its sign, in scatter limits."""
        self.error = 0.0
        self.height = 0.0
        """The smoothed size of the error in limits, unclipped."""
        self.rising = 0
        """Steps for which the level has been over half the limit."""
        self.tripped = False

    def step(self, time: float) -> float:
        """How far out the signal is: above 1 trips. Stale values and unknown territory count as no error."""
        predicted = 0.0
        usable = time < self.channel.expires
        for partner in self.partners:
            other = partner.channel
            predicted += partner.weight * other.offset
            if time >= other.expires or not (self.tripped or partner.low <= other.value <= partner.high):
                usable = False
        error = self.error = self.channel.offset - predicted if usable else 0.0
        slack = SLACK * abs(predicted)
        shift = error / (self.limit + slack)
        self.level += SMOOTHING * ((CLIP if shift > CLIP else -CLIP if shift < -CLIP else shift) - self.level)
        self.height += SMOOTHING * (abs(shift) - self.height)
        level = abs(self.level)
        self.rising = self.rising + 1 if level > 0.5 else 0
        if level > 1.0 and self.rising > CREEP and not self.tripped and abs(shift) < CLIP:
            self.channel.baseline += self.level * self.limit
            level = self.level = 0.0
        if not self.partners:
            return level
        size = abs(error) / (self.scatter_limit + slack)
        self.scatter += SMOOTHING * ((CLIP if size > CLIP else size) - self.scatter)
        return level if level > self.scatter else self.scatter


class Monitor:
    """A machine's checks, and the steps that have not been learned from yet."""

    def __init__(self, channels: list[Channel]) -> None:
        self.channels = channels
        self.checks: list[Check] = []
        self.rows = array("f")
        """The offsets of each ordinary step, signal after signal."""
        self.unlearned = 0
        """Steps since the last block was learned from, those of an alarm included."""
        self.block = 0
        """How many of those call for attention."""
        self.steps = 0
        self.worst = 0.0
        self.height = 0.0
        """The greatest height of any check in this alarm; 0 while there is none."""

    def step(self, time: float) -> bool:
        """Judge the current values. True if that starts or ends an alarm."""
        self.unlearned += 1
        for channel in self.channels:
            if time >= channel.expires:
                channel.offset = 0.0
                continue
            if channel.baseline != channel.baseline:
                channel.baseline = channel.value
            channel.offset = channel.value - channel.baseline
        worst = height = 0.0
        wild = False
        for check in self.checks:
            before = check.height
            score = check.step(time)
            if check.height - before > WILD:
                wild = True
            if score > worst:
                worst = score
            check.tripped = score > (RELEASE if check.tripped else 1.0)
            if check.tripped and check.height > height:
                height = check.height
        self.worst = worst
        was_alarmed = self.height > 0.0
        if height > RECOVERED * self.height:
            self.height = max(self.height, height)
            return not was_alarmed
        if height > 0.0:
            self.rebase()
        else:
            self.height = 0.0
            if not wild:
                self._follow(time)
        return was_alarmed

    def _follow(self, time: float) -> None:
        self.steps += 1
        pace = 1.0 / self.steps if self.steps * TRACKING < 1.0 else TRACKING
        calm = self.worst < CALM
        for channel in self.channels:
            self.rows.append(channel.offset)
            if time < channel.expires:
                channel.baseline += pace * channel.offset
                if calm:
                    channel.calm = channel.value
                if channel.value < channel.low:
                    channel.low = channel.value
                if channel.value > channel.high:
                    channel.high = channel.value

    def rebase(self) -> None:
        """Take the present as normal: after a long gap, or a change that has come to stay."""
        self.steps = 0
        self.height = 0.0
        for channel in self.channels:
            channel.baseline = math.nan
        for check in self.checks:
            check.level = check.scatter = check.height = 0.0
            check.tripped = False

    def snapshot(self) -> MonitorState:
        place = self.channels.index
        checks = [
            CheckState.of(
                check,
                channel=place(check.channel),
                partners=[PartnerState.of(each, channel=place(each.channel)) for each in check.partners],
                progress=CheckProgress.of(check),
            )
            for check in self.checks
        ]
        return MonitorState.of(self, checks=checks, rows=np.array(self.rows, np.float32))

    def restore(self, state: MonitorState) -> None:
        state.put(self, "checks", "rows")
        self.rows = array("f", state.rows.astype(np.float32).tobytes())
        self.checks = []
        for saved in state.checks:
            partners = [
                Partner(self.channels[each.channel], each.weight, each.low, each.high)
                for each in saved.partners
            ]
            check = Check(self.channels[saved.channel], partners, saved.limit, saved.scatter_limit)
            saved.progress.put(check)
            self.checks.append(check)
