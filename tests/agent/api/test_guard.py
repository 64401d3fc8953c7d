import logging
import re
import stat

import httpx
import pytest

from fogline_agent.api.access import Access, is_cross_site
from fogline_agent.errors import Failed
from fogline_agent.store.folder import DataFolder
from tests.support.broker import Broker
from tests.support.gateway import GatewayProcess
from tests.support.processes import wait_for

SNOOZE = {"match": "*", "duration": "1h"}


@pytest.fixture(scope="module")
def shared_broker(mosquitto, tmp_path_factory):
    broker = Broker(tmp_path_factory.mktemp("broker")).start()
    yield broker
    broker.close()


@pytest.fixture(scope="module")
def local(shared_broker, tmp_path_factory):
    gateway = GatewayProcess(tmp_path_factory.mktemp("local"), shared_broker.url)
    yield gateway.start()
    gateway.kill()


@pytest.fixture(scope="module")
def guarded(shared_broker, tmp_path_factory):
    """A proxy's name makes a gateway ask for its token, as listening beyond loopback does."""
    gateway = GatewayProcess(tmp_path_factory.mktemp("guarded"), shared_broker.url)
    yield gateway.start('host_names = ["fog.example"]', subscribed=False)
    gateway.kill()


def bearer(gateway):
    return {"Authorization": f"Bearer {(gateway.data / 'token').read_text().strip()}"}


def test_a_script_on_loopback_needs_no_header(local):
    assert local.post("snoozes", SNOOZE)["snoozes"][0]["match"] == "*"
    assert local.http.delete("/api/v1/snoozes?match=*").json()["snoozes"] == []
    assert not (local.data / "token").exists()


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "other.example"},
        {"Host": "other.example", "Origin": "http://other.example", "Sec-Fetch-Site": "same-origin"},
    ],
)
def test_another_site_changes_nothing(local, headers):
    assert local.http.post("/api/v1/snoozes", json=SNOOZE, headers=headers).status_code == 403
    assert local.get("silences")["snoozes"] == []


def test_a_foreign_name_reads_nothing_but_health(local):
    foreign = {"Host": "other.example"}
    assert {local.http.get(path, headers=foreign).status_code for path in ("/", "/api/v1/series")} == {403}
    assert "host_names" in local.http.get("/", headers=foreign).json()["detail"]
    assert local.http.get("/healthz", headers=foreign).status_code == 200


@pytest.mark.parametrize("path", ["/", "/docs", "/nothing", "/api/v1/status"])
def test_answers_carry_a_strict_policy_and_load_nothing_from_elsewhere(local, path):
    answer = local.http.get(path)
    policy = answer.headers["content-security-policy"]
    assert policy.startswith("default-src 'none'") and "unsafe" not in policy
    assert not re.search(r'(src|href)="(\w+:)?//', answer.text)


def test_the_api_keeps_its_own_errors(local):
    assert local.http.get("/api/v1/nothing").json() == {"detail": "Not Found"}
    assert local.http.get("/api/v1/snoozes").status_code == 405


def test_page_and_api_need_the_token_and_health_does_not(guarded):
    paths = ["/", "/incidents", "/docs", "/openapi.json", "/metrics", "/api/v1/status"]
    for headers, code in [({}, 401), ({"Authorization": "Bearer wrong"}, 401), (bearer(guarded), 200)]:
        assert [guarded.http.get(path, headers=headers).status_code for path in paths] == [code] * len(paths)
    assert guarded.http.post("/api/v1/snoozes", json=SNOOZE).status_code == 401
    assert guarded.http.get("/healthz").status_code == 200
    assert guarded.cli("status", "--json").rows[0]["gateway"] == "test"


def test_the_printed_link_signs_in_and_drops_the_token_from_the_address(guarded):
    link = wait_for(lambda: re.search(r"sign in at (\S+)", guarded.log))[1]
    with httpx.Client(base_url=guarded.url, follow_redirects=True, trust_env=False) as browser:
        assert browser.get("/?token=wröng").status_code == 401 and not browser.cookies
        answer = browser.get(f"{link}&find=x")
        assert (answer.status_code, answer.url) == (200, f"{guarded.url}/?find=x")
        cookie = answer.history[0].headers["set-cookie"]
        assert "HttpOnly" in cookie and link.partition("token=")[2] not in cookie
        elsewhere = {"Origin": "https://other.example"}
        assert browser.post("/api/v1/snoozes", json=SNOOZE, headers=elsewhere).status_code == 403
        assert browser.post("/api/v1/snoozes", json=SNOOZE, headers={"Origin": guarded.url}).is_success


def test_a_listed_name_is_answered_and_no_other(guarded):
    def code(host):
        return guarded.http.get("/api/v1/status", headers=bearer(guarded) | {"Host": host}).status_code

    assert (code("FOG.example:443"), code("fog.example.other.example")) == (200, 403)


def test_the_first_start_beyond_loopback_makes_and_prints_the_token(tmp_path, caplog):
    folder = DataFolder(tmp_path)
    caplog.set_level(logging.INFO)
    assert Access.of(folder, "::1", [], "").token is None and not folder.token.exists()
    token = Access.of(folder, "0.0.0.0", [], "").token
    assert len(token) >= 32 and token in caplog.text
    assert stat.S_IMODE(folder.token.stat().st_mode) == 0o600
    caplog.clear()
    assert Access.of(folder, "192.0.2.7", [], "").token == token and token not in caplog.text


def test_an_empty_token_file_is_filled_and_an_unreadable_one_stops_the_start(tmp_path):
    folder = DataFolder(tmp_path)
    folder.token.write_text("\n")
    assert not Access.of(folder, "::", [], "").admits("Bearer ", {})
    folder.token.write_bytes(b"\xff")
    with pytest.raises(Failed, match="token file"):
        Access.of(folder, "::", [], "")


@pytest.mark.parametrize(
    ("host", "on_loopback", "with_token"),
    [
        ("localhost:8040", True, True),
        ("[::1]:8040", True, True),
        ("192.0.2.7:8040", False, True),
        ("pi.local", False, True),
        ("gateway:8040", False, True),
        ("localhost.other.example", False, False),
        ("127.0.0.1.other.example", False, False),
        ("[", False, False),
        ("", False, False),
    ],
)
def test_which_names_are_the_gateways_own(host, on_loopback, with_token):
    assert (Access(None).knows(host), Access("token").knows(host)) == (on_loopback, with_token)


def test_a_proxy_that_rewrites_the_host_does_not_look_like_another_site():
    headers = {"host": "127.0.0.1:8040", "origin": "https://fog.example"}
    assert is_cross_site(headers) and not is_cross_site(headers | {"sec-fetch-site": "same-origin"})
