"""Holds one appliance to its habits. It runs when a symbol changes or a deadline passes, not per reading."""

import math
from typing import Final, Protocol

from fogline_models.core.civil import civil, is_weekend
from fogline_models.core.series import Series
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.method import Host
from fogline_models.methods.habits import findings
from fogline_models.methods.habits.day import HOURS_JUDGED, TIERS, WATCHED_S
from fogline_models.methods.habits.home import Habit
from fogline_models.methods.habits.hours import Hours
from fogline_models.methods.habits.lengths import DUTY_DAYS, Span
from fogline_models.methods.habits.starts import IN_A_ROW, Period, regular_tail
from fogline_models.methods.habits.state import FULL, OFF, UNKNOWN, JudgeState
from fogline_models.records import Finding
from fogline_models.roles.role import Role

RESUMED_S: Final = HOUR_S
"""A switch-on this soon after a use carries on a late evening, and is not odd in itself."""
LATE_S: Final = 2 * HOUR_S
"""A switch-on this soon after the usual hours is a late evening, which harms nothing."""
SMALL_HOURS: Final = range(1, 5)
"""From 01:00 to 05:00 it is no longer evening, however late the usual hours end."""
OLD_NEWS_S: Final = 4 * DAY_S
SAME_HOUR_S: Final = HOUR_S
"""An odd switch-on this near in the day to a recent one was told already. Four days bridge a weekend."""
CALM_STARTS: Final = 3
"""Restarts in a row at an ordinary pace that end short-cycling."""
TOGETHER_S: Final = 60.0
"""How long appliances must be on together to be company."""
RETRY_S: Final = 300.0
OF_A_USE: Final = ("odd_hour", "left_on", "odd_company")
FOLLOW_FROM_SHORT_CYCLING: Final = ("odd_hour", "odd_company", "odd_pattern", "duty_creep")
KINDS: Final = (*OF_A_USE, "cycle_stopped", "duty_creep", "odd_pattern", "short_cycling")


def is_judged_elsewhere(series: Series) -> bool:
    """The harm method watches a sump pump, and one cause is one alert."""
    return series.role == Role.SUMP_PUMP


def _is_same_news(hours: Hours, earlier: float, local: float) -> bool:
    """Of two odd switch-ons, in civil time: at one hour, or both on a kind of day that has no usual hours."""
    if is_weekend(earlier) == is_weekend(local) and not hours.usual[int(is_weekend(local))]:
        return True
    return (local - earlier + SAME_HOUR_S) % DAY_S <= 2 * SAME_HOUR_S


class Household(Protocol):
    """What a judge needs to know of the other series."""

    def is_frozen(self, series: str, time: float) -> bool: ...

    def check_company(self, series: str, time: float) -> None: ...

    def state_name(self, series: str) -> str | None: ...


