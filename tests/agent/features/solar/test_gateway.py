from fogline_models.core.wording import iso
from tests.support.processes import wait_for
from tests.support.solar import DAY, HOUR, JUNE, Readings


def test_from_the_feed_through_a_crash_at_noon_to_a_classifier_from_the_cloud(broker, gateway, cloud):
    farm = Readings(days=2, boxes=4).scale("box01/s02", 0.7).scale("box02/s03", 0.0, 11.9)
    alerts = broker.subscribe("fogline/test/alert/solar_fault")

    def send(start, end):
        broker.publish_all(farm.messages(start, end))
        gateway.wait_for_readings(end * 6 * len(farm.names))

    send(0, 12)
    assert gateway.http.get("/api/v1/solar").status_code == 404
    gateway.kill()
    gateway.start()
    send(12, 22)
    assert alerts.wait(lambda alert: alert["series"] == "box02/s03")["time"] <= iso(JUNE + 12.65 * HOUR)
    findings = gateway.get("solar")["findings"]
    assert [(row["series"], row["fault"]) for row in findings] == [
        ("box02/s03", "open"),
        ("box01/s02", "bias"),
    ]
    assert findings[1]["since"] < iso(JUNE + 8 * HOUR)
    assert "box01/s02" in gateway.http.get("/api/v1/solar/report").text
    assert gateway.get("solar/days") == [{"day": "2024-06-01", "strings": 24, "faults": 2}]

    for body, status in [({"series": "box03/s01"}, 404), ({"series": "box01/s02", "fault": "birds"}, 422)]:
        assert gateway.http.post("/api/v1/solar/labels", json=body).status_code == status
    gateway.cli("solar-label", "box01/s02", "soiling")
    assert "soiling (labelled)" in gateway.cli("solar").stdout

    cloud.enrol(gateway)
    gateway.cli("sync")
    cloud.train_for(gateway)
    assert "solar" in gateway.get("models")[0]["methods"]
    farm.scale("box04/s05", 0.7, 24)
    send(22, 46)
    wait_for(lambda: gateway.get("solar")["day"] == iso(JUNE + DAY)[:10], "the second report")
    causes = {row["series"]: row["fault"] for row in gateway.get("solar")["findings"]}
    assert causes.keys() == {"box01/s02", "box02/s03", "box04/s05"} and causes["box01/s02"] == "soiling"
