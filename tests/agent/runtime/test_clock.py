"""Arrival time on a board whose system clock cannot be trusted."""

from hypothesis import given
from hypothesis import strategies as st

from fogline_agent.runtime.clock import EARLIEST, Clock
from fogline_models.core.units import DAY_S

NOW = EARLIEST + 100 * DAY_S


class Board:
    def __init__(self, system, last=NOW):
        self.system, self.monotonic = system, 0.0
        self.clock = Clock(last, 50.0, lambda: self.system, lambda: self.monotonic)

    def wait(self, seconds, step=0.0):
        self.system += seconds + step
        self.monotonic += seconds
        return self.clock.now()


def test_in_1970_time_runs_on_from_the_last_that_was_stored_until_the_clock_is_set():
    board = Board(system=10.0)
    assert board.wait(60) == NOW + 60 and not board.clock.trusted
    assert board.wait(0, step=NOW + 3530) == NOW + 3600 and board.clock.trusted
    assert board.clock.stepped() and not board.clock.stepped()


def test_a_clock_that_was_days_ahead_is_given_up():
    assert Board(system=NOW, last=NOW + 30 * DAY_S).wait(1) == NOW + 1


@given(st.lists(st.tuples(st.floats(0.01, 1000), st.floats(-3600, 1e6)), max_size=20))
def test_small_steps_back_never_turn_time_around_and_no_step_moves_the_age(steps):
    board = Board(system=NOW)
    seen = [NOW, *(board.wait(seconds, step) for seconds, step in steps)]
    assert seen == sorted(set(seen))
    assert board.clock.age() == 50 + board.monotonic
    assert board.wait(3 * DAY_S) == round(board.system * 1e6) / 1e6, "the system clock catches up"
