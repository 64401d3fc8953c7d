"""One real gateway on two real brokers."""

import pytest

from tests.support.broker import Broker
from tests.support.gateway import GatewayProcess
from tests.support.processes import wait_for

PORTAL = "0a1b2c3d4e5f"
SETTINGS = """
[storage]
commit_s = 0.2
[[brokers]]
url = "{}"
[[brokers]]
url = "{}"
publish = false
[[alerts.rules]]
match = "*/t"
high = 10
"""


@pytest.fixture(scope="module")
def site(mosquitto, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    house, barn = Broker(folder / "house").start(), Broker(folder / "barn").start()
    gateway = GatewayProcess(folder / "gateway")
    try:
        house.publish("dead", {"t": 99}, retain=True)
        yield house, barn, gateway.start(SETTINGS.format(house.url, barn.url))
    finally:
        gateway.kill()
        house.close()
        barn.close()


def heard(gateway, name):
    return next((row for row in gateway.get("series") if row["series"] == name and row["readings"]), None)


def test_a_retained_value_is_neither_stored_nor_judged(site):
    house, _, gateway = site
    house.publish("marker", "1")
    wait_for(lambda: heard(gateway, "marker"))
    assert not heard(gateway, "dead/t") and gateway.get("alerts", series="dead/t") == []


def test_a_replayed_zigbee_state_is_stored_once(site):
    house, _, gateway = site
    state = {"humidity": 50, "last_seen": "2026-06-14T10:00:00Z"}
    house.publish_all([*[("zigbee2mqtt/loft", state)] * 3, ("after", "1")])
    wait_for(lambda: heard(gateway, "after"))
    assert heard(gateway, "loft/humidity")["readings"] == 1


def test_both_brokers_feed_it_and_alerts_go_only_where_they_may(site):
    house, barn, gateway = site
    alerts, silence = house.subscribe("fogline/+/alert/#"), barn.subscribe("fogline/#")
    house.publish("tele/pump/SENSOR", {"ENERGY": {"Total": 4}})
    barn.publish("stall", {"t": 40})
    assert alerts.wait()["series"] == "stall/t"
    pump = wait_for(lambda: heard(gateway, "pump/ENERGY.Total"))
    assert (pump["unit"], pump["kind"]) == ("kWh", "counter") and silence.messages == []


def test_a_keepalive_goes_to_the_broker_that_the_device_is_on(site):
    house, barn, _ = site
    wrong, right = house.subscribe("R/#"), barn.subscribe("R/#")
    barn.publish(f"N/{PORTAL}/system/0/Serial", {"value": PORTAL})
    assert wait_for(lambda: right.messages)[0].topic == f"R/{PORTAL}/keepalive" and wrong.messages == []


def test_one_broker_may_stop_and_come_back_without_a_subscription_being_lost(site):
    house, barn, gateway = site
    barn.stop()
    house.publish("meanwhile", "1")
    wait_for(lambda: heard(gateway, "meanwhile"))
    brokers = [row for row in gateway.cli("doctor", "--json").rows if row["check"] == "broker"]
    assert [row["state"] for row in brokers] == ["ok", "failed"]
    barn.start()
    wait_for(lambda: gateway.log.count(f"listening to {barn.url}") == 2)
    barn.publish("again", "1")
    assert wait_for(lambda: heard(gateway, "again"))["value"] == 1
