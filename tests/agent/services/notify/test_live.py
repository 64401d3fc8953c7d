"""A real gateway tells a webhook and Home Assistant, across a crash."""

import json
import re
import time

import jinja2

from fogline_agent.services.notify.discovery import Documents
from fogline_models.records import Alert
from tests.support.processes import wait_for
from tests.support.receiver import Receiver

SETTINGS = """
[[alerts.rules]]
match = "*/t"
high = 10
[[notify.webhooks]]
url = "http://{}/hook"
"""


def entities(subscriber, name):
    """What Home Assistant would show for a device, from the newest message on each topic."""
    latest = {message.topic: json.loads(message.payload) for message in list(subscriber.messages)}
    for topic, config in latest.items():
        if re.fullmatch(r"homeassistant/device/[\w-]+/config", topic) and config["device"]["name"] == name:
            templates = {
                key: (config["state_topic"], c["value_template"]) for key, c in config["components"].items()
            }
            templates["availability"] = config["availability_topic"], config["availability_template"]
            return {
                key: jinja2.Template(template).render(value_json=latest[source])
                for key, (source, template) in templates.items()
                if source in latest
            }
    return {}


def test_an_alert_reaches_home_assistant_and_outlives_a_crash_on_its_way_to_a_webhook(broker, idle_gateway):
    def shows(name, **states):
        return wait_for(lambda: states.items() <= entities(heard, name).items(), f"{name}: {states}")

    def cold_room(t, minutes_ago):
        return "cold room", {"t": t, "time": time.time() - 60 * minutes_ago}

    with Receiver() as receiver:
        receiver.answer = lambda _: 503
        heard = broker.subscribe("fogline/#")
        configs = broker.subscribe("homeassistant/device/#")
        configs.messages = heard.messages
        gateway = idle_gateway.start(SETTINGS.format(receiver.address))
        broker.publish_all([cold_room(4, 10), ("shed", {"t": 4})])
        shows("Fogline cold room", problem="OFF", message="OK", availability="online")
        broker.publish(*cold_room(40, 9))
        sentence = wait_for(lambda: receiver.attempts)[0]["message"]
        shows("Fogline cold room", problem="ON", message=sentence)
        shows("Fogline shed", problem="OFF")
        shows("Fogline test", firing="1", series="2")

        gateway.kill()
        shows("Fogline cold room", availability="offline")
        receiver.answer = lambda _: 200
        gateway.start()
        assert wait_for(lambda: receiver.taken)[0]["message"] == sentence
        shows("Fogline test", problem="OFF", availability="online")

        heard.messages.clear()
        broker.publish("homeassistant/status", "online")
        shows("Fogline cold room", problem="ON", message=sentence)
        broker.publish_all([cold_room(4, 8), cold_room(4, 0)])
        shows("Fogline cold room", problem="OFF")
        wait_for(lambda: len(receiver.taken) == 2 and gateway.status()["notify"][0]["backlog"] == 0)
        assert [each["state"] for each in receiver.taken] == ["firing", "resolved"]
        assert (gateway.status()["series"], gateway.status()["dropped"]) == (2, 0)


def test_a_leak_sensor_shows_a_problem_from_its_first_message(broker, gateway):
    heard = broker.subscribe("#")
    broker.publish("zigbee2mqtt/cellar", {"water_leak": True, "battery_low": False, "linkquality": 80})
    alert = heard.wait(lambda each: each.get("state") == "firing")
    assert (alert["kind"], alert["severity"]) == ("water_leak", "critical")
    device = alert["series"].rpartition("/")[0]
    wait_for(lambda: entities(heard, f"Fogline {device}").get("problem") == "ON", "the problem sensor")
    advice = heard.wait(lambda each: each.get("problem") == "ON")["advice"]
    assert "main valve" in advice and advice in gateway.http.get(f"incident?id={alert['id']}").text
    assert "will alert all the same" in gateway.cli("feedback", alert["id"], "normal").stdout
    assert "will alert all the same" in gateway.http.get(f"incident?id={alert['id']}").text


def test_any_name_gives_a_safe_topic_of_its_own_and_stays_out_of_templates():
    documents = Documents("homeassistant", "pi.local")
    names = ["a b", "a/b", "+/#", "冷蔵庫", "{{ 7 * 7 }}", "x" * 300]
    configs = dict(map(documents.device_config, names))
    assert len(configs) == len(names)
    for topic, payload in configs.items():
        config = json.loads(payload)
        assert re.fullmatch(r"homeassistant/device/fogline_[a-z0-9_]+/config", topic)
        assert re.fullmatch(r"fogline/pi\.local/device/[a-z0-9_]+", config["state_topic"])
        assert config["origin"]["name"] and config["device"]["identifiers"]
        assert all(each["platform"] and each["unique_id"] for each in config["components"].values())
        assert "7 * 7" not in json.dumps(config["components"])


def test_the_gravest_alert_speaks_and_fits_a_state():
    def alert(severity, at, message):
        return Alert(severity, "limit", "a/t", [], "firing", severity, at, at, None, 1.0, message, {})

    firing = [alert("critical", 1.0, "x" * 300), alert("info", 2.0, "mild")]
    state = json.loads(Documents("homeassistant", "pi").device_state("a", firing)[1])
    assert (state["message"], len(state["summary"]), state["alerts"]) == ("x" * 300, 255, 2)
