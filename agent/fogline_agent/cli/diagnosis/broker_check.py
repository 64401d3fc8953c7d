"""Tries a broker as the gateway would, but in a session of its own that leaves nothing behind."""

import secrets
import socket
import ssl
import time
from collections.abc import Callable
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from fogline_agent.cli.diagnosis.check import Check
from fogline_agent.services.mqtt.client import configure
from fogline_agent.settings import BrokerSettings
from fogline_models.method import Refused

PATIENCE_S = 5.0


def check_broker(broker: BrokerSettings, gateway: str) -> Check:
    client = paho.Client(CallbackAPIVersion.VERSION2, f"fogline{secrets.token_hex(8)}")
    try:
        configure(client, broker)
        client.connect(*broker.address)
        return _converse(client, broker, f"fogline/{gateway}/doctor")
    except (OSError, Refused, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        return Check("broker", "failed", f"{broker.label}: {reason}", _advice(error))
    finally:
        client.disconnect()


def _advice(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError | Refused):
        return (
            "set ca_file to the PEM certificate of the broker's CA, and use the host name that it certifies"
        )
    if isinstance(error, ssl.SSLError | ConnectionResetError):
        return "use mqtt:// if this port has no TLS, or set cert_file if it wants a client certificate"
    if isinstance(error, socket.gaierror | UnicodeError):
        return "check the host name, or use its address"
    return "check that the broker runs, and listens on this address and port"


def _converse(client: paho.Client, broker: BrokerSettings, probe: str) -> Check:
    heard: dict[str, Any] = {}
    client.on_connect = lambda _, __, ___, reason, ____: heard.update(login=reason)
    client.on_subscribe = lambda _, __, ___, reasons, ____: heard.update(grants=reasons)
    client.message_callback_add(probe, lambda *_: heard.update(echo=True))
    if not _wait(client, lambda: "login" in heard):
        fix = "check the port, and use mqtts:// if it wants TLS"
        return Check("broker", "failed", f"{broker.label} does not answer in MQTT", fix)
    if heard["login"].is_failure:
        fix = "check username and password, or password_file"
        return Check("broker", "failed", f"{broker.label} refuses the login: {heard['login']}", fix)
    client.subscribe([(topic, 0) for topic in (*broker.topics, probe)])
    if not _wait(client, lambda: "grants" in heard) or any(each.is_failure for each in heard["grants"][:-1]):
        fix = f"let this user read {', '.join(broker.topics)} in the broker's access list"
        return Check("broker", "failed", f"{broker.label} refuses the subscription", fix)
    if broker.publish:
        client.publish(probe, b"{}")
        if not _wait(client, lambda: "echo" in heard):
            fix = "let this user read and write fogline/# in the broker's access list"
            return Check("broker", "warning", f"{broker.label} did not pass on a message on {probe}", fix)
    return Check("broker", "ok", f"{broker.label} takes the login and the subscription")


def _wait(client: paho.Client, done: Callable[[], bool]) -> bool:
    give_up = time.monotonic() + PATIENCE_S
    while not done() and time.monotonic() < give_up:
        if client.loop(0.1) != paho.MQTT_ERR_SUCCESS:
            break
    return done()
