import numpy as np
import pytest

from fogline_models.methods.grids.noise import remove_noise
from tests.support.thermal import plant


def wall():
    return np.random.default_rng(0).normal(22, 0.2, (1, 24, 32)).astype(np.float32)


def noisy_places(frames):
    noise, _ = remove_noise(frames, 0.8)
    return set(zip(noise.row.tolist(), noise.column.tolist(), strict=True))


@pytest.mark.parametrize("places", [{(5, 7)}, {(0, 0)}, {(23, 9)}, {(5, 7), (5, 8)}, {(5, 7), (6, 8)}])
@pytest.mark.parametrize("error", [12, -12])
def test_lone_pixels_and_pairs_become_missing(places, error):
    frames = wall()
    for place in places:
        frames[0, *place] += error
    assert noisy_places(frames) == places
    assert np.isnan(frames).sum() == len(places)


@pytest.mark.parametrize("shape", [np.s_[:, 16:], np.s_[4:6, 4:6], np.s_[10, 3:20], np.s_[:12, :12]])
def test_edges_corners_and_wires_are_spared(shape):
    frames = wall()
    frames[0][shape] += 30
    assert noisy_places(frames) == set()


def test_a_point_of_heat_that_glows_into_its_neighbours_is_spared():
    frames, (rows, columns) = wall(), np.mgrid[:24, :32]
    frames += 40 * np.exp(-((rows - 9) ** 2 + (columns - 9) ** 2) / 0.7)
    assert noisy_places(frames) == set()


@pytest.mark.parametrize("scale", [1e-6, 1, 1e4])
def test_the_cutoff_follows_the_data(scale):
    frames, truth = plant(np.random.default_rng(2).normal(22, 0.3, (20, 24, 32)), 0.02, 5, 20)
    noise, _ = remove_noise((frames * scale).astype(np.float32))
    hits = truth[noise[:3]].sum()
    assert hits >= 0.98 * truth.sum() and hits >= 0.98 * len(noise.frame)
