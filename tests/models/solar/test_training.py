import math

import msgspec
import numpy as np
import pytest

from fogline_models.core.packing import pack
from fogline_models.formats.model import LoadedModel, UnsoundModel
from fogline_models.methods.solar.classifier import STARTER, Classifier
from fogline_models.methods.solar.report import CASE, CAUSES, LABEL
from fogline_models.methods.solar.train import evaluate, labelled_examples, train
from fogline_models.methods.solar.train.examples import simulate_examples
from fogline_models.pipeline.memory import MemorySite
from fogline_models.records import Record
from fogline_models.training.site import Job
from tests.support.solar import DAY, JUNE, Readings

WEAK = {f"box0{box}/s02": 0.55 + 0.04 * box for box in range(1, 7)}


@pytest.fixture(scope="module")
def labelled():
    """A site whose operator calls even losses soiling, which the shipped classifier calls bias."""
    farm = Readings(boxes=6)
    for name, share in WEAK.items():
        farm.scale(name, share)
    site = farm.live()
    for case in site.records(CASE):
        label = {"series": case.key, "scope": "string", "since": case.data["since"], "fault": "soiling"}
        site.pipeline.command("solar", "label", label)
    return site


def test_the_shipped_classifier_is_small_and_names_faults_of_farms_that_it_never_saw():
    assert STARTER.graph_file.stat().st_size + STARTER.facts_file.stat().st_size < 300_000
    examples = simulate_examples(12, seed=99)
    assert (Classifier().chances(examples.features).argmax(1) == examples.causes).mean() > 0.9


def test_a_classifier_of_other_features_is_refused():
    model = STARTER.model()
    model.data["version"] += 1
    with pytest.raises(UnsoundModel):
        Classifier(LoadedModel(model))


def test_nothing_is_trained_without_labels_or_without_a_plant(labelled):
    assert train(Readings().live(), Job()) is None
    assert train(MemorySite(), Job(fleet=[labelled])) is None


def test_a_new_gateway_learns_from_the_labels_of_its_fleet(labelled, monkeypatch):
    monkeypatch.setattr("fogline_models.methods.solar.train.FARMS", 15)
    new = Readings().live(end=1)
    model = train(new, Job(fleet=[labelled]))
    assert model.scores["labelled_faults"] == 6
    assert model.scores["labels_held_out"] > 0.8 > 0.2 > model.scores["labels_shipped"]
    scores = [evaluate(LoadedModel(each), labelled, -math.inf) for each in (STARTER.model(), model)]
    assert scores[1] > scores[0] + 0.3
    assert train(new, Job(model, [labelled])) is model


def test_a_fault_that_began_before_the_held_out_period_is_not_scored(labelled):
    model = LoadedModel(STARTER.model())
    assert evaluate(model, labelled, JUNE) is not None
    assert evaluate(model, labelled, JUNE + DAY / 2) is None


def test_an_alerts_feedback_is_a_label():
    site = Readings().scale("box01/s02", 0.6).live()
    alert = msgspec.msgpack.decode(pack(site.alerts()[0]))
    site.pipeline.command("alerts", "feedback", {"alert": alert, "verdict": "real", "fault": "grass"})
    assert labelled_examples([site]).causes.tolist() == [CAUSES.index("grass")]


def test_damaged_cases_of_another_gateway_are_left_out(labelled):
    peer, good = MemorySite(), labelled.records(CASE)[0].data
    nans = np.full(len(good["features"]) // 2, np.nan, "<f2").tobytes()
    for day, damage in enumerate([{"features": b"x"}, {"features": nans}, {"version": 0}, {"since": []}]):
        peer.pipeline.host.out.records.append(Record(CASE, "s", JUNE + day * DAY, good | damage, True))
    peer.pipeline.host.out.records.append(Record(LABEL, "s", good["since"], {"fault": "grass"}, True))
    assert len(labelled_examples([labelled, peer]).causes) == len(WEAK)
