import time

import pytest

from fogline_cloud.store import tables
from fogline_cloud.store.leases import lease
from fogline_cloud.training import rounds
from fogline_models.records import Record
from tests.support.fleet import DAY, summary_of
from tests.support.signals import START

pytestmark = pytest.mark.usefixtures("level_method")


def statuses(app, **which):
    return {name: outcome.status for name, outcome in app.train(**which).items()}


def test_a_gateway_is_due_after_a_day_a_label_or_a_request(app):
    shop = app.enrol("shop")
    assert statuses(app) == {"shop": "too little data"}
    shop.upload(summary_of(0, 23))
    assert statuses(app, only_due=True) == {}
    shop.upload(summary_of(23, 1))
    assert statuses(app, only_due=True) == {"shop": "published"}
    assert statuses(app, only_due=True) == {}
    shop.upload(summary_of(24, 0, records=[Record("alerts.feedback", "shop/power", START, {}, True)]))
    assert statuses(app, only_due=True) == {"shop": "unchanged"}
    app.ask("POST", "training").raise_for_status()
    assert statuses(app, only_due=True) == {"shop": "published"}
    assert statuses(app, only_due=True) == {}


def test_a_newcomer_is_trained_at_once_if_its_own_fleet_has_something_to_teach(app):
    app.enrol("old", days=1, fleet="north")
    app.train()
    for name, fleet in [("new", "north"), ("alone", "south")]:
        app.enrol(name, fleet=fleet).upload(summary_of(0, 1))
    assert statuses(app, only_due=True) == {"new": "published"}
    assert statuses(app, only_due=True) == {}


def test_a_worse_candidate_is_held_back_and_a_bundle_records_its_scores(app, level_method):
    shop = app.enrol("shop", days=5)
    app.train()
    shop.answer()
    shop.upload(summary_of(120, 120, level=60))
    level_method.error = -20
    outcome = app.train()["shop"]
    assert outcome.status == "held back" and "against the active" in outcome.held_back["level"]
    assert shop.answer() is None

    level_method.error = 0
    app.train()
    about = shop.download(shop.answer()).about()
    assert (about.version, about.trained_on["days"], about.trained_on["series"]) == (2, 10, 1)
    assert about.trained_on["held_out_from"] == START + 8 * DAY
    # Trained without the last two days, the level is (5 × 50 + 3 × 60) / 8; with them it would be 55.
    assert about.scores["level"] == pytest.approx({"held_out": -6.25, "held_out_before": -10}, abs=0.1)


def test_gateways_pool_within_their_fleet_only(app):
    fleets = {"a": ("north", 10), "b": ("north", 20), "gone": ("north", 30), "c": ("south", 40)}
    members = {name: app.enrol(name, fleet=fleet) for name, (fleet, _) in fleets.items()}
    for name, (_, level) in fleets.items():
        members[name].upload(summary_of(0, 24, level=level))
    app.ask("POST", "gateways/gone/revoke").raise_for_status()
    pooled = {name: members[name].download(1).models()["level"].data["peers"] for name in app.train()}
    assert pooled == {"a": [20], "b": [10], "c": []}


def test_bad_data_fails_only_its_own_job_which_is_tried_again(app, monkeypatch):
    good, bad = app.enrol("good", days=1), app.enrol("bad", days=1)
    own = tables.summaries.update().where(tables.summaries.c.gateway == bad.id)
    app.execute(own.values(body=b"rot"))
    outcomes = app.train()
    assert (outcomes["bad"].status, outcomes["bad"].attempts) == ("failed", 3)
    assert good.answer() == 1
    assert "not a summary" in app.get("gateways")[0]["training_error"]

    app.execute(own.values(body=summary_of(0, 24).encode()))
    assert statuses(app, only_due=True) == {}
    monkeypatch.setattr(rounds, "RETRY_S", 0)
    assert statuses(app, only_due=True) == {"bad": "published"}
    assert app.get("gateways")[0]["training_error"] is None


def test_a_fleet_that_another_replica_is_training_is_left_to_it(app):
    app.enrol("a", days=1, fleet="north")
    app.enrol("b", days=1, fleet="south")
    with lease(app.database, "training north"):
        assert statuses(app) == {"b": "published"}


def test_a_lease_holds_for_its_period_and_passes_on_from_a_dead_replica(app):
    with lease(app.database, "job", 3600) as first, lease(app.database, "job", 3600) as second:
        assert (first, second) == (True, False)
    with lease(app.database, "job", 3600) as too_soon:
        assert not too_soon
    app.execute(tables.leases.update().values(holder="dead", until=time.time() - 1))
    with lease(app.database, "job", 3600) as later:
        assert later
