"""What the demo does, in order, and what it says of it."""

import bisect
import json
import signal
import socket
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from fogline_agent.demo import devices
from fogline_agent.demo.scenario import TRAINED_S
from fogline_agent.demo.stage import NAME, Stage
from fogline_agent.services.mqtt.publisher import Publisher
from fogline_agent.settings import BrokerSettings
from fogline_models.core.wording import duration

AHEAD = 1000
"""Messages by which the devices may be ahead of the gateway."""
LIVE_S = 8.0
"""What the devices on the real clock are given, at the least, before a scripted demo ends."""


def run(seconds: float | None, listen: str | None, linger: bool, show: Callable[[str], None]) -> None:
    """Tell the story to `show`. With `linger`, stay afterwards until `seconds` have passed or Ctrl-C."""
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM):
        signal.signal(each, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="fogline-demo-", ignore_cleanup_errors=True) as folder:
        story = Story(Stage(Path(folder)), show)
        try:
            signal.setitimer(signal.ITIMER_REAL, 0 if seconds is None else min(max(seconds, 0.01), 1e8))
            story.tell(listen)
            if linger:
                story.say(
                    "demo", "look around; " + ("Ctrl-C ends it" if seconds is None else "it ends by itself")
                )
            while linger:
                time.sleep(60)
        except KeyboardInterrupt:
            pass
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            story.end()


class Story:
    def __init__(self, stage: Stage, show: Callable[[str], None]) -> None:
        self._show = show
        self.stage = stage
        self._began = time.monotonic()
        self._over = threading.Event()
        self._subscriber = paho.Client(CallbackAPIVersion.VERSION2)
        self._published = 0
        self._told: set[str] = set()

    def say(self, who: str, text: str) -> None:
        self._show(f"{time.monotonic() - self._began:5.1f} s  {who:<8} {text}")

    def tell(self, listen: str | None) -> None:
        stage, end = self.stage, time.time()
        self.say("demo", "starting a broker, a gateway and a cloud; every device is simulated")
        stage.start(listen)
        scenarios = devices.scenarios(end)
        for scenario in scenarios:
            self.say("devices", scenario.intro)
        self._join()
        messages = sorted((each for scenario in scenarios for each in scenario.messages), key=lambda m: m[0])
        trained = bisect.bisect(messages, end - TRAINED_S, key=lambda message: message[0])
        self._publish(messages[:trained])
        self._train()
        for scenario in scenarios:
            if scenario.live is not None:
                threading.Thread(
                    target=scenario.live, args=(stage.broker_url, self._over), daemon=True
                ).start()
        live_until = time.monotonic() + LIVE_S
        self._publish(messages[trained:])
        time.sleep(max(live_until - time.monotonic(), 1.0))
        status = stage.client.get("status")
        self.say(
            "gateway",
            f"{status['readings']:,} readings of {status['series']} series raised {len(self._told)} alerts",
        )
        self.say("gateway", f"its page is at {stage.page}")

    def end(self) -> None:
        self._over.set()
        self._subscriber.on_message = None
        self.stage.stop()
        self.say("demo", "stopped; for your own devices: fogline run --broker mqtt://HOST")

    def _join(self) -> None:
        stage, subscribed = self.stage, threading.Event()
        token = stage.run("cloud", "token", NAME)
        stage.wait("the gateway", lambda: "listening to" in stage.log("gateway"))
        self.say(
            "gateway",
            f"listens to {stage.broker_url}; its page is at {stage.page}",
        )
        self._subscriber.on_connect = lambda client, *_: client.subscribe(f"fogline/{NAME}/alert/#", 1)
        self._subscriber.on_subscribe = lambda *_: subscribed.set()
        self._subscriber.on_message = self._on_alert
        self._subscriber.connect("127.0.0.1", stage.broker_port)
        self._subscriber.loop_start()
        stage.wait("the subscription", subscribed.is_set)
        stage.wait("the cloud", lambda: _is_listening(stage.cloud_url))
        stage.run("gateway", "enrol", stage.cloud_url, token)
        self.say("cloud", f"the gateway has enrolled with {stage.cloud_url}")

    def _publish(self, messages: Sequence[tuple[float, str, bytes]]) -> None:
        self.say(
            "devices", f"{duration(messages[-1][0] - messages[0][0])} pass in {len(messages):,} messages"
        )
        with Publisher(BrokerSettings(url=self.stage.broker_url)) as publisher:
            for _, topic, payload in messages:
                publisher.publish(topic, payload)
                self._published += 1
                if self._published % AHEAD == 0:
                    self._await_gateway(self._published - AHEAD)
        self._await_gateway(self._published)

    def _await_gateway(self, messages: int) -> None:
        client = self.stage.client
        self.stage.wait(
            "the gateway to catch up", lambda: client.get("status")["brokers"][0]["messages"] >= messages
        )

    def _train(self) -> None:
        stage = self.stage
        stage.run("gateway", "sync")
        self.say("cloud", "has the gateway's summaries, and no raw readings; training")
        stage.run("cloud", "train")
        stage.wait("the model", lambda: stage.client.get("status")["model"])
        model = stage.client.get("models")[0]
        self.say(
            "gateway",
            f"adopted cloud model {model['version']}, signed and verified: {', '.join(model['methods'])}",
        )

    def _on_alert(self, _: Any, __: Any, message: paho.MQTTMessage) -> None:
        alert = json.loads(message.payload)
        if alert["id"] not in self._told:
            self._told.add(alert["id"])
            self.say("ALERT", f"{alert['kind']}: {alert['message']}")


def _is_listening(url: str) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(url.rpartition(":")[2]))) == 0
