"""The pages in Chromium, on the demo and on fresh gateways. Any test fails on a console error."""

import re
import shutil
import subprocess
import time
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from fogline_agent.store import Store
from fogline_agent.store.bundles import Bundles
from fogline_models.formats.bundle import Bundle, Manifest
from tests.support.processes import FOGLINE, PATIENCE_S, environment, wait_for

pytestmark = pytest.mark.timeout(900)

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
VIEWS = ["Overview", "Incidents", "Notes", "Summary", "Home", "Solar", "Modes", "Runs", "Camera", "Models"]
PHONE = {"width": 360, "height": 740}
ODD_NAME = "<img src=x onerror=alert(1)>\"'&amp; {{7*7}} ?a=%2F ü"


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium") or "chromium", args=FLAGS)


@pytest.fixture
def page(browser):
    page = browser.new_page(timezone_id="America/Denver")
    page.set_default_timeout(1000 * PATIENCE_S)
    page.problems = []
    page.on(
        "console", lambda message: message.type in ("error", "warning") and page.problems.append(message.text)
    )
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    yield page
    problems = list(page.problems)
    page.close()
    assert problems == []


@pytest.fixture(scope="module")
def demo():
    command = [*FOGLINE, "demo", "--seconds", "3000", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment()) as process:
        try:
            told = ""
            while "look around" not in told:
                line = process.stdout.readline()
                assert line, told
                told += line
            url = re.search(r"its page is at (http://\S+)", told)[1]
            with httpx.Client(base_url=f"{url}/api/v1/", timeout=PATIENCE_S, trust_env=False) as http:
                yield SimpleNamespace(
                    told=told, url=url, get=lambda path, **query: http.get(path, params=query).json()
                )
        finally:
            process.terminate()
            process.communicate(timeout=60)
    assert process.returncode == 0


def visit(page, demo, view):
    page.goto(demo.url)
    page.locator("#menu").get_by_role("link", name=view).click()
    expect(page.locator("#menu [aria-current]")).to_have_text(view)


def check_drawn(page):
    """Every chart has been drawn, and the page needs no scrolling sideways."""
    page.wait_for_load_state()
    expect(page.locator("fog-line canvas")).to_have_count(page.locator("fog-line").count())
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url


def test_the_demo_prints_its_address_catches_a_fault_and_adopts_a_cloud_model(demo):
    assert "ALERT    solar_fault" in demo.told and "adopted cloud model 1" in demo.told
    assert demo.get("status")["model"]["source"] == "cloud"
    assert demo.get("status")["faults"] == {}


@pytest.mark.parametrize(("size", "scheme"), [({"width": 1280, "height": 800}, "light"), (PHONE, "dark")])
def test_every_view_and_every_kind_of_incident_is_drawn(page, demo, size, scheme):
    page.set_viewport_size(size)
    page.emulate_media(color_scheme=scheme)
    page.goto(demo.url)
    expect(page.locator("#menu a")).to_have_text(VIEWS)
    for view in [*VIEWS[1:], "Overview"]:
        page.locator("#menu").get_by_role("link", name=view).click()
        expect(page).to_have_title(re.compile(view))
        check_drawn(page)
    page.get_by_role("link", name="heatpump", exact=True).click()
    page.get_by_role("link", name="flow", exact=True).click()
    expect(page.locator("fog-line canvas")).to_be_visible()
    check_drawn(page)
    for alert in {alert["kind"]: alert for alert in demo.get("alerts")}.values():
        page.goto(f"{demo.url}/incident?id={alert['id']}")
        expect(page.locator("h1")).to_contain_text(alert["message"][:6])
        if "readings" in alert["evidence"] or alert["kind"] in ("hot_spot", "form_change"):
            expect(page.locator("#evidence").locator("canvas, image").first).to_be_visible()
        check_drawn(page)
    page.get_by_role("link", name="REST API").click()
    expect(page.get_by_text("POST /api/v1/alerts/{id}/feedback")).to_be_visible()
    check_drawn(page)


def test_a_series_zooms_from_a_year_to_minutes(page, demo):
    def span():
        return page.evaluate(
            "(({ min, max }) => max - min)(document.querySelector('fog-line').plot.scales.x)"
        )

    page.goto(f"{demo.url}/series?name=home/freezer_power")
    expect(page.locator(".ribbon rect").first).to_be_attached()
    for label, seconds in [("Year", 365 * 86400), ("10 min", 600), ("Week", 7 * 86400)]:
        page.get_by_role("link", name=label, exact=True).click()
        expect(page.get_by_role("link", name=label, exact=True)).to_have_attribute("aria-current", "true")
        assert span() == pytest.approx(seconds)
    expect(page.locator("#alerts")).to_contain_text("Cycle stopped")
    expect(page.locator("fog-line")).to_contain_text("lowest to highest")
    box = page.locator(".u-over").bounding_box()
    page.mouse.move(box["x"] + 0.85 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.95 * box["width"], box["y"] + 50, steps=3)
    page.mouse.up()
    expect(page.locator("fog-line .u-legend")).to_contain_text("readings")
    assert span() == pytest.approx(0.7 * 86400, rel=0.05)
    page.locator("fog-line").press("+")
    wait_for(lambda: span() == pytest.approx(0.35 * 86400, rel=0.05))


