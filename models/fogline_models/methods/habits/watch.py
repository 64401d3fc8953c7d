"""Follows one appliance from symbol to symbol, and wakes its judge when something is due."""

import math

from fogline_models.core.series import Series, Watch
from fogline_models.methods.habits.judge import Judge
from fogline_models.methods.habits.state import HabitWatchState
from fogline_models.methods.states.encoder import Encoder
from fogline_models.methods.states.track import Track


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

    def feed(self, time: float, value: float) -> None:
        if value != self.value:
            self.value, self.changed = value, time
        judge, encoder = self.judge, self.track.encoder
        if judge is not None and encoder is not None:
            if time - self.last > encoder.gap:
                judge.lose()
                self._look(judge, encoder, time)
            elif encoder.start != self.run or time >= self.due:
                self._look(judge, encoder, time)
        self.last = time

    def tick(self, now: float) -> None:
        """Silence means "no change" only from a sender that is known for it."""
        judge, encoder = self.judge, self.track.encoder
        if judge is None or encoder is None or not self.series.on_change:
            return
        if self.series.device in judge.host.offline or now - self.last > encoder.gap:
            judge.lose()
            self.due = math.inf
            self.run = -math.inf
        elif now >= self.due:
            self._look(judge, encoder, now)

    def interrupt(self) -> None:
        self.last = -math.inf  # which the next reading takes for an outage

    def _look(self, judge: Judge, encoder: Encoder, time: float) -> None:
        if encoder.symbol >= 0:
            self.run = encoder.start
            self.due = judge.see(time, encoder.alphabet.typical[encoder.symbol][0], encoder.start == time)

    def snapshot(self) -> HabitWatchState:
        return HabitWatchState.of(self)

    def restore(self, state: HabitWatchState) -> None:
        """The model decides whether there is a judge."""
        state.put(self, "judge")
        if self.judge is not None and state.judge is not None:
            self.judge.restore(state.judge)
