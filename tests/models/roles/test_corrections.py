"""Corrections reach training, and a classifier comes back that has learned from them."""

import math

import pytest

from fogline_models.formats.model import LoadedModel, Model, UnsoundModel
from fogline_models.methods.roles import features
from fogline_models.methods.roles import train as training
from fogline_models.methods.roles.classifier import STARTER
from fogline_models.methods.roles.uploaded import LABEL
from fogline_models.pipeline.memory import MemorySite
from fogline_models.records import Record
from fogline_models.training.site import Job
from tests.support.nameless import NAME, cycling, give, play, site_after

WINE_COOLER = cycling(12.5)


def role_with(models, course):
    site = MemorySite(only=[])
    for each in models:
        site.pipeline.adopt({} if each is None else {"roles": LoadedModel(each)})
    return play(site, course).role


def test_one_gateways_correction_teaches_another_and_can_be_withdrawn():
    teacher, pupil = site_after(WINE_COOLER), MemorySite(only=[])
    pupil.pipeline.describe(NAME)
    assert training.train(pupil, Job(fleet=[teacher])) is None
    give(teacher, "fridge")
    play(teacher, WINE_COOLER, 1.1, 3)
    assert [len(each.data["features"]) for each in teacher.records(LABEL)] == [len(features.NAMES)] * 4
    assert training.train(site_after(cycling(4), "fridge/temperature"), Job(fleet=[teacher])) is None

    model = training.train(pupil, Job(fleet=[teacher]))
    assert role_with([model], cycling(12.2, 2.2, 1.2)) == "fridge"
    assert role_with([model], cycling(-18)) == "freezer"
    assert role_with([model, None], cycling(12.2, 2.2, 1.2)) == "other"
    before, after = (
        training.evaluate(LoadedModel(each), teacher, -math.inf) for each in (STARTER.model(), model)
    )
    assert before < 0.5 and after > 0.9
    assert training.evaluate(LoadedModel(model), teacher, math.inf) is None
    assert training.train(pupil, Job(model, [teacher])) is model

    give(teacher, None)
    assert training.train(pupil, Job(model, [teacher])) == STARTER.model()


def test_a_named_series_gives_examples_from_the_day_after_its_correction():
    site = site_after(cycling(4), "kitchen/temperature")
    give(site, "fridge", "kitchen/temperature")
    assert training.corrections_of([site]) == []
    play(site, cycling(4), 1.1, name="kitchen/temperature")
    assert [len(each.days) for each in training.corrections_of([site])] == [1]


def test_impossible_and_damaged_corrections_teach_nothing():
    site = site_after(cycling(20))
    give(site, "freezer")
    sound = site.records(LABEL)[0].data | {"role": "room"}
    damage = [
        {"version": 99},
        {"features": [1.0]},
        {"features": [math.nan] * len(features.NAMES)},
        {"role": [1]},
    ]
    site.pipeline.host.out.records += [
        Record(LABEL, f"{NAME}{at}", 1.0, sound | each, upload=True) for at, each in enumerate(damage)
    ]
    assert training.train(site, Job()) is None


def test_a_model_for_other_features_is_refused():
    with pytest.raises(UnsoundModel):
        role_with([Model({"version": 99}, STARTER.model().graphs)], WINE_COOLER)


def test_the_shipped_classifier_has_its_stated_scores_on_the_present_features():
    model = STARTER.model()
    assert training.held_out_scores(model) == pytest.approx(model.scores, abs=0.01)
    assert model.scores["simulated_wrong"] < training.MOST_WRONG / 2
