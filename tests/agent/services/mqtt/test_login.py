"""Brokers that want a password or TLS."""

import subprocess

import pytest

from fogline_agent.services.mqtt.publisher import Publisher
from fogline_agent.settings import BrokerSettings
from tests.support.broker import Broker
from tests.support.gateway import GatewayProcess
from tests.support.private_ca import private_ca
from tests.support.processes import wait_for

PASSWORD = "p@ss: wörd"


@pytest.fixture
def guarded(mosquitto, tmp_path):
    """A Mosquitto with TLS and a password, and a gateway that has no broker yet."""
    private_ca(tmp_path)
    ca, own = tmp_path / "ca.pem", tmp_path / "server.pem"
    subprocess.run(["mosquitto_passwd", "-b", "-c", tmp_path / "users", "pi", PASSWORD], check=True)
    broker = Broker(
        tmp_path / "broker", f"password_file {tmp_path}/users\ncertfile {own}\nkeyfile {own}"
    ).start()
    gateway = GatewayProcess(tmp_path)
    yield f"mqtts://127.0.0.1:{broker.port}", ca, gateway
    gateway.kill()
    broker.close()


def test_readings_come_over_tls_with_a_private_ca_and_a_password(guarded):
    url, ca, gateway = guarded
    gateway.start(f"[[brokers]]\nurl = '{url}'\nca_file = '{ca}'\nusername = 'pi'\npassword = '{PASSWORD}'")
    with Publisher(BrokerSettings(url=url, ca_file=ca, username="pi", password=PASSWORD)) as publisher:
        for number in range(2000):
            publisher.publish("shed/temperature", b"%d" % number)
    gateway.wait_for_readings(2000)
    assert PASSWORD not in gateway.log + gateway.http.get("/api/v1/status").text


def test_a_wrong_password_and_an_unknown_ca_are_each_named(guarded):
    url, ca, gateway = guarded
    settings = f"[[brokers]]\nurl = '{url}'\nca_file = '{ca}'\nusername = 'pi'\npassword = 'guess'\n"
    gateway.start(f"{settings}[[brokers]]\nurl = '{url}'", subscribed=False)
    wait_for(lambda: all(broker["fault"] for broker in gateway.status()["brokers"]))
    password, authority = (broker["fault"] for broker in gateway.status()["brokers"])
    assert "check the user name and password" in password and "certificate verify failed" in authority
