import re
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from fogline_agent.services.sync.enrolment import follow
from fogline_cloud.errors import Failed
from fogline_cloud.store import tables
from fogline_models.formats.exchange import Key
from fogline_models.formats.model import UnsoundModel
from tests.support.fleet import DAY, alert_of, summary_of


def routes(app):
    """Each route's method, an example of its path, and whom it is for."""
    for path, methods in app.app.openapi()["paths"].items():
        if path.startswith("/api/") and path != "/api/v1/enrol":
            example = re.sub(r"\{\w+\}", "1", path.replace("{name}", "shop")).removeprefix("/api/v1/")
            yield from ((method, example, about["tags"][0]) for method, about in methods.items())


def test_every_route_but_enrolment_needs_a_credential_of_its_role(sqlite_app):
    app, gateway = sqlite_app, sqlite_app.enrol("shop")
    unused = {"Authorization": f"Bearer {app.token('other')}"}
    assert len(list(routes(app))) > 15
    for method, path, role in routes(app):
        for headers in ({"X": "none"}, {"Authorization": "Bearer wrong"}, unused):
            assert app.ask(method, path, headers).status_code == 401, path
        other_role = gateway.headers if role == "operators" else app.operator
        assert app.ask(method, path, other_role).status_code == 403, path
    assert app.http.get("/api/v2/anything").status_code == 401
    assert {app.http.get(path).status_code for path in ("/healthz", "/docs", "/openapi.json")} == {200}


def test_a_token_works_once_even_in_a_race_and_not_after_it_expires(app):
    def enrol(token):
        return app.http.post("/api/v1/enrol", json={"token": token}).status_code

    with ThreadPoolExecutor(6) as threads:
        assert sorted(threads.map(enrol, [app.token("shop")] * 6)) == [200, *[401] * 5]
    assert enrol(app.token("late", made=time.time() - DAY - 1)) == 401
    assert enrol(app.token("boss", "operator")) == 401
    expired = app.token("boss", "operator", made=time.time() - 91 * DAY)
    assert app.ask("GET", "gateways", {"Authorization": f"Bearer {expired}"}).status_code == 401


def test_no_secret_is_stored(sqlite_app):
    app = sqlite_app
    secrets = [app.enrol("shop").admission["credential"], app.token("next"), app.token("boss", "operator")]
    stored = b"".join(path.read_bytes() for path in app.settings.data.iterdir())
    assert b"shop" in stored
    assert not any(secret[4:].encode() in stored for secret in secrets)
    assert {path.stat().st_mode & 0o077 for path in app.settings.data.iterdir()} == {0}


def test_a_revoked_gateway_is_shut_out_and_its_successor_keeps_the_history(app):
    old = app.enrol("shop", days=1)
    assert app.enrol("shop").name == "shop-2"
    app.ask("POST", "gateways/shop/revoke").raise_for_status()
    assert old.send(summary_of(24, 1).encode()).status_code == 401
    new = app.enrol("shop")
    assert (new.id, len(app.get("gateways/shop/days", series="shop/power"))) == (old.id, 1)
    assert app.enrol("shop", replaces=True).id == old.id
    assert new.send(summary_of(24, 1).encode()).status_code == 401


def test_a_gateway_reaches_only_its_own_data(app, level_method):
    shop, other = app.enrol("shop"), app.enrol("other")
    summary = summary_of(0, 24, alerts=[alert_of("a1")])
    shop.upload(summary)
    app.train()
    with pytest.raises(httpx.HTTPStatusError, match="404"):
        other.download(1)
    with pytest.raises(UnsoundModel, match="another gateway"):
        shop.download(1).verify(bytes.fromhex(other.admission["key"]["public"]), other.id, 0)
    other.check_in(verdicts=[{"version": 1, "outcome": "refused"}])
    summary.alerts = [alert_of("a1", state="resolved")]
    assert not other.upload(summary)["repeat"]
    assert app.get("gateways/shop/models")[0]["state"] == "offered"
    assert [alert["state"] for alert in app.get("alerts", gateway="shop")] == ["firing"]


def test_an_operator_of_one_fleet_sees_and_changes_no_other(app, level_method):
    shop = app.enrol("shop", fleet="north")
    shop.upload(summary_of(0, 24, alerts=[alert_of("1")]))
    app.train()
    shop.answer("refused")
    south = app.operator_of("south")
    for path in ("gateways", "alerts", "notices", "rollouts"):
        assert app.get(path) and app.ask("GET", path, south).json() == []
    for method, path, role in routes(app):
        if role == "operators" and "/" in path:
            answer = app.ask(method, path, south, params={"series": "s"}, json={"label": "real"})
            assert answer.status_code == 404, path
    assert app.ask("POST", "training", south).json() == {"gateways": 0}
    assert app.ask("POST", "tokens", south, json={"name": "x", "fleet": "north"}).status_code == 403
    token = app.ask("POST", "tokens", south, json={"name": "shop", "replaces": True}).json()["token"]
    joined = app.http.post("/api/v1/enrol", json={"token": token}).json()
    assert joined["fleet"] == "south" and joined["gateway"] != shop.id


def test_gateways_follow_rotated_keys_and_no_others(app, level_method):
    shop = app.enrol("shop", days=1)
    app.train()
    with app.database.write() as connection:
        for _ in range(2):
            app.cloud.keyring.rotate(connection, time.time())
    first, chain = Key(**shop.admission["key"]), [Key(**key) for key in shop.check_in()["keys"]]
    newest = follow(first, chain)
    assert newest.serial == 3
    assert shop.download(1).verify(bytes.fromhex(newest.public), shop.id, 0).version == 1
    with pytest.raises(UnsoundModel, match="signature"):
        shop.download(1).verify(bytes.fromhex(first.public), shop.id, 0)
    assert follow(first, [chain[0].model_copy(update={"public": newest.public}), chain[1]]) == first
    assert [row.serial for row in app.execute(tables.keys.select()) if row.private] == [3]


def test_a_secret_encrypts_the_signing_key_and_keeps_it(open_app, database_url):
    bare = open_app(database=database_url)
    (before,) = bare.execute(tables.keys.select())
    sealed = open_app(database=database_url, key_secret="a long secret")
    assert before.private not in sealed.execute(tables.keys.select())[0].private
    with sealed.database.read() as connection:
        assert sealed.cloud.keyring.private(connection) == before.private
    with pytest.raises(Failed, match="key_secret is missing or wrong"):
        open_app(database=database_url, key_secret="another")


def test_a_busy_caller_is_slowed_and_others_are_not(open_app, tmp_path):
    app = open_app(data=tmp_path, requests_per_s=0.1)
    busy, calm = app.enrol("busy"), app.enrol("calm")
    answers = [busy.send(summary_of(hour, 1).encode()) for hour in range(5)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429, 429]
    assert 1 <= int(answers[-1].headers["retry-after"]) <= 10
    calm.upload(summary_of(0, 1))


def test_wrong_tokens_are_slowed_without_shutting_out_a_gateway_at_that_address(
    monkeypatch, open_app, tmp_path
):
    monkeypatch.setattr("fogline_cloud.api.guard.FAILURES_AT_ONCE", 3)
    monkeypatch.setattr("fogline_cloud.api.guard.FAILURES_A_SECOND", 0.01)
    app = open_app(data=tmp_path)
    shop = app.enrol("shop")
    codes = [app.http.post("/api/v1/enrol", json={"token": "wrong"}).status_code for _ in range(4)]
    assert codes == [401, 401, 401, 429]
    shop.upload(summary_of(0, 1))