class Judge:
    def __init__(self, host: Host, household: Household, series: str, habit: Habit) -> None:
        self.host = host
        self.household = household
        self.series = series
        self.habit = habit
        self.state = JudgeState()

    def see(self, time: float, typical: float, switched: bool) -> float:
        """Take the symbol's typical reading; `switched` if it began now. Returns the next deadline."""
        state, habit = self.state, self.habit
        time = max(time, state.counted)
        if self.household.is_frozen(self.series, time):
            self.lose()
            return time + RETRY_S
        self._count(time)
        if state.firing:
            self._end_unjudged(time)
        if state.tier == OFF and state.use is not None and time - state.off_since > habit.pause:
            state.use = None
            self._resolve(state.off_since, *OF_A_USE)
        if state.period is not None and state.starts and time - state.starts[-1] > 2 * state.period[0]:
            self._calm_down(time)
        tier = (typical > habit.on) + (typical > habit.full)
        if tier != state.tier:
            self._enter(tier, time, switched and state.tier != UNKNOWN)
        if state.tier > OFF:
            state.used = time
        return min(state.hour_end, self._check_off(time) if tier == OFF else self._check_on(time))

    def lose(self) -> None:
        """Nothing is known from here on. Trouble that was seen stays open until it is seen to be over."""
        state = self.state
        if state.tier != UNKNOWN:
            self._resolve(state.counted, "odd_hour", "odd_company", "odd_pattern")
            state.tier, state.use, state.scores, state.hour_end = UNKNOWN, None, [], -math.inf
            state.starts = []

    def retire(self) -> None:
        self._resolve(self.state.counted, *KINDS)
        self.state.period = None

    def _end_unjudged(self, time: float) -> None:
        """Only the part of a habit that raised these can end them, and the present model may lack it."""
        if self.habit.duty is None:
            self._resolve(time, "duty_creep")
        if self.habit.day is None:
            self._resolve(time, "odd_pattern")

    def _enter(self, tier: int, time: float, witnessed: bool) -> None:
        state, before = self.state, self.state.tier
        state.tier, state.full_since = tier, time
        if tier == OFF:
            state.off_since = time
            if before == UNKNOWN:
                self._resolve(time, *OF_A_USE)
            else:
                state.used = time
        elif before <= OFF:
            self._resolve(time, "cycle_stopped")
            state.on_since, state.company_due = time, time + TOGETHER_S
            if witnessed:
                self._check_start(time)
            elif state.period is not None:
                state.starts = [time]
            if state.use is None:
                state.use, state.paused = time, 0.0
                if witnessed and time - state.used > RESUMED_S:
                    self._check_hour(time)
            else:
                state.paused += time - state.off_since

    def _check_start(self, time: float) -> None:
        state = self.state
        period = self.habit.period if state.period is None else Period(*state.period)
        if period is None:
            state.starts = []
            return
        limit = period.limit * min(self._sensitivity(), 1.5)
        if state.starts and time - state.starts[-1] <= limit:
            state.starts, state.calm = [*state.starts[-IN_A_ROW:], time], 0
            if not self.habit.cycles:
                state.starts = regular_tail(state.starts)
        else:
            ordinary = bool(state.starts) and time - state.starts[-1] > (limit + period.usual) / 2
            state.starts, state.calm = [time], state.calm + 1 if ordinary else 0
        if len(state.starts) > IN_A_ROW:
            state.period = period.usual, period.limit
            self.report(findings.short_cycling(self.series, self.habit.label, period, state.starts))
        elif state.period is not None and state.calm >= CALM_STARTS:
            self._calm_down(time)

    def _calm_down(self, time: float) -> None:
        """The days of short-cycling have been told, and are not held against the duty as well."""
        state = self.state
        state.period, state.duties, state.day = None, [], [0.0, 0.0]
        self._resolve(time, "short_cycling")

    def _check_hour(self, time: float) -> None:
        state, hours, zone = self.state, self.habit.hours, self.host.site.zone
        local = civil(time, zone)
        if hours is None or (excess := self.habit.oddness(local) * self._sensitivity()) < 1:
            return
        earlier = [each for each in state.odd_starts if time - each < OLD_NEWS_S]
        again = any(_is_same_news(hours, civil(each, zone), local) for each in earlier)
        state.odd_starts = [*earlier, time]
        late = hours.since_usual(local) <= LATE_S and int(local % DAY_S // HOUR_S) not in SMALL_HOURS
        self.report(
            findings.odd_hour(self.series, self.habit.label, hours, time, zone, excess, again or late)
        )

    def _check_on(self, time: float) -> float:
        state, habit = self.state, self.habit
        if time >= state.company_due:
            state.company_due = math.inf
            self.household.check_company(self.series, time)
        assert state.use is not None
        # Runs of a cycle, or ones that follow each other quickly, are not one long use.
        alone = habit.cycles or len(state.starts) > 2 or state.period is not None
        timed = [
            (state.on_since, 0.0, habit.lasts) if alone else (state.use, state.paused, habit.lasts),
            (state.full_since, 0.0, habit.lasts_at_full if state.tier == FULL else None),
        ]
        deadline = math.inf
        for at_full, (since, paused, span) in enumerate(timed):
            if span is not None:
                deadline = min(deadline, since + self._limit(span))
                if time >= deadline:
                    name = self.household.state_name(self.series)
                    self.report(
                        findings.left_on(self.series, habit, span, since, time, bool(at_full), paused, name)
                    )
                    return time + RETRY_S
        return min(deadline, state.company_due)

    def _check_off(self, time: float) -> float:
        state, habit = self.state, self.habit
        deadline = math.inf if habit.rests is None else state.off_since + self._limit(habit.rests)
        if habit.rests is not None and time >= deadline:
            self.report(findings.cycle_stopped(self.series, habit.label, habit.rests, state.off_since, time))
            return time + RETRY_S
        return deadline if state.use is None else min(deadline, state.off_since + habit.pause + 0.001)

    def _count(self, time: float) -> None:
        """Book the time since the last look to its tier, and close the hours that have ended."""
        state = self.state
        if state.tier == UNKNOWN:
            state.seconds = [0.0] * TIERS
            state.hour_end = time - civil(time, self.host.site.zone) % HOUR_S + HOUR_S
        else:
            while time >= state.hour_end:
                state.seconds[state.tier] += state.hour_end - state.counted
                state.counted = state.hour_end
                self._close_hour(time)
                state.seconds, state.hour_end = [0.0] * TIERS, state.hour_end + HOUR_S
            state.seconds[state.tier] += time - state.counted
        state.counted = time

    def _close_hour(self, time: float) -> None:
        state, habit = self.state, self.habit
        watched = sum(state.seconds)
        if habit.cycles:
            state.day = [state.day[0] + watched - state.seconds[OFF], state.day[1] + watched]
            if state.day[1] >= DAY_S:
                state.duties = [*state.duties[1 - DUTY_DAYS :], state.day[0] / state.day[1]]
                state.day = [0.0, 0.0]
                self._check_duty(time)
        if habit.day is None or watched < WATCHED_S:
            return
        local = civil(state.hour_end - HOUR_S / 2, self.host.site.zone)
        state.scores = [*state.scores[1 - HOURS_JUDGED :], habit.day.score(local, state.seconds)]
        score = sum(state.scores) / HOURS_JUDGED
        excess = score / habit.day.limit * min(self._sensitivity(), 1.2)
        if state.scores[-1] < 0.5:
            self._resolve(state.hour_end - HOUR_S, "odd_pattern")
        elif excess >= 1 and not state.firing:
            usual = habit.day.usual(local)
            shares = [(spent / watched, share) for spent, share in zip(state.seconds, usual, strict=True)]
            start = state.hour_end - HOURS_JUDGED * HOUR_S
            self.report(findings.odd_pattern(self.series, habit.label, start, time, shares, score, excess))

    def _check_duty(self, time: float) -> None:
        duty, duties = self.habit.duty, self.state.duties
        if duty is None or len(duties) < DUTY_DAYS:
            return
        excess = (min(duties) - duty.usual) / (duty.limit - duty.usual) * self._sensitivity()
        if excess >= 1:
            self.report(findings.duty_creep(self.series, self.habit.label, duty, duties, time, excess))
        elif max(duties[-2:]) < (duty.usual + duty.limit) / 2:
            self._resolve(time, "duty_creep")

    def _limit(self, span: Span) -> float:
        return span.long + (span.limit - span.long) / self._sensitivity()

    def _sensitivity(self) -> float:
        return self.host.findings.sensitivity(self.series)

    def report(self, finding: Finding) -> None:
        follows = self.state.period is not None and finding.kind in FOLLOW_FROM_SHORT_CYCLING
        if follows or is_judged_elsewhere(self.host.series[self.series]):
            return
        if finding.kind not in self.state.firing:
            self.state.firing.append(finding.kind)
        self.host.findings.report(finding)

    def _resolve(self, time: float, *kinds: str) -> None:
        for kind in kinds:
            if kind in self.state.firing:
                self.state.firing.remove(kind)
                self.host.findings.resolve(kind, self.series, time)

    def snapshot(self) -> JudgeState:
        return self.state

    def restore(self, state: JudgeState) -> None:
        self.state = state
