from zoneinfo import ZoneInfo

import numpy as np
import pytest

from fogline_models.method import Refused
from fogline_models.methods.states.encoding import find_states
from fogline_models.methods.states.forecast import forecast

UTC = ZoneInfo("UTC")


def cycling(*phases):
    """Readings a minute apart. A phase is minutes on, minutes off and a number of cycles."""
    values = np.concatenate([np.tile([80.0] * on + [0.0] * off, cycles) for on, off, cycles in phases])
    return 60.0 * np.arange(len(values)), values


def level(runs, number):
    return [run for run in runs if run.level == number]


def test_two_ways_of_cycling_are_two_states_and_each_is_known_again():
    times, values = cycling(*[(10, 40, 40), (40, 10, 40)] * 2)
    states = [run for run in level(find_states("fridge", times, values)[1], 1) if run.count > 1000]
    assert [run.symbol for run in states] == [states[0].symbol, states[1].symbol] * 2
    assert [run.value for run in states[:2]] == pytest.approx([16, 64], abs=4)


def test_states_that_take_turns_become_a_state_of_the_next_level():
    times, values = cycling(*[(2, 8, 40), (8, 2, 40)] * 30)
    assert sum(run.count for run in level(find_states("press", times, values)[1], 2)) > 0.6 * len(times)


def test_a_stop_belongs_to_no_state():
    times, values = cycling((20, 30, 30), (0, 600, 1), (20, 30, 30))
    states = level(find_states("fridge", times, values)[1], 1)
    assert len(states) == 2 and not any(run.start < 1800 * 60 < run.end for run in states)


def test_no_run_bridges_an_outage():
    times, values = cycling((20, 30, 60))
    times[1530:] += 7200
    runs = find_states("fridge", times, values)[1]
    assert level(runs, 1) and not any(run.start < times[1530] - 3600 < run.end for run in runs)


def test_the_forecast_carries_a_cycle_on():
    times, values = cycling((20, 30, 100), (5, 0, 1))
    stretches = forecast(level(find_states("fridge", times, values)[1], 0), 7200, UTC)
    assert [stretch.value for stretch in stretches] == [80, 0, 80, 0, 80, 0]
    changes = [(stretch.end - times[-1]) / 60 for stretch in stretches]
    assert changes == pytest.approx([16, 46, 66, 96, 116, 120], abs=1)


def test_the_forecast_knows_the_time_of_day():
    times, values = cycling((0, 18 * 60, 1), (240, 1200, 10))
    (off, on) = forecast(level(find_states("lamp", times[:-60], values[:-60])[1], 0), 3 * 3600, UTC)
    assert (off.value, on.value) == (0, 80) and on.start % 86400 / 3600 == pytest.approx(18, abs=0.25)


def test_a_forecast_is_refused_with_too_little_history():
    with pytest.raises(Refused, match="too little history"):
        forecast(level(find_states("fridge", *cycling((20, 30, 4)))[1], 0), 3 * 3600, UTC)
