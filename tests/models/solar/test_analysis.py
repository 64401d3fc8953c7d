import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from sklearn.mixture import GaussianMixture

from fogline_models.method import Refused
from fogline_models.methods.solar.mixture import normal_level
from fogline_models.methods.solar.report import string_rows
from fogline_models.methods.solar.slots import quantile
from tests.support.solar import DAY, HOUR, JUNE, Readings


def test_the_mixture_finds_the_majority_that_scikit_learn_finds():
    random = np.random.default_rng(0)
    sets = np.hstack([random.normal(8, 0.1, (5, 12)), random.normal(5, 0.1, (5, 3)), np.full((5, 1), 11.0)])
    for readings, level in zip(sets, normal_level(sets, noise=0.015, quorum=0.5), strict=True):
        peer = GaussianMixture(3, covariance_type="tied", random_state=0).fit(readings[:, None])
        assert level == pytest.approx(peer.means_[peer.weights_.argmax(), 0], rel=1e-3)


@examples(max_examples=40)
@given(st.lists(st.floats(-1e6, 1e6) | st.just(np.nan), max_size=12), st.floats(0, 1))
def test_the_quick_quantile_agrees_with_numpy(values, share):
    values = np.array([*values, 1.0])
    assert quantile(values, share) == pytest.approx(np.nanquantile(values, share), abs=1e-6)


@pytest.mark.parametrize("cover", [0.0, 0.55, 1.0])
def test_a_sound_farm_has_no_fault_in_any_weather(cover):
    assert Readings(days=3, boxes=6, strings=12, cover=cover).faults() == [{}, {}, {}]


def test_one_day_gives_the_rank_the_share_and_the_charge_lost():
    sound = Readings(strings=10)
    (faults,) = Readings(strings=10).scale("box01/s02", 0.8).scale("box03/s01", 0.5).faults()
    assert list(faults) == ["box03/s01", "box01/s02"]
    worst = faults["box03/s01"]
    assert (worst.cause, worst.unit, worst.loss) == ("bias", "Ah", pytest.approx(0.5, abs=0.03))
    assert worst.lost == pytest.approx(sound.values[20].sum() / 6 / 2, rel=0.08)


def test_size_and_a_high_sensor_are_no_fault_but_a_step_down_is():
    farm = Readings(days=9, boxes=1)
    for string, size in enumerate([0.5, 0.7, 1.0, 1.4, 2.0], 1):
        farm.scale(f"box01/s0{string}", size)
    faults = farm.scale("box01/s04", 1.2, 5 * 24).scale("box01/s05", 0.85, 7 * 24).faults()
    assert [list(day) for day in faults] == [[]] * 7 + [["box01/s05"]] * 2
    assert JUNE + 7 * DAY < faults[-1]["box01/s05"].since < JUNE + 7.5 * DAY


def test_a_slow_decline_among_unlike_strings_is_not_learned_away():
    farm = Readings(days=40, boxes=1, strings=4, pace=1200).scale("box01/s01", 0.5).scale("box01/s02", 2.0)
    faults = farm.scale("box01/s02", 1 - 0.005 * (farm.times - JUNE) / DAY).faults()
    assert not any(faults[:8]) and all(list(day) == ["box01/s02"] for day in faults[-8:])


def test_an_input_that_never_produced_is_unused_and_one_that_did_is_open():
    farm = Readings(days=2).scale("box01/s06", 0.0).scale("box02/s01", 0.0, 24)
    rows = {row["series"]: row for row in string_rows(farm.survey()[1])}
    assert (rows["box01/s06"]["status"], rows["box01/s06"]["flagged"]) == ("unused", False)
    assert [(name, row["fault"]) for name, row in rows.items() if row["flagged"]] == [("box02/s01", "open")]


@pytest.mark.parametrize(("hour", "flagged"), [(0, 6), (12, 1)])
def test_a_dead_box_is_one_finding(hour, flagged):
    (groups,) = Readings().scale("box02", 0.0, hour).survey()
    assert [(f.name, f.scope, f.cause) for group in groups for f in group.faults] == [
        ("box02", "box", "open")
    ]
    covered = [row for row in string_rows(groups) if row["finding"]]
    assert (len(covered), sum(row["flagged"] for row in covered)) == (6, flagged)


def test_a_far_smaller_inverter_is_not_dead():
    farm = Readings(days=2, boxes=1, strings=4).scale("box01/s01", 0.06)
    farm.names, farm.values = [f"inverter{n}/power" for n in range(4)], farm.values * 500
    assert farm.faults() == [{}, {}]


def test_curtailment_gaps_error_codes_and_frozen_loggers_raise_nothing():
    farm = Readings(days=2, cover=0.0).scale("box02/s03", np.nan, 34, 38).scale("box03", np.nan, 30, 40)
    farm.values[:6, 144:] = farm.values[:6, 144:].clip(max=4.0)
    farm.values[7, 200] = 6553.5
    farm.values[9, 192:230] = farm.values[9, 192]
    assert farm.faults() == [{}, {}]


def test_a_whole_plant_that_is_down_is_found_by_the_usual_daylight():
    (*before, last) = Readings(days=3).scale("box", 0.0, 48).faults()
    assert before == [{}, {}] and [(name, fault.cause) for name, fault in last.items()] == [("site", "open")]


def test_a_lone_inverter_is_held_against_the_irradiance():
    farm = Readings(days=4, boxes=1, strings=2).scale("box01/s01", 0.5, 72)
    farm.names, farm.values = ["inverter/power", "roof/irradiance"], farm.values * [[500], [110]]
    (*before, last) = farm.faults()
    assert before == [{}, {}, {}] and last["inverter/power"].loss == pytest.approx(0.5, abs=0.04)
    assert last["inverter/power"].against == "the irradiance sensor"


def test_days_are_cut_in_the_night_wherever_the_plant_is():
    days = Readings(days=3, longitude=150).survey()
    assert 12 <= days[1][0].start % DAY / HOUR <= 16
    assert not any(group.faults for groups in days for group in groups)


def test_settings_override_the_groups():
    farm = Readings(boxes=1, strings=8).scale("box01/s01", 0.7).scale("box01/s02", 0.7)
    assert set(farm.faults()[0]) == {"box01/s01", "box01/s02"}
    (groups,) = farm.survey(groups={"short": ["*/s01", "*/s02"], "long": ["*/s0*"]})
    assert {group.group: (len(group.strings), group.faults) for group in groups} == {
        "long": (6, []),
        "short": (2, []),
    }


def test_unnamed_series_that_look_solar_on_one_day_in_five_are_refused():
    farm = Readings(days=5, boxes=1, strings=3)
    farm.names, farm.values[:, 144:] = ["home/a", "home/b", "home/c"], np.arange(4 * 144) % 3
    with pytest.raises(Refused, match="no daylight"):
        farm.survey()


def test_a_night_and_other_kinds_of_data_are_refused_with_the_reason():
    with pytest.raises(Refused, match="no daylight"):
        Readings().scale("box", 0.0).survey()
    farm = Readings(boxes=1, strings=2)
    farm.names = ["room/temperature", "room/humidity"]
    with pytest.raises(Refused, match="no peers"):
        farm.survey()
