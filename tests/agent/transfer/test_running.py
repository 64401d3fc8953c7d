"""Simulated history into a real gateway, and on to a real cloud."""

from tests.support.processes import wait_for

LIMIT = "[[alerts.rules]]\nmatch = '*/t'\nhigh = 0"


def test_a_running_gateway_imports_trains_hands_over_and_exports(broker, idle_gateway, history):
    gateway, alerts = idle_gateway.start(LIMIT), broker.subscribe("fogline/+/alert/#")
    broker.publish("freezer", {"t": -18})
    gateway.wait_for_readings(1)
    rows = gateway.cli("import", history(days=3), "--json").rows
    assert [(row["new"], row["intervals"]) for row in rows] == [(False, 288), (True, 288)]
    assert gateway.status()["model"]["source"] == "local"

    gateway.kill()
    gateway.start()
    broker.publish("chest", {"t": 5})
    assert alerts.wait()["series"] == "chest/t" and len(gateway.get("alerts")) == 1
    gateway.cli("take-over", "freezer", "chest")
    assert len(gateway.get("intervals", series="chest/t")) >= 288 and not gateway.status()["faults"]

    broker.publish("shed", {"damp": 71.5})
    wait_for(lambda: gateway.get("series", device="shed"))
    assert [row["value"] for row in gateway.cli("export", "readings", "--series", "shed", "--json").rows] == [
        71.5
    ]
    download = gateway.http.get("/api/v1/export/alerts", params={"series": "chest"})
    assert "above its limit" in download.text.splitlines()[1]
    assert gateway.http.post("/api/v1/imports/0123456789abcdef").status_code == 404


def test_imported_summaries_reach_the_cloud_whether_the_gateway_ran_or_not(gateway, cloud, history):
    cloud.enrol(gateway)
    gateway.cli("sync")
    gateway.cli("import", history(days=2, ended=10))
    gateway.stop()
    gateway.cli("import", history(days=2, ended=12))
    gateway.start().cli("sync")
    assert cloud.train_for(gateway)
    assert [row["count"] for row in cloud.get("gateways/test/days", series="freezer/t")] == [288] * 4
