"""`fogline role` and `fogline series`, with a real broker and gateway."""

import os

from fogline_models.roles.role import Role
from tests.support.nameless import NAME, cycling, readings
from tests.support.processes import fogline, wait_for


def roles(gateway):
    return {row["series"]: (row["role"], row["role_from"]) for row in gateway.get("series")}


def test_a_role_is_corrected_outlives_a_kill_and_is_taken_back(broker, gateway):
    broker.publish_all([("kitchen", {"temperature": 4.0, "x": 1.5})])
    gateway.wait_for_readings(2)
    named = {"kitchen/temperature": ("room", "name"), "kitchen/x": ("other", "name")}
    assert roles(gateway) == named

    assert "fridge, because a person said so" in gateway.cli("role", "kitchen/temperature", "fridge").stdout
    gateway.kill()
    assert roles(gateway.start()) == named | {"kitchen/temperature": ("fridge", "person")}
    assert "because a person said so" in gateway.http.get("/series?name=kitchen/temperature").text

    for body, code in (
        ({"series": "nowhere", "role": "room"}, 404),
        ({"series": "kitchen/x", "role": "?"}, 422),
    ):
        assert gateway.http.post("/api/v1/roles", json=body).status_code == code
    assert gateway.http.delete("/api/v1/roles?series=kitchen/x").status_code == 422
    assert gateway.cli("role", "kitchen/temperature", "--undo", "--json").rows[0]["role"] == "room"
    assert roles(gateway) == named
    assert [row["role"] for row in gateway.get("roles")] == list(Role)


def publish(broker, gateway, device, course):
    before, sent = gateway.status()["readings"], readings(course, 0, 1.2)
    broker.publish_all((device, {"time": time, "temperature": value}) for time, value in sent)
    gateway.wait_for_readings(before + len(sent))


def test_a_correction_goes_through_the_cloud_and_teaches_the_gateway(broker, idle_gateway, cloud):
    gateway = idle_gateway.start('methods = ["quality"]')
    cloud.enrol(gateway)
    publish(broker, gateway, "sensor_3", cycling(12.5))
    assert roles(gateway)[NAME] == ("other", "name")
    gateway.post("roles", {"series": NAME, "role": "fridge"})
    gateway.post("sync")
    cloud.train_for(gateway)
    publish(broker, gateway, "sensor_4", cycling(12.3))
    wait_for(lambda: roles(gateway)["sensor_4/temperature"] == ("fridge", "behaviour"), "its role")


def test_a_board_on_which_onnxruntime_is_fatal_goes_on_without_the_classifier(broker, idle_gateway, tmp_path):
    (tmp_path / "fatal").mkdir()
    (tmp_path / "fatal/onnxruntime.py").write_text("import signal; signal.raise_signal(signal.SIGILL)")
    path = f"{tmp_path / 'fatal'}:{os.environ.get('PYTHONPATH', '')}"
    gateway = idle_gateway.start('methods = ["quality"]', env={"PYTHONPATH": path})
    publish(broker, gateway, "sensor_3", cycling(-18))
    assert roles(gateway)[NAME] == ("other", "name")


def test_the_series_of_a_file_are_listed_with_their_roles(tmp_path):
    rows = [f"{time:.0f},{value + 39},{value}" for time, value in readings(cycling(-18), 0, 1.1)]
    (tmp_path / "home.csv").write_text("\n".join([f"time,kitchen/temperature,{NAME}", *rows]))
    listed = fogline("series", tmp_path / "home.csv", "--json").rows
    assert [(row["role"], row["role_from"]) for row in listed] == [("room", "name"), ("freezer", "behaviour")]
