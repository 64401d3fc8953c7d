from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogline_models.methods.states.alphabet import learn
from fogline_models.methods.states.encoding import find_states
from fogline_models.methods.states.spclust import preservation_index


def levels(pattern, repeats, noise, seed=0):
    """Readings a minute apart. `pattern` is pairs of level and length."""
    clean = np.tile(np.repeat(*zip(*pattern, strict=True), axis=0).T, repeats).T.astype(float)
    return 60.0 * np.arange(len(clean)), clean + np.random.default_rng(seed).normal(0, noise, clean.shape)


def symbol_runs(runs):
    return [run for run in runs if run.level == 0]


@pytest.mark.parametrize("unit", [1e-3, 1, 1e6])
def test_tumbling_is_apart_from_off_and_heating_in_any_unit(unit):
    times, values = levels([(0, 1300), (90, 10), (2000, 15), (90, 60)], 4, 1)
    values += (values > 50) * np.random.default_rng(1).normal(0, 20, len(values))
    alphabet, _ = find_states("washer", times, values * unit)
    assert np.ravel(alphabet.typical) / unit == pytest.approx([0, 90, 2000], abs=12)


@pytest.mark.parametrize("noise", [0, 1])
def test_one_level_gets_one_symbol_and_one_run(noise):
    _, runs = find_states("flat", *levels([(20, 3000)], 1, noise))
    assert [(run.symbol, run.count) for run in runs] == [(0, 3000)]


def test_a_lone_huge_reading_does_not_swallow_the_alphabet():
    times, values = levels([(5, 40), (100, 20)], 30, 0.5)
    values[777] = 65535
    assert np.ravel(find_states("pump", times, values)[0].typical) == pytest.approx([5, 100], abs=1)


def test_clusters_are_found_in_two_dimensions_together():
    corners = [(0, 0), (0, 10), (10, 0)]
    times, values = levels([(corner, 50) for corner in corners], 10, 0.3)
    alphabet, runs = find_states("fan", times, values)
    assert sorted(np.round(alphabet.typical).tolist()) == [list(corner) for corner in corners]
    assert [run.count for run in symbol_runs(runs)] == [50] * 30


def test_the_index_is_the_papers_and_is_defined_without_crossings():
    connections, lengths = np.array([[90.0, 2], [2, 40]]), np.array([[0, 8.0], [8, 0]])
    diameters = np.array([0.5, 2.0])
    assert preservation_index(connections, lengths, diameters) == (180 + 20) / (2 * 2 / 4 + 1)
    assert preservation_index(np.diag([90.0, 40]), 0 * lengths, diameters) == 200


def test_an_alphabet_stays_until_a_new_level_shows_and_remembers_an_idle_one():
    def learned(pattern, seed, old=None):
        times, values = levels(pattern, 20, 1, seed)
        return learn(times, values[:, None], old=old)

    first = learned([(0, 60), (500, 30)], 1)
    assert learned([(0, 50), (500, 40)], 2, first) is first
    assert learned([(0, 90)], 3, first) is first
    better = learned([(0, 60), (2000, 30)], 4, first)
    assert better.id == 2 and np.ravel(better.typical) == pytest.approx([0, 500, 2000], abs=2)


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.sampled_from([0, 1, 60, 60, 60, 60, 1e6]), st.floats(-1e30, 1e30) | st.just(0.0)),
        min_size=1,
        max_size=80,
    )
)
def test_runs_account_for_every_reading_once(steps):
    waits, values = np.array(steps).T
    runs = symbol_runs(find_states("any", np.cumsum(waits), values)[1])
    assert sum(run.count for run in runs) == len(values)
    assert all(before.end <= after.start for before, after in pairwise(runs))


def test_a_fridge_read_every_quarter_hour_is_still_on_and_off():
    times, values = levels([(0, 2), (80, 1), (0, 3), (80, 2)], 60, 0.5)
    assert np.ravel(find_states("fridge", 15 * times, values)[0].typical) == pytest.approx([0, 80], abs=1)
