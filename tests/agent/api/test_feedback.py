"""Feedback, snoozes and maintenance in a running gateway, by command and over REST."""

from tests.support.signals import START, noisy


def test_an_alert_is_answered_and_silences_survive_a_restart(broker, gateway):
    heard = broker.subscribe("fogline/test/alert/#")
    broker.publish_all(noisy("tank", "level", 700, step=300, spike_at=600))
    alert = heard.wait(lambda alert: alert["state"] == "resolved")
    assert (alert["kind"], alert["series"]) == ("spike", "tank/level") and alert["evidence"]["readings"]

    path = f"alerts/{alert['id']}/feedback"
    assert gateway.post(path, {"verdict": "real", "fault": "leak"})["fault"] == "leak"
    assert gateway.get("alerts")[0]["evidence"]["feedback_fault"] == "leak"
    assert "will not alert again" in gateway.cli("feedback", alert["id"], "normal").stdout
    assert "no alert" in gateway.cli("feedback", "nothing", status=2).stderr
    assert gateway.cli("snooze", "tank", "--for", "2h", "--json").rows[0]["match"] == "tank"
    for wrong in ({"match": "tank", "duration": "soon"}, {"match": "tank", "duration": -1}):
        assert gateway.http.post("/api/v1/snoozes", json=wrong).status_code == 422

    gateway.kill()
    gateway.start()
    silences = gateway.get("silences")
    assert [len(silences[table]) for table in ("snoozes", "maintenance", "normal")] == [1, 0, 1]
    gateway.http.delete("/api/v1/snoozes", params={"match": "tank"}).raise_for_status()
    broker.publish_all(
        ("tank", {"time": START + 300 * n, "level": level}) for n, level in [(700, 90), (701, 50)]
    )
    gateway.wait_for_readings(702)
    assert gateway.cli("maintenance", "tank", "--json").rows == [{"match": "tank", "until": None}]
    broker.publish("tank", {"time": START + 300 * 702, "level": 900})
    gateway.wait_for_readings(703)
    assert [each["id"] for each in gateway.get("alerts")] == [alert["id"]]
