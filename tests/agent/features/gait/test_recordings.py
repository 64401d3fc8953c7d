"""Public recordings, through the file reader. docs/benchmarks/gait.md has the figures for all of them."""

from dataclasses import replace
from statistics import fmean, median

import pytest

from fogline_agent.features.gait.motion_file import read_recording
from fogline_agent.files import ReadOptions
from fogline_models.methods.gait.accuracy import accuracy
from fogline_models.methods.gait.analysis import analyse, analyse_sparsely
from fogline_models.methods.gait.simulate import cheap_guide


@pytest.fixture
def read(datasets):
    return lambda name: read_recording(datasets / "running" / f"{name}.csv.gz", ReadOptions())


@pytest.mark.parametrize("name", ["jog-fast-04", "jog-fast-14"])
def test_fast_jogs_are_accurate_at_ten_samples_a_second(read, name):
    recording = read(f"sisfall/{name}")
    truth = analyse(recording).steps
    for guide, least in ((recording.guide, 0.977), (cheap_guide(recording.guide), 0.96)):
        sparse = analyse_sparsely(replace(recording, guide=guide))
        assert fmean(accuracy(truth, sparse.steps).values()) >= least
        assert sparse.samples <= 10 * recording.seconds


@pytest.mark.parametrize(
    ("name", "step", "contact"), [("002-25", 400, 313), ("002-45", 355, 210), ("008-35", 370, 243)]
)
def test_times_agree_with_the_force_plates(read, name, step, contact):
    steps = analyse(read(f"force-plate/{name}")).steps
    assert median(each.step_ms for each in steps) == pytest.approx(step, rel=0.01)
    assert median(each.contact_ms for each in steps) == pytest.approx(contact, rel=0.1)


@pytest.mark.parametrize("name", ["walk-fast-01", "stairs-02", "sit-01", "jump-01"])
def test_other_activities_have_no_running_steps(read, name):
    recording = read(f"sisfall/{name}")
    assert analyse(recording).steps == analyse_sparsely(recording).steps == []


def test_a_jog_without_flight_gets_no_contact_time(read):
    steps = analyse(read("sisfall/jog-slow-14")).steps
    assert len(steps) > 250 and not any(step.contact_ms for step in steps)
