"""A Mosquitto of the test's own, with a publisher and subscribers."""

import getpass
import json
import os
import shutil
import subprocess
import threading

import paho.mqtt.client as paho

from fogline_agent.services.mqtt.publisher import Publisher
from fogline_agent.settings import BrokerSettings
from tests.support.processes import free_port, is_listening, wait_for

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin")


class Broker:
    """`settings` are further lines for mosquitto.conf."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.process = None
        self._subscribers = []
        folder.mkdir(parents=True, exist_ok=True)
        self._file = folder / "mosquitto.conf"
        self._file.write_text(
            f"user {getpass.getuser()}\nlog_dest file {folder}/mosquitto.log\nmax_queued_messages 1000000\n"
            f"persistence_location {folder}/\nset_tcp_nodelay true\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
        )

    def start(self):
        self.process = subprocess.Popen([MOSQUITTO, "-c", self._file])
        wait_for(lambda: is_listening(self.port), "Mosquitto")
        return self

    def stop(self):
        if self.process is not None:
            self.process.terminate()
            self.process.wait()

    def close(self):
        for subscriber in self._subscribers:
            subscriber.close()
        self.stop()

    def publish(self, topic, payload, retain=False):
        self.publish_all([(topic, payload)], retain)

    def publish_all(self, messages, retain=False):
        publish_all(self.url, messages, retain)

    def subscribe(self, topic, session=""):
        self._subscribers.append(Subscriber(self.port, topic, session))
        return self._subscribers[-1]


def publish_all(url, messages, retain=False):
    """Publish pairs of topic and payload at QoS 1. What is not bytes or text goes as JSON."""
    with Publisher(BrokerSettings(url=url)) as publisher:
        for topic, payload in messages:
            publisher.publish(
                topic, payload if isinstance(payload, bytes | str) else json.dumps(payload), retain
            )


class Subscriber:
    """Collects `messages` from the moment that it is made, and subscribes again after a broker's restart."""

    def __init__(self, port, topic, session=""):
        self.messages = []
        self.subscribed = threading.Event()
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2, session, clean_session=not session)
        self._client.reconnect_delay_set(0.05, 0.2)
        self._client.on_connect = lambda client, *_: client.subscribe(topic, 1)
        self._client.on_subscribe = lambda *_: self.subscribed.set()
        self._client.on_message = lambda _, __, message: self.messages.append(message)
        self._client.connect("127.0.0.1", port)
        self._client.loop_start()
        assert self.subscribed.wait(60)

    def json(self):
        return [json.loads(message.payload) for message in list(self.messages) if message.payload]

    def wait(self, wanted=lambda _: True, seconds=None):
        """The first JSON payload that is wanted."""
        return wait_for(lambda: next(filter(wanted, self.json()), None), "a message", seconds)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()
