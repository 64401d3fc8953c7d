import time

import pytest

from fogline_cloud.registry import rollouts, versions
from fogline_cloud.store import tables

pytestmark = pytest.mark.usefixtures("level_method")


@pytest.fixture
def fleet(open_app, database_url):
    """Four connected gateways on their first model, with the second trained. One is to try that first."""
    app = open_app(database=database_url, soak_from=4)
    app.members = [app.enrol(f"g{number}", days=1) for number in range(4)]
    app.train()
    assert [gateway.answer() for gateway in app.members] == [1] * 4  # a first model waits for no canary
    app.execute(tables.gateways.update().values(listening_until=time.time() + 10**6))
    app.train()
    return app


def offered(app, after=0):
    rollouts.advance(app.database, app.settings, time.time() + after)
    return [gateway for gateway in app.members if gateway.check_in()["bundle"]]


def test_the_rest_follow_once_the_canary_has_run_the_model_for_the_soak(fleet):
    (canary,) = offered(fleet)
    canary.answer()
    assert offered(fleet, 890) == []
    assert len(offered(fleet, 901)) == 3
    assert fleet.get("rollouts")[0]["bundles"] == {"adopted": 1, "offered": 3}


@pytest.mark.parametrize("outcome", ["refused", "returned"])
def test_a_canary_that_turns_a_model_down_halts_the_rollout(fleet, outcome):
    (canary,) = offered(fleet)
    if outcome == "returned":
        canary.answer()
    canary.check_in(verdicts=[{"version": 2, "outcome": outcome, "reason": "it would flood"}])
    assert offered(fleet, 10**4) == []
    rollout, notice = fleet.get("rollouts")[0], fleet.get("notices")[0]
    assert (rollout["state"], rollout["bundles"]) == ("halted", {outcome: 1, "withheld": 3})
    assert notice["kind"] == "rollout_halted" and f"{canary.name}: it would flood" in notice["message"]
    fleet.ask("POST", f"rollouts/{rollout['id']}/promote").raise_for_status()
    assert offered(fleet) == [gateway for gateway in fleet.members if gateway is not canary]


def test_a_silent_canary_is_replaced(fleet):
    assert [len(offered(fleet, after)) for after in (0, 590, 601)] == [1, 1, 2]


def test_rolling_back_a_rollout_returns_those_that_have_it(fleet):
    (canary,) = offered(fleet)
    canary.answer()
    fleet.ask("POST", "rollouts/2/rollback").raise_for_status()
    assert offered(fleet, 10**4) == [canary]
    assert canary.download(3).about().trained_on["restores"] == 1


def test_a_lone_gateway_is_offered_each_model_at_once_even_while_away(app):
    shop = app.enrol("shop", days=1)
    for version in (1, 2, 3):
        app.train()
        assert shop.answer() == version


def test_an_operator_rolls_back_step_by_step_and_pins(app, level_method):
    shop, parts = app.enrol("shop", days=1), {}
    level_method.evaluate = lambda *_: None
    assert app.ask("POST", "gateways/shop/rollback").status_code == 422
    for level_method.error in (1, 2, 3):
        app.train()
        parts[level_method.error] = shop.download(shop.answer()).parts
    for earlier in (2, 1):
        app.ask("POST", "gateways/shop/rollback").raise_for_status()
        assert shop.download(shop.answer()).parts == parts[earlier]

    assert app.ask("PUT", "gateways/shop/pin", json={"version": 99}).status_code == 404
    assert app.ask("PUT", "gateways/shop/pin", json={"version": 3}).json() == {"version": 6}
    assert shop.download(shop.answer()).parts == parts[3]
    assert app.train()["shop"].status == "pinned"
    app.ask("DELETE", "gateways/shop/pin").raise_for_status()
    assert app.train()["shop"].version == 7


def test_a_bundle_is_renumbered_past_the_models_that_the_gateway_trained_itself(app):
    shop = app.enrol("shop", days=1)
    app.train()
    shop.active = shop.newest = 5
    assert shop.download(shop.answer()).about().version == 6


def test_old_bundles_go_but_not_the_one_in_use(app, monkeypatch):
    monkeypatch.setattr(versions, "KEPT", 2)
    shop = app.enrol("shop", days=1)
    for outcome in ("adopted", *["refused"] * 4):
        app.train()
        shop.answer(outcome)
    assert [(row["version"], row["active"]) for row in app.get("gateways/shop/models")] == [
        (5, False),
        (4, False),
        (1, True),
    ]