def test_a_solar_fault_is_confirmed_on_the_work_list(page, demo):
    visit(page, demo, "Solar")
    expect(page.locator("#site td", has_text="×").first).to_be_visible()
    fault = page.locator("article", has_text="farm/box01/s03")
    fault.get_by_label("What was it?").select_option("grass")
    fault.get_by_role("button", name="Confirm").click()
    expect(fault.locator(".badge")).to_have_text("grass (labelled)")
    assert ("farm/box01/s03", "grass") in [(row["series"], row["fault"]) for row in demo.get("solar/labels")]
    page.get_by_role("link", name="The whole report").click()
    expect(page.locator("fog-line canvas").first).to_be_visible()


def test_a_group_is_named_and_typing_outlasts_an_update(page, demo):
    page.clock.install()
    page.goto(f"{demo.url}/modes?machine=heatpump")
    group = page.locator("#group-2")
    group.get_by_role("textbox").fill("hot water")
    page.locator("h1").click()
    with page.expect_request_finished():
        page.clock.fast_forward(10_000)
    group.get_by_role("button", name="Save").click()
    expect(group.locator("h2")).to_contain_text("hot water")
    assert "hot water" in [row["name"] for row in demo.get("modes/groups", device="heatpump")]


def test_home_runs_and_camera_show_their_own_things(page, demo):
    visit(page, demo, "Home")
    expect(page.locator("section", has_text="kettle").first.locator(".heatmap")).to_contain_text("weekdays")
    visit(page, demo, "Runs")
    expect(page.get_by_role("figure", name="Sampling rate").locator("canvas")).to_be_visible()
    visit(page, demo, "Camera")
    expect(page.locator(".boxes .over").first).to_be_visible()
    expect(page.locator("#events")).to_contain_text("still")


def test_from_a_published_message_to_an_incident_to_stored_feedback(page, broker, gateway):
    def stored():
        return [record.data for record in Store(gateway.data / "gateway.db").records("alerts.feedback")]

    page.goto(gateway.url)
    expect(page.locator("#connect")).to_contain_text(f"-p {broker.port}")
    expect(page.locator("#connect")).not_to_contain_text("have arrived")  # its own status is no message
    start = time.time() - 400 * 60
    broker.publish_all((ODD_NAME, {"time": start + 60 * at, "level": 20 + at % 5 / 10}) for at in range(399))
    expect(page.locator("h1")).to_have_text("Learning what is normal")
    expect(page.locator(".tiles a")).to_have_text(ODD_NAME)
    expect(page.locator(".tiles")).to_contain_text("28% learned")
    page.locator(".tiles a").focus()
    broker.publish(ODD_NAME, {"time": start + 60 * 399, "level": 95})
    expect(page).to_have_title("(1) Overview · Fogline")
    expect(page.locator(".tiles a")).to_be_focused()

    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text(f"{ODD_NAME}/level")
    expect(page.locator(".u-legend")).to_contain_text("expected")
    assert page.locator("img").count() == 0
    page.get_by_role("button", name="Snooze").press("Enter")
    expect(page.get_by_role("button", name="End snooze")).to_be_focused()
    assert [row["match"] for row in gateway.get("silences")["snoozes"]] == [f"{ODD_NAME}/level"]
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Snooze", exact=True)).to_be_visible()

    page.get_by_label("Type of fault").fill("float stuck")
    page.keyboard.press("Enter")
    expect(page.locator(".lede")).to_contain_text("Real fault: float stuck")
    assert [(row["verdict"], row["fault"]) for row in stored()] == [("real", "float stuck")]
    page.get_by_role("button", name="Take it back").click()
    page.get_by_role("button", name="This was normal").click()
    expect(page.locator(".lede")).to_contain_text("Called normal")
    assert [row["verdict"] for row in stored()] == ["normal"]
    page.get_by_role("link", name=f"{ODD_NAME}/level").click()
    expect(page.locator("#alerts")).to_contain_text("Called normal")

    assert page.problems == []
    gateway.stop()
    expect(page.get_by_role("alert")).to_contain_text("does not answer")
    page.goto("about:blank")
    page.problems.clear()  # of the connection that was refused


def test_signing_in_and_rolling_a_model_back(page, idle_gateway):
    idle_gateway.data.mkdir()
    store = Store(idle_gateway.data / "gateway.db")
    for version in (1, 2):
        with store.transaction():
            Bundles(store).activate(Bundle.build(Manifest(version, "", time.time()), {}), "local")
    store.close()
    gateway = idle_gateway.start('host_names = ["fog.example"]', subscribed=False)
    page.goto(f"{gateway.url}/models")
    for token in ("wrong", (gateway.data / "token").read_text().strip()):
        page.get_by_label("Token").fill(token)
        page.get_by_role("button", name="Sign in").click()
        expect(page.get_by_text("not this gateway's token")).to_have_count(int(token == "wrong"))
    page.get_by_role("button", name="Roll back to version 1").click()
    expect(page.locator("#model-1")).to_contain_text("In use")
    assert gateway.cli("status", "--json").rows[0]["model"]["version"] == 1
    page.problems[:] = [problem for problem in page.problems if "401" not in problem]
