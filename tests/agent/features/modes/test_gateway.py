"""A real broker and gateway, and a real cloud."""

from pathlib import Path

import pytest

from tests.support.processes import wait_for
from tests.support.pump import group_led_by, pump_rows


def publish(broker, gateway, rows):
    before, messages = (
        gateway.status()["readings"],
        [("pump", {"time": time} | fields) for time, fields in rows],
    )
    broker.publish_all(messages)
    gateway.wait_for_readings(before + 5 * len(messages))


@pytest.mark.parametrize("where", ["gateway", "cloud"])
def test_groups_are_found_named_and_then_watched_for(broker, idle_gateway, request, where):
    gateway = idle_gateway.start('methods = ["modes"]\n[training]\ncheck_s = 0.2')
    if where == "cloud":
        cloud = request.getfixturevalue("cloud")
        cloud.enrol(gateway)

    def trained(wanted):
        if where == "cloud":
            gateway.post("sync")
            cloud.train_for(gateway)
        return wait_for(lambda: wanted(rows := gateway.get("modes/groups")) and rows, "training")

    publish(broker, gateway, pump_rows(0, 26, step=180))
    groups = trained(bool)
    rinse, fault = (group_led_by(groups, f"pump/{name}")["group"] for name in ("flow", "head"))
    gateway.post("modes/name", {"device": "pump", "group": rinse, "name": "rinse"})
    assert "cavitation" in gateway.cli("name-group", "pump", fault, "cavitation", "--fault").stdout
    assert (
        gateway.http.post("/api/v1/modes/name", json={"device": "pump", "group": 99, "name": "x"}).status_code
        == 404
    )
    trained(lambda rows: all(row["watched"] for row in rows if row["name"]))

    alerts = broker.subscribe("fogline/test/alert/named_fault")
    publish(broker, gateway, pump_rows(26, 5, {3: "cavitation", 6: "rinse"}, step=180))
    assert 'pump shows the fault "cavitation"' in alerts.wait()["message"]
    assert (
        broker.subscribe("fogline/test/mode/pump").wait(lambda mode: mode["name"] == "rinse")["role"]
        == "mode"
    )
    assert [row["name"] for row in gateway.get("modes/timeline")] == [None, "cavitation", None, "rinse"]
    assert gateway.get("modes")[0]["mode"]["name"] == "rinse"
    assert [row["name"] for row in gateway.cli("groups", "--json").rows if row["current"]] == ["rinse"]


def test_the_solar_and_battery_example_names_a_cause(broker, idle_gateway):
    idle_gateway.broker_url = None
    example = Path(__file__).parents[4] / "examples/solar-battery.toml"
    idle_gateway.start(example.read_text(), env={"FOGLINE_BROKERS__0__URL": broker.url})
    alerts = broker.subscribe("fogline/test/alert/#")
    broker.publish_all(("inverter", {"fan_speed": 1900, "temperature": each}) for each in (48, 82, 83))
    assert alerts.wait()["message"].endswith("likely cause: blocked air vent")
