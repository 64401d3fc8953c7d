import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogline_models.core.counters import CounterRate
from fogline_models.core.series_state import CounterState
from fogline_models.core.state import Stored


def rates(totals, daily=False, step=360.0):
    """With the default step, a rise of 1 is a rate of 10."""
    counter = CounterRate(daily)
    found = [counter.feed(index * step, float(total)) for index, total in enumerate(totals)]
    return [rate for rate in found if not math.isnan(rate)]


def test_a_steady_rise_is_a_steady_rate_per_hour():
    assert rates(range(100, 105)) == [10.0] * 4


@pytest.mark.parametrize("dip", [[0], [0] * 12, [0, 0, 2500], [4000, 4000]])
def test_a_lifetime_total_that_dips_at_dawn_and_returns_shows_no_production(dip):
    found = rates([*range(5000, 5030), *dip, *range(5030, 5040)])
    assert min(found) >= 0 and max(found) <= 10
    assert found[-5:] == [10.0] * 5


def test_a_first_total_of_zero_may_be_a_dip():
    assert max(rates([0, 0, *range(5000, 5010)])) == 10


def test_a_reset_is_believed_once_the_counter_counts_on():
    counter = CounterRate(daily=False)
    for index, total in enumerate([*range(5000, 5030), 0, 1, 2]):
        counter.feed(index * 360.0, total)
    assert counter.total == 5029
    assert counter.feed(33 * 360.0, 3) == 10 and counter.total == 3


def test_a_register_glitch_is_no_rate():
    assert max(rates([*range(5000, 5030), 4294967295, *range(5031, 5040)])) <= 20


@pytest.mark.parametrize("zeros", [1, 8, 100])
def test_a_daily_counter_may_start_again_at_any_hour(zeros):
    found = rates([*range(50), *[0] * zeros, *range(1, 50)], daily=True)
    assert min(found) >= 0 and max(found) == 10
    assert found[-40:] == [10.0] * 40


def test_a_daily_counter_that_never_resets_is_still_a_rate():
    assert set(rates(range(1000), daily=True)) == {10.0}


def test_a_daily_total_wiped_at_dusk_and_restored_shows_no_production():
    assert max(rates([*range(50), 0, 0, 49, 49], daily=True)) == 10


def test_a_coarse_counter_that_is_read_often_has_no_spikes():
    half_a_kilowatt = [100 + math.floor(second / 720) / 10 for second in range(0, 20_000, 10)]
    assert rates(half_a_kilowatt, step=10.0)[80:] == pytest.approx([0.5] * 1919)


def test_a_counter_that_stops_reads_zero():
    assert rates([*range(10), 9, 9, 9])[-2:] == [0.0, 0.0]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(0, 1e5), st.floats(-1e30, 1e30) | st.integers(0, 9))), st.booleans())
def test_any_totals_give_no_negative_rate_and_resume_from_a_snapshot(steps, daily):
    counter, time = CounterRate(daily), 0.0
    for gap, total in steps:
        time += gap
        restored = CounterRate(daily)
        restored.restore(Stored.of(counter.snapshot()).read(CounterState))
        rate = counter.feed(time, float(total))
        assert repr(restored.feed(time, float(total))) == repr(rate)
        assert math.isnan(rate) or 0 <= rate < math.inf
