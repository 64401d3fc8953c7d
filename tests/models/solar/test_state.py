"""What a plant keeps across a switch of model, a loss of state and a time with the method off."""

import numpy as np
import pytest

from fogline_models.formats.model import LoadedModel
from fogline_models.methods.solar.report import work_list
from fogline_models.methods.solar.sample import SAMPLE
from fogline_models.pipeline import snapshots
from fogline_models.pipeline.memory import MemorySite
from fogline_models.records import SeriesInfo
from tests.support.restart import restarted
from tests.support.solar import Readings, reports


def faults_on(site, day):
    return work_list([group for group in reports(site) if group.day == f"2024-06-{day:02}"])


def causes_on(site, day):
    return [(fault.name, fault.cause, fault.confidence) for fault in faults_on(site, day)]


def adopt(site, model):
    site.models = {"solar": model} if model else {}
    site.pipeline.adopt({name: LoadedModel(each) for name, each in site.models.items()})
    return site


@pytest.fixture(scope="module")
def weak():
    return Readings(days=3, boxes=2).scale("box01/s02", 0.7)


@pytest.mark.parametrize("restart", ["never", "before", "with the switch"])
def test_a_dropped_classifier_has_no_say_in_the_cause_of_a_fault_that_lasts(weak, restart):
    never = weak.live()
    site = weak.live(adopt(MemorySite(only=["solar"]), SAMPLE.model()), end=49)
    assert causes_on(site, 2) != causes_on(never, 2)
    if restart == "with the switch":
        site.models = {}
        site = restarted(site)
    else:
        site = adopt(restarted(site) if restart == "before" else site, None)
    assert causes_on(weak.live(site, start=49), 3) == causes_on(never, 3) != []


def test_the_same_classifier_in_the_next_bundle_keeps_its_evidence(weak):
    once, twice = (weak.live(adopt(MemorySite(only=["solar"]), SAMPLE.model()), end=49) for _ in range(2))
    adopt(twice, SAMPLE.model())
    assert causes_on(weak.live(twice, start=49), 3) == causes_on(weak.live(once, start=49), 3) != []


def test_labels_apply_when_all_that_was_learned_is_gone():
    farm = Readings(days=3).scale("box01/s02", 0.7).scale("box02/s02", 0.6).scale("box03/s02", 0.7, 0, 24)
    site = farm.live(end=22)
    since = {fault.name: fault.since for fault in faults_on(site, 1)}
    for name, fault in {"box01/s02": "grass", "box02/s02": "none", "box03/s02": "grass"}.items():
        label = {"series": name, "scope": "string", "since": since[name], "fault": fault}
        site.pipeline.command("solar", "label", label)

    site = farm.live(restarted(site, parts=[]), start=24)
    (fault,) = faults_on(site, 3)
    assert (fault.name, fault.cause, fault.labelled) == ("box01/s02", "grass", True)
    assert fault.since == since["box01/s02"]
    assert [cause.name for cause in site.pipeline.host.methods["solar"].entered().causes] == ["box01/s02"]


def changes_only(farm):
    farm.values[:, 1:][np.diff(farm.values) == 0] = np.nan
    return farm


def off_between(farm, first, last, on_change):
    """A site whose solar method was off between two hours, and has run since."""
    site = MemorySite(only=["solar"])
    for name in farm.names:
        site.pipeline.describe(name, SeriesInfo("A", on_change=on_change))
    off = farm.live(restarted(farm.live(site, end=first), only=[]), first, last)
    off.collect()
    on = restarted(off, ["solar"], list(snapshots.take(off.pipeline)), snapshots.entered(off.pipeline))
    assert on.pipeline.kept.faults() == {} and on.pipeline.host.methods["solar"].judges(farm.names[0])
    farm.live(on, start=last).finish()
    return on


@pytest.mark.parametrize("on_change", [False, True])
@pytest.mark.parametrize(("first", "last"), [(36, 108), (36, 118), (46, 108), (46, 118), (46, 70), (34, 38)])
def test_a_time_with_the_method_off_is_no_fault(first, last, on_change):
    farm = Readings(days=6, boxes=2, strings=4)
    site = off_between(changes_only(farm) if on_change else farm, first, last, on_change)
    assert site.alerts() == [] and reports(site)[-1].day == "2024-06-06"


@pytest.mark.parametrize("on_change", [False, True])
def test_a_string_that_died_while_the_method_was_off_is_the_only_fault(on_change):
    farm = Readings(days=6, boxes=2, strings=4).scale("box01/s02", 0.0, 60)
    site = off_between(changes_only(farm) if on_change else farm, 46, 108, on_change)
    assert [alert.series for alert in site.alerts()] == ["box01/s02"]
