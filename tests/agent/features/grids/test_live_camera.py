"""A camera on a real broker, gateway and cloud."""

import time

import numpy as np

from fogline_agent.features.grids.demo import TERMINAL, switchboard
from tests.support.processes import wait_for

TOPIC = "hall/board"


class Sender:
    def __init__(self, broker, gateway):
        self.broker, self.gateway = broker, gateway
        self.sent, self.noise, self.start = 0, np.random.default_rng(0), int(time.time()) - 86400

    def send(self, count, fault=0.0, glitch=0.0):
        messages = []
        for moment in range(self.start + 60 * self.sent, self.start + 60 * (self.sent + count), 60):
            frame = switchboard(moment, self.noise, fault)
            frame[2, 3] += glitch
            messages.append((TOPIC, {"time": moment, "pixels": frame.ravel().tolist()}))
        self.broker.publish_all(messages)
        self.sent += count
        wait_for(lambda: [row["frames"] for row in self.gateway.get("cameras")] == [self.sent], "the frames")


def test_a_camera_is_trained_in_the_cloud_and_alerts_with_a_position(broker, gateway, cloud):
    camera, alerts = Sender(broker, gateway), broker.subscribe("fogline/test/alert/hot_spot")
    cloud.enrol(gateway)
    camera.send(200)
    gateway.post("sync")
    version = cloud.train_for(gateway)
    camera.send(1, glitch=300)
    assert gateway.get("cameras/frame", camera=TOPIC)["pixels"][2][3] is None
    assert gateway.get("cameras/noise", camera=TOPIC)[-1]["pixels"][-1]["column"] == 3

    camera.send(4, fault=15)
    (alert,) = [alert for alert in gateway.get("alerts") if alert["kind"] == "hot_spot"]
    assert (alert["evidence"]["row"], alert["evidence"]["column"]) == TERMINAL
    wait_for(lambda: alerts.messages, "the alert on MQTT")
    frame = gateway.get("cameras/frame", camera=TOPIC)
    assert (frame["model"], frame["state"], gateway.status()["series"]) == (version, "watching", 0)
    box = frame["events"][0]["box"]
    assert box["top"] <= TERMINAL[0] <= box["bottom"] and box["left"] <= TERMINAL[1] <= box["right"]

    gateway.kill()
    assert gateway.start().get("cameras/frame", camera=TOPIC) == frame
    camera.send(4)
    (event,) = gateway.get("cameras/events", camera=TOPIC)
    assert (event["rank"], event["frames"], event["start"]) == (1, 4, alert["start"])
    assert gateway.get("cameras/events", camera=TOPIC, since=event["end"]) == []


def test_a_gateway_trains_its_own_camera_and_can_relearn_and_forget_it(broker, gateway):
    Sender(broker, gateway).send(200)
    gateway.post("models/train")
    assert gateway.get("cameras")[0]["model"] == gateway.status()["model"]["version"]
    assert "learning" in gateway.cli("cameras", "--relearn", TOPIC).stdout
    assert gateway.cli("cameras", "--forget", TOPIC, "--json").rows == []
    assert gateway.http.get("/api/v1/cameras/frame", params={"camera": TOPIC}).status_code == 404
