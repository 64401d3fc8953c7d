import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from fogline_agent.demo.scenario import TRAINED_S
from fogline_agent.features.habits.demo import scenario
from fogline_agent.features.habits.moments import moment_of
from fogline_models.method import Refused
from tests.support.plugs import BOIL, WASH, Plug
from tests.support.processes import fogline, wait_for

END = 1.7503e9
MESSAGES = scenario(END).messages
FAULTS = {
    ("odd_hour", "home/kettle_power"),
    ("left_on", "home/microwave_power"),
    ("cycle_stopped", "home/freezer_power"),
}


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "home.csv"
    rows = [",".join(map(str, json.loads(payload).values())) for _, _, payload in MESSAGES]
    path.write_text("\n".join(["time,<i>kettle/power,microwave/power,freezer/power", *rows]))
    return path


def test_a_scan_trains_locally_and_finds_just_the_broken_habits(recording):
    rows = fogline("scan", recording, "--json").rows
    assert [row["kind"] for row in rows] == ["odd_hour", "left_on", "cycle_stopped"]


def test_a_files_habits_are_listed_reported_and_questioned(recording, tmp_path):
    kettle, freezer, _ = fogline("habits", recording, "--json", "--report", tmp_path / "habits.html").rows
    assert kettle["uses_a_day"] == pytest.approx(4, abs=0.2) and freezer["cycles"]
    page = (tmp_path / "habits.html").read_text()
    assert "&lt;i&gt;kettle" in page and "<i>kettle" not in page
    asked = fogline("habits", recording, "--on", "freezer", "--on", "microwave", "--at", "sat 03:12").stdout
    assert [line.split()[:2] for line in asked.splitlines()[1:]] == [["microwave", "yes"], ["freezer", "no"]]


def test_a_time_is_read_on_the_sites_clock():
    now = datetime(2024, 10, 28, 12, tzinfo=ZoneInfo("Europe/London"))
    assert moment_of("3:12", now) == moment_of("2024-10-28T03:12Z", now)
    assert moment_of("Sat 03:12", now) == moment_of("2024-10-26T02:12Z", now)
    assert moment_of("2024-10-26 03:12", now) == moment_of("2024-10-26T02:12Z", now)
    for wrong in ("25:00", "noon", "someday 03:12", "0001-01-01", ""):
        with pytest.raises(Refused, match="a time looks like"):
            moment_of(wrong, now)


def test_habits_from_the_cloud_are_judged_live(broker, idle_gateway, cloud):
    gateway = idle_gateway.start("[training]\nlocal = false")
    cloud.enrol(gateway)
    assert gateway.get("habits") == []
    early = [(topic, payload) for time, topic, payload in MESSAGES if time < END - TRAINED_S]
    for first in range(0, len(early), 800):
        broker.publish_all(early[first : first + 800])
        gateway.wait_for_readings(3 * len(early[: first + 800]))
    gateway.cli("sync")
    cloud.train_for(gateway)

    heard = broker.subscribe("fogline/test/alert/#")
    broker.publish_all([(topic, payload) for _, topic, payload in MESSAGES[len(early) :]])
    wait_for(lambda: {(row["kind"], row["series"]) for row in heard.json()} >= FAULTS, "the alerts")

    rows = gateway.cli("habits", "--json").rows
    assert [row["appliance"] for row in rows] == ["home/freezer", "home/kettle", "home/microwave"]
    uses = gateway.get("habits/uses", appliance="home/microwave")
    assert max(uses, key=lambda use: use["seconds"])["kwh"] == pytest.approx(2.2)
    (verdict,) = gateway.get("habits/odd", on="home/kettle", at="03:12")
    assert verdict["odd"] and not verdict["in_usual_hours"]
    assert "those known are" in gateway.cli("habits", "--on", "oven", status=2).stderr
    assert gateway.http.get("/api/v1/habits/odd?on=home/kettle&at=noon").status_code == 422


PLUGS = {"washer": Plug(WASH, 4), "dryer": Plug(WASH, 2, 60), "kettle": Plug(BOIL, 7, 10, 3600)}


def plug_readings():
    return sorted((time, name, watts) for name, plug in PLUGS.items() for time, watts in plug.readings())


def assert_true_figures(rows):
    assert {row["appliance"]: (row["uses_a_day"], row["kwh_a_day"]) for row in rows} == {
        name: (round(plug.uses_a_day, 2), pytest.approx(plug.kwh_a_day, rel=0.02))
        for name, plug in PLUGS.items()
    }


def test_a_files_plugs_have_true_figures_though_it_does_not_say_how_they_report(tmp_path):
    path = tmp_path / "plugs.csv"
    lines = [f"{time},{name}/power,{watts}" for time, name, watts in plug_readings()]
    path.write_text("\n".join(["time,series,value", *lines]))
    assert_true_figures(fogline("habits", path, "--json").rows)


def test_live_plugs_have_true_figures(broker, idle_gateway):
    gateway = idle_gateway.start()
    messages = [(name, json.dumps({"time": time, "power": watts})) for time, name, watts in plug_readings()]
    for first in range(0, len(messages), 800):
        broker.publish_all(messages[first : first + 800])
        gateway.wait_for_readings(len(messages[: first + 800]))
    gateway.cli("train")
    assert_true_figures(gateway.cli("habits", "--json").rows)
