"""The SD card fills, corrupts the database, or is written to by two gateways."""

import contextlib
import resource
import sqlite3

import psutil
import pytest

from fogline_agent.store.connection import PAGE_BYTES
from tests.support.faults import overwrite
from tests.support.processes import fogline, wait_for
from tests.support.signals import noisy

ALONE = "[training]\nlocal = false"


def test_while_nothing_can_be_written_alerts_still_go_out_and_afterwards_nothing_is_lost(
    broker, idle_gateway
):
    gateway, alerts = idle_gateway.start(ALONE), broker.subscribe("fogline/test/alert/#")
    messages = noisy("tank", "level", 3000, spike_at=2900)
    broker.publish_all(messages[:2500])
    gateway.wait_for_readings(2500)
    process = psutil.Process(gateway.process.pid)
    process.rlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    broker.publish_all(messages[2500:])
    assert "free some space" in alerts.wait(lambda alert: alert["kind"] == "disk_full")["message"]
    spike = alerts.wait(lambda alert: alert["series"] == "tank/level")
    assert gateway.http.get("/healthz").status_code == 503
    assert gateway.status()["readings"] == 2500 and "cannot store" in gateway.status()["faults"]["storage"]

    process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
    alerts.wait(lambda alert: alert["kind"] == "disk_full" and alert["state"] == "resolved")
    gateway.wait_for_readings(3000)
    gateway.kill()
    assert gateway.start().status()["readings"] == 3000
    assert gateway.get(f"alerts/{spike['id']}")["series"] == "tank/level"


def test_what_could_not_be_stored_was_never_acknowledged_so_the_broker_sends_it_again(broker, gateway):
    alerts = broker.subscribe("fogline/test/alert/disk_full")
    psutil.Process(gateway.process.pid).rlimit(resource.RLIMIT_FSIZE, (0, 0))
    broker.publish_all(noisy("tank", "level", 200))
    alerts.wait()
    gateway.kill()
    gateway.start().wait_for_readings(200)
    assert len(gateway.get("readings", series="tank/level")) == 200


@pytest.mark.parametrize(("table", "kept"), [("the header", False), ("snapshot", True), ("raw", True)])
def test_a_corrupt_database_is_set_aside_and_the_gateway_goes_on_and_says_so(
    broker, idle_gateway, table, kept
):
    gateway, alerts = idle_gateway.start(ALONE), broker.subscribe("fogline/test/alert/#")
    broker.publish_all(noisy("tank", "level", 3000, spike_at=2900))
    earlier = alerts.wait()
    gateway.wait_for_readings(3000)
    gateway.stop()
    overwrite(gateway.data / "gateway.db", table)

    gateway.start()
    told = alerts.wait(lambda alert: alert["kind"] == "database_corrupt")
    aside = gateway.data / "gateway.corrupt-1.db"
    assert str(aside) in told["message"] and b"\xa5" * PAGE_BYTES in aside.read_bytes()
    assert (earlier["id"] in [alert["id"] for alert in gateway.get("alerts")]) == kept
    broker.publish_all(noisy("pump", "flow", 3000, spike_at=2500, seed=2))
    alerts.wait(lambda alert: alert["series"] == "pump/flow")
    gateway.stop()
    with contextlib.closing(sqlite3.connect(gateway.data / "gateway.db")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_what_the_broker_sends_again_is_not_counted_twice_though_the_raw_readings_are_lost(
    broker, idle_gateway
):
    gateway, messages = idle_gateway.start(ALONE), noisy("tank", "level", 1000)
    broker.publish_all(messages[100:800])
    gateway.wait_for_readings(700)
    gateway.stop()
    overwrite(gateway.data / "gateway.db", "raw")

    broker.publish_all([*messages[:90], *messages[100:400]])  # backfill too, before the damage is found
    gateway.start()
    wait_for(lambda: "set aside" in gateway.log)
    broker.publish_all([*messages[400:], ("end", "1")])
    wait_for(lambda: len(gateway.get("series")) == 2)
    assert (gateway.status()["readings"], gateway.status()["drops"]) == (90 + 900 + 1, {})


def test_a_second_gateway_on_the_same_folder_is_refused_and_harms_nothing(broker, gateway):
    refusal = fogline("run", "--broker", broker.url, "--data", gateway.data, status=1).stderr
    assert f"another gateway is using {gateway.data}" in refusal
    broker.publish("tank/level", "5")
    gateway.wait_for_readings(1)
    assert gateway.cli("status", "--json").rows[0]["readings"] == 1


def test_messages_are_committed_in_groups_and_leave_no_line_in_the_log(broker, idle_gateway):
    gateway = idle_gateway.start(ALONE)
    quiet = gateway.log
    broker.publish_all([*noisy("tank", "level", 4000), *[("bad", "{")] * 100])
    wait_for(lambda: gateway.status()["dropped"] == 100)
    with contextlib.closing(sqlite3.connect(gateway.data / "gateway.db")) as database:
        (commits,) = database.execute("SELECT count(*) FROM journal").fetchone()
    assert 0 < commits < 4000 / 20
    assert gateway.log == quiet


def test_the_write_ahead_log_shows_in_the_status_and_is_emptied_once_a_long_reader_lets_go(
    broker, idle_gateway
):
    small = "from fogline_agent.store import database; database.LOG_BYTES = 0"
    often = "from fogline_agent.services import storage_health; storage_health.TIDY_S = 0.2"
    gateway = idle_gateway.start(ALONE, prelude=f"{small}; {often}")
    with contextlib.closing(sqlite3.connect(gateway.data / "gateway.db", isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM meta").fetchall()
        broker.publish_all(noisy("tank", "level", 4000))
        gateway.wait_for_readings(4000)
        assert gateway.status()["storage"]["wal_bytes"] > 100_000
    wait_for(lambda: gateway.status()["storage"]["wal_bytes"] == 0, "the log to be emptied")
