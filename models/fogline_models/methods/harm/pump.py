"""A sump pump that starts far more often than usual, or does not stop."""

import math
from typing import Final

from fogline_models.core.series import Series
from fogline_models.core.units import HOUR_S
from fogline_models.core.wording import duration
from fogline_models.method import Host
from fogline_models.methods.harm.learning import median
from fogline_models.methods.harm.state import PumpState
from fogline_models.methods.harm.watch import HarmWatch
from fogline_models.roles.harms import PUMPING

ON_SHARE: Final = 0.2
"""Of the most that it has drawn. A minute's mean may hold only part of a short run."""
STANDBY: Final = {"W": 20.0, "kW": 0.02}
RECENT: Final = 6
USUAL_GAPS: Final = 40
LONG_RUN_S: Final = 1800.0
LONG_RUNS: Final = 5.0
"""It does not stop once a run is longer than `LONG_RUN_S`, and this many times its longest."""


class PumpWatch(HarmWatch[PumpState]):
    """Blind spot: a pump that has failed looks like dry weather."""

    def __init__(self, host: Host, series: Series) -> None:
        super().__init__(host, series, PumpState())

    def feed(self, time: float, value: float) -> None:
        state = self.state
        if value * ON_SHARE > state.peak:  # what looked like runs was only standby
            quiet = time - self.series.first
            state.gaps, state.recent = [quiet] if quiet > 6 * HOUR_S else [], []
            state.on, state.started, state.longest_run = False, math.nan, 0.0
        state.peak = max(state.peak, value)
        on = value > max(ON_SHARE * state.peak, STANDBY.get(self.series.info.unit, 0.0))
        if on and not state.on:
            self._start(time)
        elif state.on and not on and state.since == math.inf:
            state.longest_run = max(state.longest_run, time - state.started)
        state.on = on

    def tick(self, now: float) -> None:
        state, series = self.state, self.series
        ran = (now if series.on_change or series.info.kind == "switch" else series.last) - state.started
        if state.on and state.longest_run and ran > max(LONG_RUN_S, LONG_RUNS * state.longest_run):
            state.since = min(state.since, state.started)
            said = f"has run for {duration(ran)}; it usually stops within {duration(state.longest_run)}"
            self._report(now, said, ran, [0.0, state.longest_run])
        elif state.since < math.inf and not state.on and not ran <= 2 * self._shortest():
            self._end(state.started)

    def interrupt(self) -> None:
        self.state.on, self.state.started, self.state.recent = False, math.nan, []

    def _shortest(self) -> float:
        """The shortest gap between starts that is no harm."""
        return median(self.state.gaps) / self.margin(PUMPING)

    def _start(self, time: float) -> None:
        state = self.state
        gap, state.started = time - state.started, time
        if gap != gap:
            return
        state.recent.append(gap)
        is_short = gap < self._shortest()
        if state.since == math.inf and not is_short:
            state.gaps = [*state.gaps[1 - USUAL_GAPS :], gap]
        state.recent = state.recent[-RECENT * 10 :]
        count = next(
            (n for n in range(RECENT, len(state.recent) + 1) if sum(state.recent[-n:]) >= PUMPING.lasting_s),
            0,
        )
        every = median(state.recent[-count:]) if count else math.inf
        if every < min(self._shortest(), HOUR_S):
            usual = median(state.gaps)
            state.since = min(
                state.since, time - sum(each for each in state.recent[-count:] if each < 2 * every)
            )
            said = f"starts every {duration(every)}; it usually starts every {duration(usual)}"
            self._report(time, said, every, [self._shortest(), None])
        elif state.since < math.inf and count and every > 1.5 * self._shortest():
            self._end(time)

    def _report(self, time: float, said: str, value: float, expected: list[float | None]) -> None:
        why = "its last starts and runs"
        self.report(
            PUMPING, time, self.state.since, said, value=value, expected=expected, measure="seconds", why=why
        )

    def _end(self, time: float) -> None:
        self.resolve(PUMPING, time if time == time else self.series.last)
        self.state.since, self.state.recent = math.inf, []
