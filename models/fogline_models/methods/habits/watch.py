"""Follows one appliance from symbol to symbol, and wakes its judge when something is due."""

import math
from typing import Final

from fogline_models.core.series import Series, Watch
from fogline_models.methods.habits.judge import Judge
from fogline_models.methods.habits.pacing import LONGEST_IDLE_S, PACING, Pacing
from fogline_models.methods.habits.state import HabitWatchState
from fogline_models.methods.roles.uploaded import TIMELESS
from fogline_models.methods.states.encoder import Encoder
from fogline_models.methods.states.track import Track
from fogline_models.records import Record
from fogline_models.roles.role import Role

APPLIANCES: Final = (Role.APPLIANCE, Role.SUMP_PUMP)


class HabitWatch(Watch):
    """An outage makes the appliance's state unknown: nothing is timed across one."""

    def __init__(self, series: Series, track: Track) -> None:
        self.series = series
        self.track = track
        self.judge: Judge | None = None
        """None until a model knows this appliance."""
        self.value = 0.0
        self.changed = -math.inf
        """When the reading last differed from the one before."""
        self.last = -math.inf
        self.run = -math.inf
        """Start of the run that was last looked at."""
        self.due = -math.inf
        self.pacing = Pacing()
        self.rest: float | None = None
        """The reading at which a quiet plug last waited."""
        self.uneven_since: float | None = None

    def feed(self, time: float, value: float) -> None:
        pacing = self.pacing
        uneven, quiet, idle = pacing.uneven, pacing.quiet, pacing.idle
        pacing.feed(self.last, self.value, time, value, self.series.step)
        if pacing.idle > idle or pacing.uneven != uneven or pacing.quiet != quiet:
            self._paced(time, uneven, quiet)
        judge, encoder = self.judge, self.track.encoder
        lost = judge is not None and encoder is not None and self._is_outage(judge, encoder, time)
        if value != self.value:
            self.value, self.changed = value, time
        if judge is not None and encoder is not None:
            if lost:
                judge.lose()
                self._look(judge, encoder, time)
            elif encoder.start != self.run or time >= self.due:
                self._look(judge, encoder, time)
        self.last = time

    def tick(self, now: float) -> None:
        """Silence means "no change" only from a sender that is known for it."""
        pacing = self.pacing
        if not pacing.quiet and self.last > -math.inf:
            uneven = pacing.uneven
            pacing.wait_on(self.value, now - self.last)
            if pacing.quiet:
                self._paced(now, uneven, False)
        judge, encoder = self.judge, self.track.encoder
        if judge is None or encoder is None or not self.series.on_change:
            return
        if self._is_outage(judge, encoder, now) or self.series.device in judge.host.offline:
            judge.lose()
            self.due = math.inf
            self.run = -math.inf
        elif now >= self.due:
            self._look(judge, encoder, now)

    def interrupt(self) -> None:
        self.last = -math.inf  # which the next reading takes for an outage

    def tell_series(self) -> None:
        """Let the pipeline and the other methods know how the plug reports.

        An inverter is quiet at rest too, but must be missed in the morning. So silence is excused only in a
        series that its role or the model shows to be an appliance.
        """
        series, pacing = self.series, self.pacing
        known = series.role in APPLIANCES or self.judge is not None
        possible = known or series.role == Role.OTHER
        series.on_change = series.info.on_change or (known and pacing.quiet)
        series.uneven = (known and series.on_change) or (possible and pacing.uneven)
        series.rest = self.rest if possible and pacing.quiet else None

    def _paced(self, time: float, was_uneven: bool, was_quiet: bool) -> None:
        pacing = self.pacing
        if pacing.rests(self.value):
            self.rest = self.value
        self.tell_series()
        if pacing.quiet != was_quiet or pacing.uneven != was_uneven:
            if self.series.uneven:
                self.track.due = -math.inf  # its alphabet was learned with the wrong weights
            if not was_uneven:
                self.uneven_since = time
            said = {"uneven_since": self.uneven_since, "quiet": pacing.quiet}
            self.track.host.out.records.append(Record(PACING, self.series.name, TIMELESS, said, upload=True))

    def _is_outage(self, judge: Judge, encoder: Encoder, time: float) -> bool:
        """Whether the silence until `time` is too long. A quiet plug may rest for weeks."""
        rests = self.pacing.quiet and self.value <= judge.habit.on
        return time - self.last > (LONGEST_IDLE_S if rests else encoder.gap)

    def _look(self, judge: Judge, encoder: Encoder, time: float) -> None:
        if encoder.symbol >= 0:
            self.run = encoder.start
            self.due = judge.see(time, encoder.alphabet.typical[encoder.symbol][0], encoder.start == time)

    def snapshot(self) -> HabitWatchState:
        return HabitWatchState.of(self)

    def restore(self, state: HabitWatchState) -> None:
        """The model decides whether there is a judge."""
        state.put(self, "judge", "pacing")
        if state.pacing is not None:
            self.pacing.restore(state.pacing)
        self.tell_series()
        if self.judge is not None and state.judge is not None:
            self.judge.restore(state.judge)
