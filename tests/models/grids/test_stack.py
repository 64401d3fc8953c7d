import numpy as np
import pytest

from fogline_models.methods.grids import seasons
from fogline_models.methods.grids.baseline import Calendar
from fogline_models.methods.grids.events import pixel_box
from fogline_models.methods.grids.features import CONTRAST, LEVEL, SPREAD, still_features
from fogline_models.methods.grids.mixture import fit_limits
from fogline_models.methods.grids.stack import Search, find_events
from tests.support.thermal import Stack


def still(count=120, rows=24, columns=32):
    return np.random.default_rng(0).normal(20, 0.2, (count, rows, columns))


def search(frames, monthly=False, **more):
    times = (np.arange(len(frames)) - len(frames) / 2) * seasons.YEAR_S / 12
    cycles = seasons.find_cycles(times, (), seasons.YEAR_S) if monthly else []
    return find_events(Stack(frames), Calendar(times, cycles), Search(**more))


def extents(found):
    return [(one.start, one.end, pixel_box(one.box, 2, found.judge.source.shape)) for one in found.events]


def test_features_pass_over_missing_pixels():
    frame = np.array([[1, 3, 10, 10], [np.nan, 5, 10, 10], [np.nan] * 4, [np.nan] * 4], np.float32)
    features = still_features(frame, 2)
    assert features[[LEVEL, SPREAD, CONTRAST], 0].tolist() == [[3, 10], [2, 0], [-7, 7]]
    assert np.isnan(features[:, 1]).all()


def test_a_state_that_keeps_returning_is_normal_and_a_rare_or_new_one_is_not():
    time = np.arange(200)
    states = np.stack([time // 10 % 2, (time > 90) & (time < 100), time > 120]) * 30.0
    samples = (states + np.random.default_rng(0).normal(0, 1, states.shape))[..., None]
    limits = fit_limits(samples, np.ones((3, 1)), np.zeros_like(samples))
    assert limits.low[:, 0] == pytest.approx([0, 0, 0], abs=0.5)
    assert limits.high[:, 0] == pytest.approx([30, 0, 0], abs=0.5)


def test_events_are_ranked_with_their_extent_duration_and_cause():
    frames = still()
    frames[60:70, 4:10, 4:12] += 5
    frames[60:66, 4:10, 12:16] -= 4
    frames[90:95, 16:20, 20:24] += 3 * (np.indices((4, 4)).sum(0) % 2 - 0.5)
    found = search(frames)
    assert extents(found) == [(60, 69, [4, 4, 9, 11]), (60, 65, [4, 12, 9, 15]), (90, 94, [16, 20, 19, 23])]
    causes = [event.unusual()[0] for event in found.events]
    assert causes == ["higher than usual", "lower than usual", "rougher than usual"]
    assert (found.events[0].size, found.events[0].peak) == (120, pytest.approx(5, abs=0.4))


def test_noise_is_reported_and_makes_no_event():
    frames = still()
    frames[50:80, 7, 9] = 90
    found = search(frames)
    assert found.events == []
    assert [pixel[:4] for pixel in found.noise if pixel.value > 30] == [(n, 7, 9, 90) for n in range(50, 80)]


@pytest.mark.parametrize(("years", "warming"), [(10, 0), (40, 6)])
def test_seasons_and_a_long_trend_are_no_events_and_hide_none(years, warming):
    frames, month = still(12 * years, 12, 16), np.arange(12 * years)[:, None, None]
    frames += np.linspace(-8, 8, 12)[:, None] * np.sin(month * np.pi / 6) + warming * month / len(month)
    frames[57:61, 8:12, 2:8] += 3  # in the cold season, and far below every summer
    assert extents(search(frames, monthly=True)) == [(57, 60, [8, 2, 11, 7])]


def test_drift_of_the_whole_picture_is_an_event_only_if_it_is_kept():
    frames = still()
    frames[80:90] += 4
    assert extents(search(frames, drifts=True)) == []
    assert extents(search(frames)) == [(80, 89, [0, 0, 23, 31])]


def test_what_remains_of_a_faded_event_is_a_new_one():
    frames = still(300)
    frames[100:105, :12, :12] += 5
    frames[105:120, 10:12, 10:14] += 5
    assert [extent[:2] for extent in extents(search(frames))] == [(100, 105), (106, 119)]


def test_the_size_of_a_chunk_changes_nothing():
    frames = still(rows=25, columns=33)
    frames[40:75, 6:18, 6:19] += 3
    frames[::7, 20, 20] = -40
    whole, pieces = search(frames), search(frames, chunk=10_000)
    assert extents(pieces) == extents(whole) != []
    assert pieces.events[0].score == pytest.approx(whole.events[0].score, rel=1e-4)
    assert [pixel[:3] for pixel in pieces.noise] == [pixel[:3] for pixel in whole.noise]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(8, 1, 1), (30, 1, 7), (30, 3, 2), (30, 9, 9)])
@pytest.mark.parametrize("value", [0.0, 21.5, np.nan, np.inf, 1e14, 1e300])
def test_constant_missing_and_tiny_stacks_have_no_events(shape, value):
    assert search(np.full(shape, value), monthly=True).events == []
