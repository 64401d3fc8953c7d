"""Prints the alerts of every gateway on a broker: python examples/alert_subscriber.py [HOST [PORT]]

The session is persistent, so the broker keeps the alerts that come while this program is not running.
"""

import contextlib
import json
import sys
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion


def main(host: str = "127.0.0.1", port: str = "1883") -> None:
    client = Client(CallbackAPIVersion.VERSION2, "fogline-alert-example", clean_session=False)
    last: dict[str, tuple[str, str]] = {}

    def show(_: Client, __: Any, message: MQTTMessage) -> None:
        alert = json.loads(message.payload)
        news = alert["state"], alert["severity"]
        if last.get(alert["id"]) != news:  # delivery is at least once
            last[alert["id"]] = news
            print(alert["time"], *news, alert["message"], flush=True)

    client.on_connect = lambda *_: client.subscribe("fogline/+/alert/#", qos=1)
    client.on_subscribe = lambda *_: print("Waiting for alerts.", flush=True)
    client.on_message = show
    client.connect_async(host, int(port))
    with contextlib.suppress(KeyboardInterrupt):
        client.loop_forever(retry_first_connection=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
