"""A real broker, gateway and cloud."""

import time
from statistics import fmean

import numpy as np
import pytest

from fogline_agent.features.gait import demo
from fogline_agent.features.gait.device import Device
from fogline_agent.settings import BrokerSettings
from fogline_models.methods.gait.analysis import analyse
from fogline_models.methods.gait.simulate import Leg, recorded
from fogline_models.methods.gait.wire import Batch
from tests.support.gateway import GatewayProcess
from tests.support.processes import fogline, wait_for
from tests.support.running import phone_messages


def test_a_control_message_changes_the_devices_rate(broker, gateway, tmp_path):
    sent = []

    def in_step(batch):
        """However busy the machine is, the device does not run ahead of the gateway."""
        sent.append(batch)
        wait_for(
            lambda: [row for row in gateway.get("gait/runners") if row["messages"]["received"] == len(sent)]
        )
        revision = gateway.get("gait/runners")[0]["control"]["revision"]
        wait_for(lambda: device.control.revision == revision, "the control message")
        if len(sent) == 25:
            gateway.cli("runner", "ada", "--accuracy", 1, "--max-rate", 500, "--metric", "bounce_mm")

    with Device(BrokerSettings(url=broker.url), "ada") as device:
        device.play(recorded([Leg(35)]), speed=200, sent=in_step)
    unchecked, steady, strict = (
        fmean(len(batch.samples()[0]) for batch in sent[first : first + 6]) for first in (1, 18, 27)
    )
    assert steady < unchecked / 3 and strict > 25 and sum(batch.burst for batch in sent) == 1

    retained = broker.subscribe("fogline/test/wearable/ada/control")
    assert retained.wait()["revision"] == device.control.revision and retained.messages[0].retain
    assert gateway.status()["series"] == 0

    before = gateway.get("gait/steps", device="ada")
    gateway.kill()
    assert gateway.start().get("gait/steps", device="ada") == before and len(before) > 80
    assert gateway.get("gait/steps", since=before[-2]["time"]) == before[-2:]
    (runner,) = gateway.get("gait/runners")
    assert runner["goal"] == {"accuracy": 1, "metrics": ["bounce_mm"], "max_rate": 500}
    assert "running" in gateway.cli("runners").stdout
    assert gateway.cli("runner", "ada", "--json").rows[0]["cadence"] == pytest.approx(166.7, abs=1)
    assert gateway.http.post("/api/v1/gait/goal", json={"device": "bob"}).status_code == 404


def test_a_phone_and_the_wearable_command_are_followed_side_by_side(broker, gateway, tmp_path):
    run = recorded([Leg(20)], 100, start=time.time() - 30)
    messages = list(phone_messages(run))
    messages[5]["payload"].append({"name": "heart rate", "time": time.time_ns(), "values": {"bpm": 150}})
    messages[8:10] = messages[9], messages[8], messages[9]
    broker.publish_all(("sensor-logger", message) for message in messages)
    path = tmp_path / "run.csv"
    np.savetxt(path, np.column_stack([run.times, run.axes]), "%.3f", ",", header="time,x,y,z", comments="")
    rows = fogline("wearable", path, "--broker", broker.url, "--speed", 20, "--json").rows

    wait_for(
        lambda: [each["messages"]["received"] for each in gateway.get("gait/runners")] == [20, len(rows)]
    )
    expected = [step.step_ms for step in analyse(run).steps][:44]
    for device in ("phone", "runner"):
        steps = gateway.get("gait/steps", device=device)
        assert [step["step_ms"] for step in steps[:44]] == pytest.approx(expected, rel=0.02)
        assert gateway.get("gait/activity", device=device)[-1]["activity"] == "running"
        assert len(gateway.get("gait/form", device=device)) == 1
    judged = [series["series"] for series in gateway.get("series") if series["kind"] != "diagnostic"]
    assert judged == ["phone/heart rate.bpm"] and gateway.status()["readings"] < len(run.times)


def test_the_cloud_keeps_a_runners_settings_for_another_gateway(broker, gateway, cloud, tmp_path):
    messages = [(topic, payload) for _, topic, payload in demo.scenario(time.time()).messages]
    cloud.enrol(gateway)
    broker.publish_all(messages)
    checked = wait_for(lambda: [row["accuracy"] for row in gateway.get("gait/runners") if row["accuracy"]])
    gateway.post("sync")
    gateway.stop()

    other = GatewayProcess(tmp_path / "other", broker.url)
    try:
        cloud.enrol(other.start(arguments=["--name", "other"]), "other")
        broker.publish("hall", {"time": time.time() - 7200, "temperature": 20})
        other.wait_for_readings(1)
        other.post("sync")
        cloud.cli("train")
        wait_for(lambda: other.status()["model"], "the cloud's model")
        broker.publish(messages[0][0], Batch(9, 0, 0, 0, 200, 4, 16, b"", b"").encode())
        (runner,) = wait_for(lambda: other.get("gait/runners"))
        assert runner["accuracy"] == pytest.approx(checked[0], abs=0.01)
    finally:
        other.kill()
