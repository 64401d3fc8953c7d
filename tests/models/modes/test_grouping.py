import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist

from fogline_models.methods.modes import haar, upgma, windows
from fogline_models.methods.modes.catalogue import LAYOUT, WINDOW
from fogline_models.methods.modes.groups import Space, significant
from fogline_models.pipeline.memory import MemorySite
from tests.support.signals import START

TIMES = np.arange(200 * 16.0)


def noise(count, seed=0):
    chance = np.random.default_rng(seed)
    return {f"s{number}": chance.normal(size=len(TIMES)) for number in range(count)}


def during(*stretches):
    return np.any([(first <= TIMES // 16) & (end > TIMES // 16) for first, end in stretches], axis=0)


def groups_of(signals, switches=()):
    recording = {name: (TIMES[each == each], each[each == each]) for name, each in signals.items()}
    space = Space.of(windows.cut(recording, 16, 0), switches)
    return space.describe(space.cluster().labels)


@pytest.mark.parametrize("seed", range(3))
def test_the_tree_is_that_of_scipys_average_linkage(seed):
    points = np.random.default_rng(seed).normal(size=(150, 7))
    expected = linkage(pdist(points, "sqeuclidean"), "average")[:, 2]
    assert upgma.linkage(points)[:, 2] ** 2 == pytest.approx(expected, rel=1e-3)


def test_the_z_test_cuts_at_a_jump_and_not_in_a_steady_climb():
    climb = 3 + np.cumsum(np.random.default_rng(0).uniform(0.01, 0.02, 100))
    assert upgma.cut_height(climb, 2, 40) == np.inf
    climb[-3:] += 1
    assert climb[-4] < upgma.cut_height(climb, 2, 40) < climb[-3]


@given(st.lists(st.floats(-1e6, 1e6), min_size=16, max_size=16))
def test_the_levels_share_out_the_variance_and_survive_the_uplink(slots):
    features = haar.features(np.array([slots]), np.zeros(1))
    assert np.square(features[0, 1:]).sum() == pytest.approx(np.var(slots), rel=1e-6, abs=1e-6)
    (decoded,) = haar.decode(haar.encode(features), 1)
    assert decoded[0, 0] == pytest.approx(features[0, 0], rel=1e-4, abs=1e-9)
    assert decoded[0, 1:] == pytest.approx(features[0, 1:], rel=0.13, abs=1e-9)


def test_the_gateway_aligns_signals_of_any_rate_as_a_file_is_cut():
    chance, site = np.random.default_rng(1), MemorySite(only=["modes"])
    times = {f"rig/every{step}": START + np.arange(0.0, 9000, step) for step in (7, 20, 240)}
    times["rig/every20"] = np.delete(times["rig/every20"], np.s_[170:290])
    recording = {name: (each, chance.normal(10, 1, len(each))) for name, each in times.items()}
    for time, name, value in sorted(
        (t, name, v) for name, own in recording.items() for t, v in zip(*own, strict=True)
    ):
        site.feed(name, float(time), float(value))
    live = windows.from_records(site.records(LAYOUT), site.records(WINDOW), 100)["rig"]
    whole = windows.cut(recording, 900, START).of(live.names)
    assert np.isnan(live.features[5, live.names.index("rig/every20")]).all()
    assert live.features[1:, :, 0] == pytest.approx(whole.features[1:9, :, 0], rel=1e-4, nan_ok=True)
    assert live.features[1:] == pytest.approx(whole.features[1:9], rel=0.13, abs=1e-9, nan_ok=True)


def test_a_switch_makes_a_mode_of_one_group_and_leaves_the_other_an_anomaly():
    signals, heated, shaking = noise(12), during((20, 30), (120, 130)), during((60, 66), (170, 176))
    signals["s3"] += 9 * heated
    signals["s7"] -= 6 * heated
    signals["s5"] += 6 * shaking * np.sin(TIMES * 1.5)
    signals |= {"heater": 1.0 * heated, "lamp": TIMES // 160 % 2}
    nominal, mode, anomaly = groups_of(signals, ["heater", "lamp"])
    assert (nominal.proposal, len(nominal.rows)) == ("nominal", 168)
    assert (mode.proposal, list(mode.signals)) == ("mode", ["s3", "s7"])
    assert [(each.series, each.on) for each in mode.switches if each.explains] == [("heater", True)]
    assert (anomaly.proposal, list(anomaly.signals)) == ("anomaly", ["s5"])
    assert anomaly.rows.tolist() == [*range(60, 66), *range(170, 176)]


@pytest.mark.parametrize("seed", range(3))
def test_a_switch_that_changes_nothing_explains_nothing(seed):
    groups = groups_of(noise(4, seed) | {"lamp": 1.0 * during((30, 50), (90, 115))}, ["lamp"])
    assert len(groups[0].rows) >= 195
    assert "mode" not in [group.proposal for group in groups]


def test_a_gap_in_one_signal_makes_no_group_and_splits_none():
    signals = noise(5)
    signals["s0"] += 8 * during((20, 40))
    signals["s1"] += 8 * during((20, 40))
    signals["s1"][during((30, 60))] = np.nan
    assert [group.rows.tolist() for group in groups_of(signals)[1:]] == [list(range(20, 40))]


def test_the_significant_signals_are_the_fewest_that_make_up_nine_tenths_of_the_distance():
    difference = np.zeros((3, haar.FEATURES))
    difference[:, 0] = [1, 3, 2]
    assert list(significant(["a", "b", "c"], difference)) == ["b", "c"]
    difference[1, 0] = 5
    assert list(significant(["a", "b", "c"], difference)) == ["b"]


def test_two_levels_of_one_signal_are_two_groups():
    signals = noise(4)
    signals["s0"] += 6 * during((20, 30), (90, 95)) + 12 * during((50, 60))
    assert [len(group.rows) for group in groups_of(signals)] == [175, 15, 10]


def test_a_signal_is_known_by_its_field_under_a_new_device_name():
    features = np.arange(2.0 * haar.FEATURES).reshape(1, 2, -1)
    moved = windows.rearrange(features, ["old/a", "old/b"], ["new/b", "new/c"])
    assert (moved[0, 0] == features[0, 1]).all() and np.isnan(moved[0, 1]).all()
