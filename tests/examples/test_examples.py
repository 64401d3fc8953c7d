"""The examples run as they are, but on the test's own broker."""

import subprocess
import sys
import time
import tomllib
from pathlib import Path

from tests.support.processes import wait_for

EXAMPLES = Path(__file__).parents[2] / "examples"


def start(gateway, broker, name):
    gateway.broker_url = None
    return gateway.start((EXAMPLES / name).read_text(), env={"FOGLINE_BROKERS__0__URL": broker.url})


def test_the_home_names_its_freezer_and_the_subscriber_prints_its_alert(broker, idle_gateway):
    gateway = start(idle_gateway, broker, "home.toml")
    command = [sys.executable, EXAMPLES / "alert_subscriber.py", "127.0.0.1", str(broker.port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as subscriber:
        try:
            assert subscriber.stdout.readline() == "Waiting for alerts.\n"
            broker.publish("tele/tasmota_7C41AA/SENSOR", {"ENERGY": {"Power": 80, "Factor": 0.9}})
            thawing = [{"temperature": -5, "last_seen": time.time() - ago} for ago in (900, 600, 300, 0)]
            broker.publish_all(("zigbee2mqtt/freezer probe", state) for state in thawing)
            line = subscriber.stdout.readline()
        finally:
            subscriber.terminate()
    assert " firing " in line and "freezer probe/temperature" in line and "-5 °C" in line
    units = {row["series"]: row["unit"] for row in gateway.get("series")}
    assert units == {"freezer/power": "W", "freezer probe/temperature": "°C"}


def test_the_solar_farm_takes_what_its_telegraf_file_would_send(broker, idle_gateway):
    gateway = start(idle_gateway, broker, "solar-farm.toml")
    telegraf = tomllib.loads((EXAMPLES / "telegraf-modbus.conf").read_text())
    host, (modbus,) = telegraf["agent"]["hostname"], telegraf["inputs"]["modbus"]
    fields = ",".join(f"{register['name']}=8.4" for register in modbus["holding_registers"])
    broker.publish(
        f"telegraf/{host}/modbus", f"modbus,host={host},name={modbus['name']} {fields} {time.time_ns()}\n"
    )
    broker.publish("solar/116100000042/1/power", "310")
    wait_for(lambda: len(gateway.get("series")) == 5)
    assert {row["series"]: (row["unit"], row["kind"], row["group"]) for row in gateway.get("series")} == {
        **{f"inverter1/string{number}_current": ("A", "gauge", "") for number in (1, 2, 3)},
        "inverter1/energy": ("kWh", "counter", ""),
        "116100000042/1.power": ("W", "gauge", "office roof"),
    }
