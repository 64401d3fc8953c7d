"""Steps at the full rate, on a simulated runner."""

from statistics import fmean, median

import numpy as np
import pytest

from fogline_models.methods.gait.accuracy import accuracy
from fogline_models.methods.gait.analysis import analyse
from fogline_models.methods.gait.form import Totals
from fogline_models.methods.gait.recording import Recording
from fogline_models.methods.gait.simulate import Leg, recorded
from fogline_models.methods.gait.steps import G, Step

WALK = Leg(15, 520, 620)


@pytest.mark.parametrize("rate", [50, 60, 100, 128, 500])
def test_step_and_contact_time_are_found_at_any_rate(rate):
    steps = analyse(recorded([Leg(12, 360, 240)], rate)).steps
    assert len(steps) >= 31
    assert median(step.step_ms for step in steps) == pytest.approx(360, rel=0.01)
    assert median(step.contact_ms for step in steps) == pytest.approx(240, rel=0.07)
    assert median(step.samples for step in steps) == pytest.approx(0.36 * rate, abs=1.5)


def test_bounce_is_the_height_that_the_acceleration_implies():
    times = np.arange(2000) / 200
    turn = 2 * np.pi / 0.36
    axes = np.outer(1 + 0.04 * turn**2 / G * np.sin(turn * times), [0, 0, 1])
    assert median(step.bounce_mm for step in analyse(Recording(times, axes)).steps) == pytest.approx(
        80, rel=0.01
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_way_it_is_worn_and_the_unit_make_no_difference(seed):
    upright = recorded([Leg(10)])
    turned = upright.axes @ np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0] * G
    scores = accuracy(analyse(upright).steps, analyse(Recording(upright.times, turned)).steps)
    assert len(scores) == 3 and min(scores.values()) > 0.999


def test_still_walking_and_running_are_told_apart():
    found = analyse(recorded([Leg(10, 0), WALK, Leg(15), Leg(15, 0)]))
    names = [record.data["activity"] for record in found.activity]
    assert names[:3] == ["still", "walking", "running"] and names[-1] == "still"
    assert 24.5 < found.steps[0].time < 26 and 39 < found.steps[-1].end < 40.5


def test_running_without_flight_has_steps_but_no_contact_time():
    times = np.arange(3000) / 200
    found = analyse(Recording(times, np.outer(1 + 0.72 * np.sin(2 * np.pi * times / 0.36), [0, 0, 1])))
    assert len(found.steps) > 35 and {step.contact_ms for step in found.steps} == {None}
    assert found.runs[0].data["run_quality"] is None


def test_no_step_is_measured_across_a_gap():
    whole = recorded([Leg(20)])
    kept = (whole.times < 10) | (whole.times > 10.3)
    steps = analyse(Recording(whole.times[kept], whole.axes[kept])).steps
    assert len(steps) >= 49 and not [step for step in steps if step.time < 10.3 and step.end > 10]


def test_a_dead_stretch_costs_only_itself_and_is_told_of():
    recording = recorded([Leg(50)], 100)
    recording.axes[2000:3000] = 0
    found = analyse(recording)
    assert len(found.warnings) == 1 and "no gravity" in found.warnings[0]
    assert len(found.steps) > 85 and found.steps[-1].end > 49


def test_the_scores_follow_the_papers_formulas():
    totals = Totals()
    totals.add(Step(0, 300, 200, 80), speed=1000 / 300)
    totals.add(Step(0.3, 400, 200, 90), speed=1000 / 300)
    summary = totals.summary()
    expected = {"fatigue": 4 / 3, "performance": 0.75, "consistency": 0.25, "efficiency": 1 / (0.15 * 5)}
    assert {name: summary[name] for name in expected} == pytest.approx(expected, abs=0.001)
    assert (summary["run_quality"], summary["cadence"]) == (0.5, 171.4)


def test_a_missed_step_or_value_counts_as_nothing():
    truth = [Step(0, 400, 200, 100), Step(0.4, 400, 200, 100)]
    scores = accuracy(truth, [Step(0.01, 400, None, 90)])
    assert scores == pytest.approx({"step_ms": 0.5, "contact_ms": 0, "bounce_mm": 0.45})


def test_a_lasting_change_alerts_and_a_surge_does_not():
    usual, heavy = Leg(60, 350, 225), Leg(80, 352, 265)
    found = analyse(recorded([usual, heavy._replace(seconds=25), usual, heavy, usual], 50))
    (alert,) = found.alerts
    assert (alert.kind, alert.series, alert.state) == ("form_change", "runner/contact_ms", "resolved")
    assert 135 < alert.start < 156 and 195 < alert.time < 220 and "above" in alert.message
    assert found.runs[0].data["groups"] == 5
    assert fmean(step.group == 4 for step in found.steps if 150 < step.time < 225) == 1


def test_a_long_pause_ends_a_run():
    found = analyse(recorded([Leg(10), Leg(30, 0), Leg(10), Leg(200, 0), Leg(10)], 50))
    assert [(round(run.time, -1), run.data["finished"]) for run in found.runs] == [(0, True), (250, True)]
